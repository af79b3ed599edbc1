"""Bounds for search, as plain tuples that Python's own `<` orders, because search compares millions of them.

The empty tuple is below everything. As an upper bound it proves an assignment forbidden; as a lower bound
it only says that nothing is known yet, since an unknown part may turn out to be forbidden.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from agentnet.model.numbers import SCALE
from agentnet.welfare.goal import Goal

Score = tuple[float, ...]

BOTTOM: Score = ()
TOP: Score = (math.inf,)


class Scoring(NamedTuple):
    """`of` scores one factor's value, and `join` is ⊕."""

    of: Callable[[float], Score]
    join: Callable[[Sequence[Score]], Score]


def _vector(value: float) -> Score:
    """Sorted values, and one +inf that stands for any amount of padding (section 4.4)."""
    return BOTTOM if value == -math.inf else TOP if value == math.inf else (value, math.inf)


def _merge(vectors: Sequence[Score]) -> Score:
    merged: list[float] = []
    for vector in vectors:
        if not vector:
            return BOTTOM
        merged += vector
        merged.pop()
    merged.sort()
    merged.append(math.inf)
    return tuple(merged)


def _total(value: float) -> Score:
    """Units and billionths apart, so that sums are exact in any order."""
    if math.isinf(value):
        return BOTTOM if value < 0 else (0.0, 0.0)
    units, fraction = divmod(value, 1)
    return _add([(units, float(round(fraction * SCALE)))])


def _add(totals: Sequence[Score]) -> Score:
    if not all(totals):
        return BOTTOM
    if TOP in totals:
        return TOP
    carry, billionths = divmod(sum([total[1] for total in totals]), SCALE)
    return sum([total[0] for total in totals]) + carry, billionths


def _worst(value: float) -> Score:
    return BOTTOM if value == -math.inf else (value,)


def scoring_for(goal: Goal) -> Scoring:
    return {"leximin": Scoring(_vector, _merge), "sum": Scoring(_total, _add)}.get(goal.order, Scoring(_worst, min))


def values_in(score: Score, goal: Goal) -> list[float]:
    """The worst-off values that a score spells out. A total spells out none."""
    return [] if goal.order == "sum" else [value for value in score if value < math.inf]
