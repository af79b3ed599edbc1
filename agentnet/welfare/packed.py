"""Leximin as a sum, for whole-number utilities whose range all the nodes of a pass know.

An agent's *cost* is a power of a base greater than the number of agents, and lower levels have higher powers. So a
total has a digit for each level, which counts the agents there, and the fairest vector has the least total. A float
holds some ten digits exactly. A complex number holds twice as many, since NumPy orders those by the real part first.
Python's own integers hold many more, and are quick enough for small tables.
"""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache

import numpy as np
from msgspec import Struct

from agentnet.model.values.numbers import Floats
from agentnet.welfare.dense_join import ravel, unravel
from agentnet.welfare.table import Bag, Rows, marginal, marginals

FLOAT_BITS = 53
INTEGER_BITS = 800  # so that a loss still fits a float
BARRED = 2**70  # times the bottom level's cost; finite, so that costs can be subtracted


class Scale(Struct, frozen=True, tag=True, array_like=True):
    """Levels under `floor` are forbidden, others under `bottom` count as that, and those from `top` up cost nothing."""

    floor: int
    bottom: int
    top: int
    base: int

    def cost(self, level: float) -> int:
        if level >= self.top:
            return 0
        return int(self.base ** (self.top - 1 - math.floor(level))) if level >= self.bottom else self.barred

    @property
    def barred(self) -> int:
        return int(BARRED * self.base ** max(0, self.top - self.bottom - 1))

    def allowance(self, vector: Iterable[float], given: Iterable[float]) -> int:
        """No agents that cost more than this can be as fair as the vector, together with those `given`."""
        counts, total = Counter(vector), 0
        counts.subtract(given)
        for level in sorted(counts):
            if counts[level] < 0:
                break
            total += counts[level] * self.cost(level)
        return total


def scale_from(floor: int, bottom: int, highest: int, agents: int, floats: int | None) -> Scale | None:
    """The longest that so many floats hold, or else an integer. None if floats do not tell its levels apart."""
    base = max(2, agents + 1)
    digits = floats * _digits_in_a_float(base) if floats else int(INTEGER_BITS / math.log2(base))
    return (
        Scale(floor, bottom, max(bottom, min(bottom + digits, highest)), base)
        if max(-floor, highest) <= 2**52
        else None
    )


def _digits_in_a_float(base: int) -> int:
    return int(FLOAT_BITS / math.log2(base))


class Packing:
    """A scale's arrays. All are flat."""

    def __init__(self, scale: Scale) -> None:
        self._levels = np.array([scale.floor, *range(scale.bottom + 1, scale.top + 1)], float)
        costs = [scale.barred, *map(scale.cost, range(scale.bottom, scale.top + 1))]
        digits = _digits_in_a_float(scale.base)
        self._barred, self._high = scale.barred / 2, 1
        if scale.top - scale.bottom <= digits:
            self._costs = np.array(costs, float)
        elif scale.top - scale.bottom <= 2 * digits:
            self._high = scale.base**digits
            self._costs = np.array([complex(*divmod(cost, self._high)) for cost in costs])
        else:
            self._costs = np.array(costs, object)
        self._to_real = np.array(complex(self._high, -1))

    def costs(self, values: Floats) -> Rows:
        """With the axes in reverse."""
        return self._costs.take(self._levels.searchsorted(values.ravel("F"), "right"))

    def floats(self, losses: Rows) -> Floats:
        """No loss is negative, so floats add them to nearly full precision, and only a tie comes to 0."""
        return (losses * self._to_real).real if self._high > 1 else losses.astype(float, copy=False)

    def grades(self, losses: Floats) -> list[float]:
        """Each loss negated, or -inf where it is forbidden."""
        barred = self._barred
        return [-loss if loss < barred else -math.inf for loss in losses.tolist()]

    def allows(self, cost: complex) -> bool:
        return cost.real * self._high < self._barred

    def without_least(self, costs: Rows) -> Rows:
        """What all of a table's cells share cannot change a choice, and is nobody else's business."""
        least = costs.item(costs.argmin())
        return costs - least if self.allows(least) else costs


packing_of = lru_cache(maxsize=16)(Packing)


class PackedJoin:
    """`table` is the least cost for each assignment of the separator.

    Every table has its axes from the lowest variable in the tree to the highest, so that a join reduces its first ones.
    """

    __slots__ = ("_bag", "_joined", "cells", "table")

    def __init__(self, bag: Bag, tables: Sequence[tuple[Sequence[str], Rows]]) -> None:
        separator, decided, sizes = self._bag = bag
        names, joined = (separator + decided)[::-1], None
        for scope, costs in tables if len(tables) < 3 else sorted(tables, key=_cell_count):
            costs = costs.reshape([sizes[name] if name in scope else 1 for name in names])
            joined = costs if joined is None else joined + costs
        assert joined is not None
        self.cells = joined.size
        self._joined = joined.reshape(math.prod(joined.shape[: len(decided)]), -1)
        self.table: Rows = np.minimum.reduce(self._joined)

    def decide(self, context: Mapping[str, int]) -> dict[str, int]:
        separator, decided, sizes = self._bag
        case = ravel(context, separator[::-1], sizes)
        return unravel(int(self._joined[:, case].argmin()), decided[::-1], sizes)

    def losses(self, packing: Packing, above: Floats | None, scopes: Sequence[Sequence[str]]) -> list[Floats]:
        """For each scope and then each decided variable: how much more than the optimum each assignment must cost."""
        separator, decided, sizes = self._bag
        losses, found = packing.floats(self._joined - self.table), []
        if above is not None:
            losses = losses + above
        if scopes:
            found = marginals(np.minimum, losses, {name: sizes[name] for name in (separator + decided)[::-1]}, scopes)
        own = np.minimum.reduce(losses, 1)
        if len(decided) == 1:
            return [*found, own]
        own_sizes = {name: sizes[name] for name in decided[::-1]}
        return found + [marginal(np.minimum, own, own_sizes, (name,)) for name in decided]


def _cell_count(table: tuple[Sequence[str], Rows]) -> int:
    return table[1].size
