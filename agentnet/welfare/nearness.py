"""The leximin order of standings that are known only within a tolerance, as real amounts are."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

ACCURACY = 1e-6  # that is promised of utilities


class Place(NamedTuple):
    level: float
    weight: float


def are_near(one: float, other: float, tolerance: float) -> bool:
    return abs(one - other) <= tolerance * max(1, abs(one), abs(other))


def merit_of(
    standings: Iterable[float], priorities: Iterable[int], weights: Iterable[float], tolerance: float
) -> list[Place]:
    """Worst-off first: by priority, then by level, and on one level the heavier."""
    ranked: list[tuple[int, float, float]] = []
    for tier, level, weight in sorted(zip([-each for each in priorities], standings, weights)):
        is_same = ranked and ranked[-1][0] == tier and are_near(ranked[-1][1], level, tolerance)
        ranked.append((tier, ranked[-1][1] if is_same else level, -weight))
    return [Place(level, -lightness) for _, level, lightness in sorted(ranked)]


def order_of(one: Sequence[Place], other: Sequence[Place], tolerance: float) -> int:
    """1 if the first is fairer, -1 if the second is, and otherwise 0."""
    for ours, theirs in zip(one, other):
        if not are_near(ours.level, theirs.level, tolerance):
            return 1 if ours.level > theirs.level else -1
        if ours.weight != theirs.weight:
            return 1 if ours.weight < theirs.weight else -1
    return 0
