"""Agents estimate moves, and check assignments."""
