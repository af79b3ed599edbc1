"""From `branch_and_bound` down: it narrows a `region` by `relaxation`s and `dives`."""
