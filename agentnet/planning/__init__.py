"""From agents' terms to factors, and from factors' scopes to a tree of joins and its cost.

Only `factors` and what it calls see a utility; the rest sees scopes and sizes. It may use `welfare` and `model`.
"""
