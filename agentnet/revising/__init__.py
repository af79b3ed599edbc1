"""A published decision, revised with few changes after its problem has changed.

A `request` is the earlier result with the user's settings, checked against the problem. `revision` solves for it: few
changes are an aim like any other, so the algorithms do the rest. Then `causes` finds what forced each change, and
`afresh` what a new solve would give instead.
"""
