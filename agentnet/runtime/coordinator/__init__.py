"""The coordinator as a network service: who has joined, how long to wait, what is saved and what is shown.

`service` holds the rest together. It may use `transport` and `trust`, and nothing of the agents' host.
"""
