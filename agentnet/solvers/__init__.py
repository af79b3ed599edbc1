"""Calls into native solvers, which run in a solver process. They import little, so that it starts quickly."""
