"""Sorted, run-length encoded objective vectors (Definitions 3 and 6, and section 4.7 of the paper)."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, repeat

from msgspec import Struct


class Vector(Struct, frozen=True, array_like=True):
    """`a + b` is the paper's ⊕."""

    runs: tuple[tuple[float, int], ...] = ()

    @classmethod
    def of(cls, values: Iterable[float]) -> "Vector":
        return cls(tuple(sorted(Counter(values).items())))

    def __add__(self, other: "Vector") -> "Vector":
        counts = dict(self.runs)
        for value, count in other.runs:
            counts[value] = counts.get(value, 0) + count
        return Vector(tuple(sorted(counts.items())))

    def __iter__(self) -> Iterator[float]:
        return chain.from_iterable(repeat(value, count) for value, count in self.runs)
