"""A linear or mixed-integer program from an LP or MPS file, as PuLP, Pyomo, JuMP and Gurobi write them.

HiGHS parses the file. Before it does, `dialects` rewrites the forms that it would not understand, and refuses by name
the sections that no linear program has. `reading` runs HiGHS, and gives a `LinearProgram`, in which `rounding` has
restored fractions. `importer` makes that a problem, and tells the user how it was read.
"""
