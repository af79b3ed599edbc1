"""Leximin vectors, the criteria, and the table kernel. It may use only `model`.

Here higher is always better: costs arrive negated. A forbidden tuple is -inf, and a requirement that
holds is +inf, a value that no criterion cares about.
"""
