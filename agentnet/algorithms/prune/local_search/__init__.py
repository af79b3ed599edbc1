"""Breakout: good decisions, with no proof."""
