"""Rounding. Leximin turns on ties, so every total is rounded exactly as Python's `round(total, 9)` does."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

PLACES = 9
SCALE = 10.0**PLACES


def rounded(totals: Floats) -> Floats:
    if (np.rint(totals) == totals).all():
        return totals + 0.0  # turns -0.0 into 0.0
    scaled = totals * SCALE
    nearest = np.rint(scaled)
    result = np.asarray(nearest / SCALE + 0.0)
    # Scaling has an error of its own, which matters only beside a half.
    with np.errstate(invalid="ignore"):
        doubtful = 0.5 - np.abs(scaled - nearest) <= np.abs(scaled) * 2.0**-51
    if doubtful.any():
        distinct, inverse = np.unique(np.asarray(totals)[doubtful], return_inverse=True)
        result[doubtful] = np.array([round(total, PLACES) + 0.0 for total in distinct.tolist()])[inverse]
    return result


def plain(number: float) -> float:
    """A whole number as an int, so that it prints as 5 and not as 5.0."""
    return int(number) if abs(number) < 2**53 and number == int(number) else number
