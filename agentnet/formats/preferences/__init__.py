"""Who gets which item, from a sheet of wishes or a PrefLib file.

A sheet's `layout` says what its rows and columns are. `guessing` completes the layout that the user has stated, and
`reading` follows it. Where either cannot go on without a guess, it raises a `Question`. The result is `Wishes`, with
the `rules` that the sheet states of people, and the `capacities` and `groups` from a table of items. `allocation`
makes them a problem, and `account` tells the user how they were read. `importer` takes all those steps.
"""
