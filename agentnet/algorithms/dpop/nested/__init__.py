"""DPOP on a tree of nested limits, such as a site's fuses. An outer limit adds up the sums of its inner ones.

The coordinator builds the `tree` from the scopes alone. In the `examination`, each keeper finds out whether its
requirements are `limits` on sums that fit together. Then the `nodes` send tables of `outcomes` up the tree, which a
keeper joins by amount, as a `knapsack`. The `solver` is the coordinator's side of both passes.
"""

NESTED_LIMITS = "nested limits"  # among a release's abilities
