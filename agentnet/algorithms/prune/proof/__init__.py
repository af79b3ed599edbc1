"""Branch and bound over relaxations, each of which is a small DPOP pass."""
