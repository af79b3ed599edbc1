"""Bounds for search, as plain tuples that Python's own `<` orders, because search compares millions of them.

The empty tuple is below everything. As an upper bound it proves an assignment forbidden; as a lower bound
it only says that nothing is known yet, since an unknown part may turn out to be forbidden.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from agentnet.model.values.numbers import billionths
from agentnet.welfare.goal import Goal

Score = tuple[float | int, ...]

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
    """In billionths, as a Python integer, so that sums are exact."""
    return BOTTOM if value == -math.inf else (0,) if value == math.inf else (billionths(value),)


def _add(totals: Sequence[Score]) -> Score:
    return (sum([total[0] for total in totals]),) if all(totals) else BOTTOM


def _worst(value: float) -> Score:
    return BOTTOM if value == -math.inf else (value,)


def scoring_for(goal: Goal) -> Scoring:
    if goal.criterion.counts_everyone:
        return Scoring(_vector, _merge)
    if goal.criterion.is_total:
        return Scoring(_total, _add)
    return Scoring(_worst, min)


def values_in(score: Score, goal: Goal) -> list[float]:
    """The worst-off values that a score spells out. A total spells out none."""
    return [] if goal.criterion.is_total else [value for value in score if value < math.inf]
