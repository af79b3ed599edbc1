"""A result written out for people, by the command line and by Python alike.

`destinations` says where it goes, and checks that before any long work. `writing` gathers the reasons, has
`presentation` make the documents, and writes the files. `stored` takes up a result from a file. `comparison` and
`tradeoff` solve a problem in several ways, to show what fairness costs.
"""
