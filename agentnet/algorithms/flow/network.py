"""Rows over whole-number columns as a network: a node for each row, and an arc for each column.

Each row gets a column for its own sum, so that it reads "these add up to nothing". A row that lies within another
stands there by that column, which makes nested limits a tree. If every column is then in two rows at most, and rows can
be turned so that it enters one and leaves the other, the rows conserve flow. Node 0 takes all loose ends.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from agentnet.model.errors import LimitError
from agentnet.model.interruption import stoppable

Wholes = NDArray[np.int64]
Signs = dict[int, int]
"""Columns, each with +1 or -1."""

GROUND = 0
MOST_FLOW = 2**60


class NotANetwork(LimitError):
    def __init__(self, reason: str, *path: str | int) -> None:
        super().__init__(f"this is no flow problem: {reason}", ("agents", *path) if path else ())


class Network(NamedTuple):
    """Flow is conserved at every node, and lies between `lower` and `upper` on every arc."""

    nodes: int
    tails: Wholes
    heads: Wholes
    lower: Wholes
    upper: Wholes


class Row(NamedTuple):
    """Column `total` is the sum. Only a row that `nests` may stand in another by it."""

    signs: Signs
    total: int
    nests: bool


class Matrix:
    def __init__(self) -> None:
        self.lower: list[int] = []
        self.upper: list[int] = []
        self.rows: list[Row] = []

    def column(self, lower: int, upper: int) -> int:
        self.lower.append(lower)
        self.upper.append(upper)
        return len(self.lower) - 1

    def limit(self, column: int, lower: float, upper: float) -> None:
        """Bounds that cross say that nothing is allowed."""
        least, most = self.lower[column], self.upper[column]
        self.lower[column] = int(min(max(least, lower), max(least, most + 1)))
        self.upper[column] = int(max(min(most, upper), min(most, least - 1)))

    def total(self, signs: Signs, nests: bool) -> int:
        """A new row, and the column of its sum."""
        lower, upper = self.lower, self.upper
        least = sum([lower[each] if sign > 0 else -upper[each] for each, sign in signs.items()])
        most = sum([upper[each] if sign > 0 else -lower[each] for each, sign in signs.items()])
        self.rows.append(Row(signs, self.column(least, most), nests))
        return self.rows[-1].total

    def network(self) -> tuple[Network, Wholes]:
        """Also each node's connected component, were there no ground."""
        if sum(map(abs, self.lower)) + sum(map(abs, self.upper)) > MOST_FLOW:
            raise NotANetwork("its ranges together pass 2**60")
        for nests in (
            lambda row: row.nests and self.lower[row.total] < self.upper[row.total],
            lambda row: row.nests,
            lambda row: False,
        ):
            if oriented := self._oriented(self._nested([row._replace(nests=nests(row)) for row in self.rows])):
                return oriented
        raise NotANetwork("its limits overlap in a way that neither nests nor conserves a flow")

    def _nested(self, rows: list[Row]) -> list[Signs]:
        """Each row with its own sum taken off."""
        signs = [dict(row.signs) for row in rows]
        holders: list[list[int]] = [[] for _ in self.lower]
        for number, each in enumerate(signs):
            for column in each:
                holders[column].append(number)
        done: set[int] = set()
        for number in stoppable(sorted(range(len(rows)), key=lambda number: len(signs[number])), 64):
            inner, (_, total, nests) = signs[number], rows[number]
            if not nests or not inner:
                continue
            done.add(number)
            first = min(inner, key=lambda column: len(holders[column]))
            for other in holders[first]:
                outer = signs[other]
                turn = outer.get(first, 0) * inner[first]
                if other not in done and all(outer.get(column) == turn * sign for column, sign in inner.items()):
                    for column in inner:
                        del outer[column]
                    outer[total] = turn
                    holders[total].append(other)
        return [each | {row.total: -1} for each, row in zip(signs, rows)]

    def _oriented(self, rows: list[Signs]) -> tuple[Network, Wholes] | None:
        holders: list[list[int]] = [[] for _ in self.lower]
        for number, signs in enumerate(rows):
            for column in signs:
                holders[column].append(number)
        if max(map(len, holders), default=0) > 2:
            return None
        tails, heads = [GROUND] * len(holders), [GROUND] * len(holders)
        turns, components = [0] * len(rows), [0] * len(rows)
        for start in stoppable(range(len(rows))):
            waiting = [] if turns[start] else [start]
            turns[start] = turns[start] or 1
            for number in waiting:
                components[number] = start + 1
                for column, sign in rows[number].items():
                    enters = sign * turns[number]
                    (heads if enters > 0 else tails)[column] = number + 1
                    if (other := holders[column][holders[column][0] == number and -1]) != number:
                        wanted = -enters * rows[other][column]
                        if turns[other] == -wanted:
                            return None
                        if not turns[other]:
                            turns[other] = wanted
                            waiting.append(other)
        arrays = [np.array(each, np.int64) for each in (tails, heads, self.lower, self.upper)]
        return Network(len(rows) + 1, *arrays), np.array([0, *components])
