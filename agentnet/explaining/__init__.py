"""Why an agent got what it did, and what another requirement or a looser limit would change.

Each answer comes from solving again with one thing changed, or in a network from the solved flow. It takes every part.
"""
