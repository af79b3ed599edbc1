"""How good a decision is under its criterion, in exact numbers."""

from typing import NamedTuple

from agentnet.model.values.numbers import Rational, level_of


class Place(NamedTuple):
    """An agent in the leximin order. Places sort worst-off first: by priority, by level, and then the heavier."""

    minus_priority: int
    level: Rational
    minus_weight: float


class Merit(NamedTuple):
    """The greater of two is the better. It has the places that its criterion counts, and the total if that counts."""

    places: list[Place]
    total: Rational = 0

    def rounded(self) -> tuple[list[tuple[int, float, float]], float]:
        """A key that compares to nine places, as all algorithms do, so that noise in a last digit decides nothing."""
        places = [(place.minus_priority, level_of(place.level), place.minus_weight) for place in self.places]
        return sorted(places), level_of(self.total)
