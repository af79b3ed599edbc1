"""Compiled parts as a solver's variables and constraints. There is one encoder, for CP-SAT and for HiGHS alike.

`encoder` goes through a part's pieces. It hands numbers and tests to `expressions`, and what must hold to
`constraints`. Both get the problem's `variables` as `forms`, which are weighted sums of the solver's variables, and
speak to the solver only through a `backend`.
"""
