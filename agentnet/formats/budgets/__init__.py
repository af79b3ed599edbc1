"""A participatory budget, from a file in the format of Pabulib, the public library of such votes.

`pabulib` reads the file as an `Election`. `importer` makes that a problem, and tells the user how it was read.
"""
