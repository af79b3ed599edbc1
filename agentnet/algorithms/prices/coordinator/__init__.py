"""The coordinator's side of `prices`.

`coupling` puts the declarations together into the rows that link the parties. `proposers` asks the parties, and keeps
their `proposals`. The `master` mixes those in floats: it has a `master_program` with the sizes from `sizing`, and is
helped by `congestion` prices. `exact_master` does the same in fractions. Either finds a `relaxation`'s optimum, and
`search` goes on from there until listed variables are whole. The `incumbent` is the best decision so far, and
`precision` runs it all.
"""
