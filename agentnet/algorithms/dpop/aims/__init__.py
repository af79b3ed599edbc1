"""DPOP where aims choose among the best decisions. Each entry of a table then has the aims' totals after its outcome.

The agents name the scopes of their aims' `summands`, and the `solver` plans a tree with those as further factors. Its
nodes are those of nested limits, with the wider rows of `outcomes`. They serve on any tree, though more slowly than
DPOP's own.
"""

AIMS_IN_TABLES = "aims in tables"  # among a release's abilities
