"""Figures that describe how a decision spreads utility."""

import math
from collections.abc import Sequence
from statistics import pvariance

from agentnet.model.values.numbers import PLACES, plain, total_of


def measures(vector: Sequence[float]) -> dict[str, float | None]:
    """Of a vector that lists the worst-off first."""
    if not vector:
        return dict.fromkeys(["worst", "best", "total", "variance", "gini"])
    total, variance = total_of(vector), plain(round(pvariance(vector), PLACES))
    return {"worst": vector[0], "best": vector[-1], "total": total, "variance": variance, "gini": gini(vector)}


def gini(values: Sequence[float]) -> float | None:
    """0 where all are equal, near 1 where one has everything. It has no meaning for negative values."""
    ascending, total = sorted(values), math.fsum(values)
    if ascending[0] < 0:
        return None
    spread = math.fsum((2 * rank - len(values) + 1) * value for rank, value in enumerate(ascending))
    return round(spread / (len(values) * total), PLACES) if total else 0.0
