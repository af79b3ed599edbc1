"""Solve a whole problem: inline, in the cycle simulator, in processes on this machine, or on Dask.

`placement` picks among them. `nursery` starts the processes and `worker` is what runs in them. Network code is
imported only by the runtimes that use it.
"""
