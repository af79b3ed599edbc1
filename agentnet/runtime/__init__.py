"""Drivers for the state machines, in one process and across machines. All I/O and all clocks of a run are here.

`launch` solves a whole problem, `agent` and `coordinator` are a cluster's processes, `transport` connects them and
`trust` says who may. Each uses only those after it in this list, and `agent` and `coordinator` not each other.
"""
