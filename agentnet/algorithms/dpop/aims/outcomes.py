"""Outcomes that end in the totals of some aims, in billionths. Those decide only between equal outcomes."""

from collections.abc import Sequence

import numpy as np

from agentnet.algorithms.dpop.nested.outcomes import Keys, Outcomes, Totals, WorstLevels
from agentnet.model.values.numbers import Floats
from agentnet.model.values.ratios import integers
from agentnet.welfare.table import Budget, Rows

LARGEST_EXACT_FLOAT = 2**53


class WithTotals(Outcomes):
    """The `inner` outcomes must add up, or else all be equal. So maximin takes a pass of its own first."""

    combine = np.add

    def __init__(self, inner: Outcomes, count: int) -> None:
        self._inner = inner
        self._count = count

    def of_levels(self, levels: Floats) -> Rows:
        return self.with_totals(levels, np.zeros((len(levels), self._count), np.int64))

    def with_totals(self, levels: Floats, totals: Rows) -> Rows:
        """One agent's outcomes, each with a row of totals."""
        return _side_by_side(self._inner.of_levels(levels), totals)

    def joined(self, parts: Sequence[Rows]) -> Rows:
        inner, totals = zip(*map(self._apart, parts))
        return _side_by_side(self._inner.joined(inner), Totals().joined(totals))

    def keys(self, tables: Sequence[Rows], budget: Budget, longest: int) -> list[Keys]:
        """Each total is a further digit, with a base that its sum over all tables cannot reach."""
        inner, totals = zip(*map(self._apart, tables))
        if isinstance(self._inner, WorstLevels):
            keys = [np.zeros(len(rows), object) for rows in tables]
        else:
            keys = [each.astype(object) for each in self._inner.keys(inner, budget, longest)]
        for column in range(self._count):
            digits = [(own[:, column] - own[:, column].min()).astype(object) for own in totals]
            unit = np.gcd.reduce(np.concatenate(digits)) or 1
            base = sum([each.max() for each in digits]) // unit + 1
            keys = [key * base + each // unit for key, each in zip(keys, digits)]
        most = sum([abs(key).max() for key in keys])
        return [integers(key, most) for key in keys]

    def _apart(self, rows: Rows) -> tuple[Rows, Rows]:
        inner = rows[:, : -self._count]
        totals = rows[:, -self._count :]
        if not isinstance(self._inner, Totals):
            inner = inner.astype(float)
        return inner, totals if totals.dtype == object else totals.astype(np.int64)


def _side_by_side(inner: Rows, totals: Rows) -> Rows:
    """As one array, of a type that holds both exactly."""
    if inner.dtype == float and abs(totals).max(initial=0) >= LARGEST_EXACT_FLOAT:
        return np.hstack([inner.astype(object), totals.astype(object)])
    return np.hstack([inner, totals.astype(float) if inner.dtype == float else totals])
