"""A party's side of `prices`.

`subproblem` turns its part into a linear program, and takes out the limits that a keeper tells. A `proposer` answers
with the plans that one of the `pricers` finds in that program, and `rounding` makes plans whole. `duties` are the
passes. HiGHS is imported only once a party is asked.
"""
