"""How two decisions compare when their standings are known only within a tolerance, as those of real amounts are."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from agentnet.model.criteria import Criterion

ACCURACY = 1e-6  # that is promised of utilities


class Ranked(NamedTuple):
    """An agent's level, which is the same for all that are near each other, and its weight."""

    level: float
    weight: float


def are_near(one: float, other: float, tolerance: float) -> bool:
    return abs(one - other) <= tolerance * max(1, abs(one), abs(other))


def proven_start(vector: list[float], level: float) -> list[float]:
    """The entries of a sorted vector that are final once that level is proven. Of those on it, one at least is."""
    below = [each for each in vector if each < level and not are_near(each, level, ACCURACY)]
    return vector[: len(below) + 1]


class NearOrder:
    """A criterion's order, for agents with these priorities and weights."""

    def __init__(
        self, criterion: Criterion, priorities: Iterable[int], weights: Iterable[float], tolerance: float
    ) -> None:
        self._criterion = criterion
        self._priorities = list(priorities)
        self._weights = list(weights)
        self._tolerance = tolerance

    def compare(self, one: Sequence[float], other: Sequence[float], by_weight: bool = True) -> int:
        """1 if the first standings are better, -1 if the second are, and otherwise 0.

        Without `by_weight`, it does not matter how heavy the agents on a level are.
        """
        for ours, theirs in zip(self._criterion.worst_off(self.ranked(one)), self.ranked(other)):
            if not are_near(ours.level, theirs.level, self._tolerance):
                return 1 if ours.level > theirs.level else -1
            if by_weight and ours.weight != theirs.weight:
                return 1 if ours.weight < theirs.weight else -1
        if self._criterion.adds_up:
            return self._compare_totals(one, other)
        return 0

    def ranked(self, standings: Sequence[float]) -> list[Ranked]:
        """Worst-off first: by priority, then by level, and on one level the heavier."""
        minus_priorities = [-priority for priority in self._priorities]
        keys: list[tuple[int, float, float]] = []
        for tier, level, weight in sorted(zip(minus_priorities, standings, self._weights)):
            if keys and keys[-1][0] == tier and are_near(keys[-1][1], level, self._tolerance):
                level = keys[-1][1]
            keys.append((tier, level, -weight))
        return [Ranked(level, -minus_weight) for _, level, minus_weight in sorted(keys)]

    def _compare_totals(self, one: Sequence[float], other: Sequence[float]) -> int:
        gain = math.fsum([*one, *[-standing for standing in other]])
        if abs(gain) <= self._tolerance * max([1, *map(abs, other)]):
            return 0
        return 1 if gain > 0 else -1
