"""The coordinator's side of `prices`.

`coupling` puts the declarations together into the rows that link the parties. `proposers` asks the parties, and keeps
their proposals. The `master` program mixes those in floats, helped by `congestion` prices, and `exact_master` does it
in fractions. `search` makes listed variables whole, and `solver` runs it all and hands out the decision.
"""
