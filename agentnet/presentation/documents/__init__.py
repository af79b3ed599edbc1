"""A document for each reader: the terminal's `summary`, the organiser's `report`, the `handouts`, and `sheets`.

`shares` is the one table of who gets what, which all of them use.
"""
