"""Frames, the links that carry them, listening and dialling, and the HTTP routes of every process.

It may use `trust`. It checks the types of messages, and never acts on them.
"""
