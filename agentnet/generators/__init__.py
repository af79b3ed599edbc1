"""Seeded problem generators. They may use `formats` and `model`."""
