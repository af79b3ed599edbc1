"""Who may join, listen and read: the authority that issues credentials, their use, and the guard of the pages.

It opens no connection, and uses nothing else of the runtime but addresses.
"""
