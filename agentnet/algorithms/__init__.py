"""State machines: messages in, messages out. No I/O, no clock and no global randomness.

A run is a sequence of numbered passes. The coordinator hands each agent its nodes of the pass's tree,
the nodes talk among themselves, and each agent reports once all of its nodes have finished.
"""
