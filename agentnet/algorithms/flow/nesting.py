"""Find the rows that lie within others, as a branch fuse's limit lies within the main fuse's."""

from collections.abc import Collection
from itertools import chain

import numpy as np

from agentnet.algorithms.flow.matrix import Entries, Matrix, SignedSum
from agentnet.model.interruption import stoppable


def nested(matrix: Matrix, inner_rows: Collection[int]) -> list[SignedSum]:
    """The rows' sums, in which each of the `inner_rows` that lies within another stands there by its total."""
    sums = [row.terms for row in matrix.rows]
    if not inner_rows:
        return sums
    nesting = _Nesting(sums, len(matrix.lower))
    for number in stoppable(sorted(inner_rows, key=lambda number: sums[number].size()), 64):
        nesting.replace_by_total(number, matrix.rows[number].total)
    return nesting.sums()


class _Nesting:
    """Rows are taken from the shortest up, so a row's own inner rows have been replaced by the time of its turn."""

    def __init__(self, sums: list[SignedSum], width: int) -> None:
        self._written = sums
        self._entries = Entries.of(sums, width)
        self._counts: list[int] = np.diff(self._entries.starts).tolist()  # of each column's rows
        self._rows_with_total: dict[int, list[int]] = {}
        self._signs: dict[int, dict[int, int]] = {}  # of the rows that may have changed; most never do
        self._done: set[int] = set()

    def sums(self) -> list[SignedSum]:
        sums = list(self._written)
        for number, signs in self._signs.items():
            sums[number] = SignedSum.of(signs)
        return sums

    def replace_by_total(self, number: int, total: int) -> None:
        """In each row that has all the terms of this one, or all their negatives."""
        if not self._written[number].size():
            return
        self._done.add(number)
        for other in self._candidates(number):
            inner = self._signs_of(number)
            outer = self._signs_of(other)
            factors = {outer.get(column, 0) * sign for column, sign in inner.items()}
            if factors not in ({1}, {-1}):
                continue
            for column in inner:
                del outer[column]
            outer[total] = factors.pop()
            self._rows_with_total.setdefault(total, []).append(other)
            self._counts[total] += 1

    def _candidates(self, number: int) -> list[int]:
        """The rows that may hold this one, found without going through their terms.

        Such a row now has this one's rarest column. A total only ever replaces the columns that it stands for, so the
        row was also written with all that this one was written with. Of those, a few at the ends are tried.
        """
        written = self._written[number]
        columns = self._signs.get(number) or chain(written.added, written.subtracted)
        rarest = min(columns, key=self._counts.__getitem__)
        others = self._entries.rows_with(rarest) + self._rows_with_total.get(rarest, [])
        others = [other for other in others if other not in self._done]
        if not others:
            return []
        ends = [run[place] for run in (written.added, written.subtracted) if run for place in (0, -1)]
        return [other for other in others if all(map(self._written[other].has, ends))]

    def _signs_of(self, number: int) -> dict[int, int]:
        if number not in self._signs:
            self._signs[number] = self._written[number].signs()
        return self._signs[number]
