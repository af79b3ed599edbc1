"""The terms of utilities and requirements: their kinds, how they are made, and what can be told from them."""
