"""Linear programs in fractions. Nothing is rounded, so there is no tolerance by which an answer could be wrong.

`simplex` optimises one variable. `convex` builds the criteria on that, and `branching` adds integer columns. This is
far slower than floats, so all of it works within a `Budget`.
"""
