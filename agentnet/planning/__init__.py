"""From agents' terms to factors, and from factors' scopes to a tree of joins and its cost."""
