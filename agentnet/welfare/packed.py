"""Leximin as a sum, for whole-number utilities whose range all the nodes of a pass know.

An agent's *cost* is a power of a base greater than the number of agents, and lower levels have higher powers. So a
total has a digit for each level, which counts the agents there, and the fairest vector has the least total. A float
holds some ten digits exactly. A complex number holds twice as many, since NumPy orders those by the real part first.
"""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache

import numpy as np
from msgspec import Struct

from agentnet.model.numbers import Floats
from agentnet.welfare.dense_join import ravel, unravel
from agentnet.welfare.table import Bag, Rows, marginal, marginals

FLOAT_BITS = 53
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


def scale_for(floor: int, likely: int, needed: float, highest: int, agents: int) -> Scale | None:
    """The quickest that tells levels apart up to `needed`, from the floor or at least from the `likely` lowest."""
    if max(-floor, highest) > 2**52:  # floats no longer tell all levels apart
        return None
    base = max(2, agents + 1)
    for floats, bottom in ((1, floor), (2, floor), (2, likely)):
        if (top := bottom + floats * _digits_in_a_float(base)) >= needed:
            return Scale(floor, bottom, max(bottom, min(top, highest)), base)
    return None


def _digits_in_a_float(base: int) -> int:
    return int(FLOAT_BITS / math.log2(base))


class Packing:
    """A scale's arrays."""

    def __init__(self, scale: Scale) -> None:
        self._levels = np.array([scale.floor, *range(scale.bottom + 1, scale.top + 1)], float)
        costs = [scale.barred, *map(scale.cost, range(scale.bottom, scale.top + 1))]
        digits = _digits_in_a_float(scale.base)
        self._barred, self._high = scale.barred / 2, 1
        if scale.top - scale.bottom > digits:
            self._high = scale.base**digits
            self._costs = np.array([complex(*divmod(cost, self._high)) for cost in costs])
        else:
            self._costs = np.array(costs, float)

    def costs(self, values: Floats) -> Rows:
        return np.asarray(self._costs.take(self._levels.searchsorted(values, "right")))

    def grades(self, losses: Rows) -> list[float]:
        """Each loss as a float, negated, or -inf where it is forbidden."""
        high, barred = self._high, self._barred
        return [-whole if (whole := loss.real * high + loss.imag) < barred else -math.inf for loss in losses.tolist()]

    def without_least(self, costs: Rows) -> Rows:
        """What all of a table's cells share cannot change a choice, and is nobody else's business."""
        least = costs.item(costs.argmin())
        return costs - least if least.real * self._high < self._barred else costs


packing_of = lru_cache(maxsize=16)(Packing)


class PackedJoin:
    """`table` is the least cost for each assignment of the separator.

    Every table has its axes from the lowest variable in the tree to the highest, so that a join reduces its first ones.
    """

    __slots__ = ("_bag", "_joined", "_names", "_shape", "cells", "table")

    def __init__(self, bag: Bag, tables: Sequence[tuple[Sequence[str], Rows]]) -> None:
        separator, decided, sizes = self._bag = bag
        names = self._names = (separator + decided)[::-1]
        shape = self._shape = tuple(map(sizes.__getitem__, names))
        joined = None
        for scope, costs in tables if len(tables) < 3 else sorted(tables, key=_cell_count):
            if len(scope) < len(names):
                costs = costs.reshape([sizes[name] if name in scope else 1 for name in names])
            joined = costs if joined is None else joined + costs
        assert joined is not None
        self.cells = joined.size
        self._joined = joined.reshape(math.prod(shape[: len(decided)]), -1)
        self.table: Rows = np.minimum.reduce(self._joined).reshape(shape[len(decided) :])

    def decide(self, context: Mapping[str, int]) -> dict[str, int]:
        separator, decided, sizes = self._bag
        case = ravel(context, separator[::-1], sizes)
        return unravel(int(self._joined[:, case].argmin()), decided[::-1], sizes)

    def losses(self, above: Rows | None, scopes: Sequence[Sequence[str]]) -> list[Rows]:
        """For each scope and then each decided variable: how much more than the optimum each assignment must cost."""
        best = self.table.ravel()
        losses = self._joined - (best if above is None else best - above.ravel())
        names, shape, decided = self._names, self._shape, self._bag.decided
        found = marginals(np.minimum, losses.reshape(shape), names, scopes) if scopes else []
        own = np.minimum.reduce(losses, 1)
        if len(decided) == 1:
            return [*found, own]
        own, names = own.reshape(shape[: len(decided)]), names[: len(decided)]
        return found + [marginal(np.minimum, own, names, (name,)) for name in decided]


def _cell_count(table: tuple[Sequence[str], Rows]) -> int:
    return table[1].size
