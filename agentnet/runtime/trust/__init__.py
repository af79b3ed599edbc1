"""Who may join, listen and read: credentials, the parties file, proofs of keys, and the guard of the pages.

It opens no connection, and uses nothing else of the runtime but addresses.
"""
