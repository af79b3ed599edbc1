"""Spread a table over more variables by looking its cells up, where NumPy would take longer to set up a broadcast."""

import math
from functools import lru_cache

import numpy as np

from agentnet.model.values.numbers import Indices

MOST_CELLS = 3**6  # past this, broadcasting is quicker


@lru_cache(maxsize=1024)
def sources(places: tuple[int, ...], shape: tuple[int, ...]) -> Indices:
    """For each cell of that shape, the cell of a table whose axes are those at `places`. Both are flat."""
    cells = np.arange(math.prod(shape))
    found = np.zeros_like(cells)
    for place in places:
        found = found * shape[place] + cells // math.prod(shape[place + 1 :]) % shape[place]
    return found
