"""A matrix of +1 and -1 over bounded whole-number columns. A sheet has a column for each cell, so rows are arrays."""

from array import array
from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from msgspec import Struct
from numpy.typing import NDArray

Wholes = NDArray[np.int64]


def packed(columns: Iterable[int]) -> "array[int]":
    """The columns as 64-bit integers, which take a fifth of the memory of a list, and which NumPy can read."""
    return array("q", columns)


_NO_COLUMNS = packed([])


class SignedSum(Struct, frozen=True, gc=False):
    """The sum of the `added` columns, less that of the `subtracted` ones. Each lists its columns in rising order."""

    added: "array[int]"
    subtracted: "array[int]"

    @classmethod
    def of(cls, signs: Mapping[int, int]) -> "SignedSum":
        """From each column's +1 or -1."""
        columns = sorted(signs)
        added = [column for column in columns if signs[column] > 0]
        subtracted = [column for column in columns if signs[column] < 0]
        return cls(packed(added), packed(subtracted))

    @classmethod
    def adding(cls, columns: Iterable[int]) -> "SignedSum":
        """The plain sum of some rising columns."""
        return cls(packed(columns), _NO_COLUMNS)

    def size(self) -> int:
        return len(self.added) + len(self.subtracted)

    def signs(self) -> dict[int, int]:
        """Each column's +1 or -1."""
        return dict.fromkeys(self.added, 1) | dict.fromkeys(self.subtracted, -1)

    def has(self, column: int) -> bool:
        return _is_among(column, self.added) or _is_among(column, self.subtracted)


def _is_among(column: int, rising: Sequence[int]) -> bool:
    place = bisect_left(rising, column)
    return place < len(rising) and rising[place] == column


class Row(Struct, frozen=True, gc=False):
    """The column `total` equals the sum of the `terms`. Only a row that `nests` may stand in another by its total."""

    terms: SignedSum
    total: int
    nests: bool


class Matrix:
    """Columns are numbered as they are added, and each lies between its `lower` and its `upper`."""

    def __init__(self) -> None:
        self.lower: list[int] = []
        self.upper: list[int] = []
        self.rows: list[Row] = []

    def column(self, lower: int, upper: int) -> int:
        """Add a column, and return its number."""
        self.lower.append(lower)
        self.upper.append(upper)
        return len(self.lower) - 1

    def choice(self, size: int) -> None:
        """Add so many columns, of which one is 1 and the others are 0."""
        first = len(self.lower)
        self.lower += [0] * size
        self.upper += [1] * size
        self.rows.append(Row(SignedSum.adding(range(first, first + size)), self.column(1, 1), nests=False))

    def total(self, terms: SignedSum, nests: bool) -> int:
        """Add a row, and return the column of its sum."""
        lower = self.lower.__getitem__
        upper = self.upper.__getitem__
        least = sum(map(lower, terms.added)) - sum(map(upper, terms.subtracted))
        most = sum(map(upper, terms.added)) - sum(map(lower, terms.subtracted))
        column = self.column(least, most)
        self.rows.append(Row(terms, column, nests))
        return column

    def limit(self, column: int, lower: float, upper: float) -> None:
        """Narrow a column's bounds. Where nothing is allowed they cross, but only by 1, so that they stay finite."""
        least = self.lower[column]
        most = self.upper[column]
        if lower > least:
            self.lower[column] = int(min(lower, max(least, most + 1)))
        if upper < most:
            self.upper[column] = int(max(upper, min(most, least - 1)))

    def is_fixed(self, column: int) -> bool:
        return self.lower[column] >= self.upper[column]


class Entries(NamedTuple):
    """A matrix by columns. The entries of column `c` lie from `starts[c]` to `starts[c + 1]`."""

    rows: Wholes
    columns: Wholes
    signs: NDArray[np.int8]
    starts: Wholes

    @classmethod
    def of(cls, sums: Sequence[SignedSum], width: int, totals: Sequence[int] = ()) -> "Entries":
        """Of a row for each sum, over `width` columns. With `totals`, each row also has its own of those, with -1."""
        runs = [each.added for each in sums] + [each.subtracted for each in sums]
        lengths = np.fromiter(map(len, runs), np.int64, len(runs))
        rows_of_runs = np.tile(np.arange(len(sums)), 2)
        rows = np.append(rows_of_runs.repeat(lengths), np.arange(len(totals)))
        columns = np.frombuffer(b"".join([*runs, packed(totals)]), np.int64)
        order = columns.argsort(kind="stable")
        added_count = lengths[: len(sums)].sum()  # before sorting, those entries came first
        signs = np.where(order < added_count, np.int8(1), np.int8(-1))
        starts = np.append(0, np.bincount(columns, minlength=width).cumsum())
        return cls(rows[order], columns[order], signs, starts)

    def rows_with(self, column: int) -> list[int]:
        rows: list[int] = self.rows[self.starts[column] : self.starts[column + 1]].tolist()
        return rows
