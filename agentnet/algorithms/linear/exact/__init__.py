"""Linear programs in fractions. Nothing is rounded on the way, so no tolerance can cut off a better solution.

`simplex` optimises one variable. `convex` builds the criteria on that, and `branching` adds integer columns. This is
far slower than floats, so its callers give it a `Budget`.
"""
