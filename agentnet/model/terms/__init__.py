"""The terms of utilities and requirements: their kinds, and how they are made, fixed and narrowed."""
