"""Nested limits on any amounts, as DPOP on the tree of the limits: a knapsack with knapsacks inside it.

Each variable and each limit has a table, with an *entry* for each amount that the public domains can add up to. The
entry's *row* is the best outcome below that takes exactly that amount. A join takes the best of all splits of each
amount, and a limit forbids the entries that break it. So utilities may have any shape, and domains may have gaps.

`plan` lists the steps from the outlines, `program` runs them, and `cost` predicts that run. `tables` has the circuits
for whole tables, `rows` those for outcomes, `ranks` makes the numbers narrow, and `planes` does the arithmetic.
"""
