"""A variable's values in rising order, and intervals of them.

A value's *rank* is the number itself or, in a domain that has text, its place in the list. So all parties that share a
variable agree on its ranks, and one float can stand for any value.
"""

import math
from typing import Any, NamedTuple

from agentnet.model.values.domain import Domain, Value
from agentnet.model.values.numbers import plain


class Interval(NamedTuple):
    """The ranks from `low` to `high`. An infinite end means as far as the domain goes."""

    low: float
    high: float

    def hull(self, other: "Interval") -> "Interval":
        """The smallest interval that covers both."""
        if self.covers(other):  # which is the usual case, and a keeper asks this for every variable in every review
            return self
        return Interval(min(self.low, other.low), max(self.high, other.high))

    def covers(self, other: "Interval") -> bool:
        return self.low <= other.low and other.high <= self.high


EMPTY = Interval(math.inf, -math.inf)
EVERYTHING = Interval(-math.inf, math.inf)


def only(rank: float) -> Interval:
    return Interval(rank, rank)


class Scale:
    """Turns the values of one domain into ranks, and back."""

    def __init__(self, domain: Domain) -> None:
        self.domain = domain
        self.is_numeric = not domain.has_text()
        values: Any = domain.values
        if not self.is_numeric:
            ends = [0, len(values) - 1]
        elif isinstance(values, tuple):
            ends = list(values)
        else:  # evenly spaced or real, and perhaps too long to go through
            ends = [values[0], values[-1]]
        self.least = float(min(ends))
        self.most = float(max(ends))

    def rank(self, value: Value) -> float:
        if self.is_numeric and not isinstance(value, str):
            return float(value)
        return float(self.domain.find(value) or 0)

    def interval(self, value: Value) -> Interval:
        """The ranks that the value may have. That is any, for text that an edit has taken off the list."""
        if not self.is_numeric and self.domain.find(value) is None:
            return EVERYTHING
        return only(self.rank(value))

    def clamp(self, rank: float) -> float:
        return min(max(rank, self.least), self.most)

    def value(self, rank: float) -> Value:
        """The value of that rank. A number may lie outside the domain, as one from before an edit does."""
        if not self.is_numeric:
            return self.domain.values[int(self.clamp(rank))]
        return plain(rank if math.isfinite(rank) else self.clamp(rank))

    def ranks(self) -> list[float]:
        """The rank of each value, in the domain's own order."""
        return [self.rank(value) for value in self.domain.values]
