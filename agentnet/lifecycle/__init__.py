"""The life of each party: joining, rounds, leaving, restarting and delivering.

`Convener` is the coordinator's and `Member` a host's. Like the algorithms they do no I/O: an event and the time go in,
and effects come out, which the runtime carries out in order. A *round* ends in one result. It may take several
*attempts*, since one is given up whenever a party restarts or changes its part.
"""
