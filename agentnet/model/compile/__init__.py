"""A part compiled once, for all algorithms. Only this package recovers sums and limits from an expression's tree.

`sums` normalises a number into a `Sum`, and `clauses` a test into a `Row` for each comparison of sums and a `Condition`
for all else. `terms` keeps those with their term, and `part` puts them together as a `CompiledPart`, in which each
piece has its `origin`.

The other modules tell more of what is compiled: `separable` gives a sum by positions, `envelopes` opens `min` and
`max`, `ends` and `extent` bound it, and `monotony` finds the `limits` of a handover.
"""
