"""A cluster's life-cycle machines with real agents, but with queues for links and a counter for a clock.

`sites` are the problems, `processes` the hosts and the coordinator, and `equipment` what follows the setpoints. A
`world` runs them and checks the limits after every event. `schedules` strikes it with random faults.
"""
