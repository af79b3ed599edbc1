"""Sorted, run-length encoded objective vectors (Definitions 3, 4, 6 and 7, and section 4.7 of the paper)."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, repeat

from msgspec import Struct


class Vector(Struct, frozen=True, array_like=True):
    """`a + b` is the paper's ⊕ and `a < b` its leximin order. The shorter of two is padded with +inf."""

    runs: tuple[tuple[float, int], ...] = ()

    @classmethod
    def of(cls, values: Iterable[float]) -> "Vector":
        return cls(tuple(sorted(Counter(values).items())))

    def lower_bound(self, unknown: int) -> "Vector":
        """No completion by `unknown` more values is worse than this."""
        return self + Vector.of(repeat(-math.inf, unknown))

    def upper_bound(self, unknown: int) -> "Vector":
        """No completion by `unknown` more values is better than this."""
        return self + Vector.of(repeat(math.inf, unknown))

    def __add__(self, other: "Vector") -> "Vector":
        counts = dict(self.runs)
        for value, count in other.runs:
            counts[value] = counts.get(value, 0) + count
        return Vector(tuple(sorted(counts.items())))

    def __lt__(self, other: "Vector") -> bool:
        return self._key() < other._key()

    def __le__(self, other: "Vector") -> bool:
        return self._key() <= other._key()

    def _key(self) -> list[tuple[float, int]]:
        # Of two runs of one value, the shorter is better: a higher value follows sooner.
        return [*((value, -count) for value, count in self.runs if value < math.inf), (math.inf, 0)]

    def __len__(self) -> int:
        return sum(count for _, count in self.runs)

    def __iter__(self) -> Iterator[float]:
        return chain.from_iterable(repeat(value, count) for value, count in self.runs)
