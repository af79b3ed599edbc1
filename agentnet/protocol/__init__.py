"""The agent and the coordinator as state machines: messages in, messages out. No I/O, no clock, no global randomness.

A run is a sequence of numbered passes. The coordinator gives each agent a task and its nodes of a tree, the nodes talk
among themselves, and each agent reports once its nodes have finished. No algorithm is named here: both sides are
handed a `Repertoire`. It may use `planning`, `welfare` and `model`.
"""
