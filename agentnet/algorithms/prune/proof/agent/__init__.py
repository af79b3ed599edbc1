"""Agents answer surveys, and run trials."""
