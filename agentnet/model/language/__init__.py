"""Expressions, from text to tree to value.

`nodes` has the tree, and `functions` the table of all that a tree may call. Text is parsed by Python's parser and never
runs: `parsing` hands it to `translation`, which expands `data` and indices, with `joins` for filters. `shapes` spares
that work where a file repeats one form of expression with other names. A tree is worked out for one assignment by
`scalar`, for many by `interpreter`, and in floats by `tolerance`. `writing` turns it back into text.
"""
