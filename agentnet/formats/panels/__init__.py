"""A panel to be drawn by lot, from a sheet of volunteers and a sheet of quotas.

`quotas` reads the least and the most seats for each value of a *trait*, such as an age group. `pool` reads the
volunteers, with their traits and households. `importer` makes a problem of both, and tells the user how they were read.
"""
