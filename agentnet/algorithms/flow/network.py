"""Rows over whole-number columns as a network: a node for each row, and an arc for each column.

Each row gets a column for its own sum, so that it reads "these add up to nothing". A row that lies within another
stands there by that column, which makes nested limits a tree. If every column is then in two rows at most, and rows can
be turned so that it enters one and leaves the other, the rows conserve flow. Node 0 takes all loose ends.
"""

from collections.abc import Collection, Sequence
from itertools import chain, repeat
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from agentnet.model.errors import LimitError
from agentnet.model.interruption import checkpoint, stoppable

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


class _Entries(NamedTuple):
    """A matrix by columns. Those of column `c` lie from `starts[c]` to `starts[c + 1]`."""

    rows: Wholes
    columns: Wholes
    signs: Wholes
    starts: Wholes

    @classmethod
    def of(cls, rows: list[Signs], width: int, totals: Sequence[int] = ()) -> "_Entries":
        """If `totals` are given, each row also has that column of its own, with -1."""
        lengths = np.fromiter(map(len, rows), np.int64, len(rows))
        numbers = np.append(np.repeat(np.arange(len(rows)), lengths), np.arange(len(totals)))
        columns = np.fromiter(chain(*rows, totals), np.int64, len(numbers))
        signs = np.fromiter(chain(*map(dict.values, rows), repeat(-1, len(totals))), np.int64, len(numbers))
        order = columns.argsort(kind="stable")
        starts = np.append(0, np.bincount(columns, minlength=width).cumsum())
        return cls(numbers[order], columns[order], signs[order], starts)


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
        lower = self.lower
        upper = self.upper
        least = most = 0
        for column, sign in signs.items():
            least += lower[column] if sign > 0 else -upper[column]
            most += upper[column] if sign > 0 else -lower[column]
        self.rows.append(Row(signs, self.column(least, most), nests))
        return self.rows[-1].total

    def count(self, columns: Collection[int], nests: bool) -> int:
        """As `total`, of columns that are each 0 or 1."""
        self.rows.append(Row(dict.fromkeys(columns, 1), self.column(0, len(columns)), nests))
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
        """The rows, in which each one that lies within another stands there by its total."""
        signs = [row.signs for row in rows]
        entries = _Entries.of(signs, len(self.lower))
        counts = np.diff(entries.starts).tolist()
        later_holders: dict[int, list[int]] = {}
        done: set[int] = set()
        for number in stoppable(sorted(range(len(rows)), key=lambda number: len(signs[number])), 64):
            inner = signs[number]
            _, total, nests = rows[number]
            if not nests or not inner:
                continue
            done.add(number)
            rarest = min(inner, key=counts.__getitem__)
            holders = entries.rows[entries.starts[rarest] : entries.starts[rarest + 1]].tolist()
            for other in holders + later_holders.get(rarest, []):
                outer = signs[other]
                turn = outer.get(rarest, 0) * inner[rarest]
                if other in done or any(outer.get(column) != turn * sign for column, sign in inner.items()):
                    continue
                if outer is rows[other].signs:  # most rows hold no other, and need no copy
                    outer = signs[other] = dict(outer)
                for column in inner:
                    del outer[column]
                outer[total] = turn
                later_holders.setdefault(total, []).append(other)
                counts[total] += 1
        return signs

    def _oriented(self, signs: list[Signs]) -> tuple[Network, Wholes] | None:
        """Row `r` as it is and turned are `2 * r` and `2 * r + 1`. A column ties its rows' states to each other."""
        entries = _Entries.of(signs, len(self.lower), [row.total for row in self.rows])
        if (counts := np.diff(entries.starts)).max(initial=0) > 2:
            return None
        first = entries.starts[:-1][counts == 2]
        ones = 2 * entries.rows[first]
        others = 2 * entries.rows[first + 1] + (entries.signs[first] == entries.signs[first + 1])
        least = _least_linked(2 * len(signs), np.append(ones, ones ^ 1), np.append(others, others ^ 1))
        if (least[::2] == least[1::2]).any():
            return None
        enters = entries.signs * (1 - 2 * (least[::2] % 2))[entries.rows] > 0
        tails, heads = np.full((2, len(self.lower)), GROUND)
        heads[entries.columns[enters]] = entries.rows[enters] + 1
        tails[entries.columns[~enters]] = entries.rows[~enters] + 1
        lower, upper = np.array(self.lower, np.int64), np.array(self.upper, np.int64)
        return Network(len(signs) + 1, tails, heads, lower, upper), np.append(0, least[::2] // 2 + 1)


def _least_linked(count: int, ones: Wholes, others: Wholes) -> Wholes:
    """For each node, the least one of its connected component."""
    least = np.arange(count)
    while (apart := least[ones] != least[others]).any():
        checkpoint()
        ones, others = least[ones[apart]], least[others[apart]]
        np.minimum.at(least, np.maximum(ones, others), np.minimum(ones, others))
        while ((further := least[least]) != least).any():
            least = further
    return least
