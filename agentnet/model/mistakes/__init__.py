"""What is well formed, but probably not what its author meant.

`kinds` says what a mistake is. Readers and formulas note those that leave no trace in a problem. `review` finds the
others, with `requirements` and `comparisons`, and reports each written line once.
"""
