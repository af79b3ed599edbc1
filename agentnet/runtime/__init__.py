"""Drivers for the state machines: in one process, and across processes and machines."""
