"""A variable's values, and exact numbers."""
