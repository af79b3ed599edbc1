"""The process that hosts agents. `host` joins a coordinator, `peers` links to other hosts, `pump` feeds the agents.

It may use `transport` and `trust`, and nothing of the coordinator's service.
"""
