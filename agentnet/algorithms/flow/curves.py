"""Utilities in terms of flows: as a *curve*, which is a function of the flow on one arc, or as a choice among arcs."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from agentnet.algorithms.flow.matrix import Wholes
from agentnet.model.values.numbers import SCALE, Floats, Rational, billionths, level_of
from agentnet.model.values.ratios import Integers, Ratios

Line = tuple[Rational, Rational]
"""A slope, and the value at 0."""


class Choice(NamedTuple):
    """Exactly one of the arcs carries a unit, and gives the agent that arc's level."""

    arcs: Wholes
    levels: Floats

    def options(self) -> Iterator[tuple[int, float]]:
        """Each arc with its level."""
        return zip(self.arcs.tolist(), self.levels.tolist())

    def level(self, flows: Wholes) -> float:
        return float(self.levels[flows[self.arcs].argmax()])


class Lines(NamedTuple):
    """The least of some lines. It needs no table, however long its range."""

    lines: Sequence[Line]

    def value(self, flow: int) -> Rational:
        return min([slope * flow + start for slope, start in self.lines])

    def level(self, flow: int) -> float:
        return level_of(self.value(flow))

    def mirrored(self) -> "Lines":
        return Lines([(-slope, start) for slope, start in self.lines])

    def peak(self, low: int, high: int) -> int:
        """The first flow with the highest value."""
        if len(self.lines) == 1:
            slope, _ = self.lines[0]
            return high if slope.numerator > 0 else low  # far quicker than to compare a fraction
        return low + bisect_left(range(low, high), True, key=lambda flow: self.value(flow + 1) <= self.value(flow))

    def is_highest_at(self, end: int, low: int, high: int) -> bool:
        if len(self.lines) == 1 and end == self.peak(low, high):
            return True
        return self.value(end) == self.value(self.peak(low, high))

    def is_steep(self, low: int, high: int) -> bool:
        """Whether its level changes with every unit of flow, but for a flat top."""
        farthest = max(-low, high)
        gentlest = math.inf
        largest_level = 0.0
        for slope, start in self.lines:
            step = abs(float(slope))
            largest_level = max(largest_level, step * farthest + abs(float(start)))
            if step:
                gentlest = min(gentlest, step)
        if gentlest == math.inf:
            gentlest = 1
        return gentlest * SCALE > 1.5 and gentlest * 2**51 > largest_level

    def is_concave(self, low: int, high: int) -> bool:
        return True

    def is_rounded(self) -> bool:
        return any(SCALE % number.denominator for line in self.lines for number in line)


class Levels(NamedTuple):
    """A level for each flow from `first` on."""

    levels: Floats
    first: int = 0

    def value(self, flow: int) -> Rational:
        return Fraction(billionths(self.level(flow)), SCALE)

    def level(self, flow: int) -> float:
        return float(self.levels[flow - self.first])

    def mirrored(self) -> "Levels":
        return Levels(self.levels[::-1], 1 - len(self.levels) - self.first)

    def within(self, low: int, high: int) -> Floats:
        return self.levels[low - self.first : high - self.first + 1]

    def peak(self, low: int, high: int) -> int:
        return low + int(self.within(low, high).argmax())

    def is_highest_at(self, end: int, low: int, high: int) -> bool:
        return self.level(end) == self.level(self.peak(low, high))

    def is_steep(self, low: int, high: int) -> bool:
        """Whether it rises with every unit, then perhaps stays, then falls with every unit."""
        return bool((np.diff(np.sign(np.diff(self.within(low, high)))) <= 0).all())

    def is_concave(self, low: int, high: int) -> bool:
        return bool((np.diff(self.gains()[low - self.first : high - self.first]) <= 0).all())

    def is_rounded(self) -> bool:
        return False

    def gains(self) -> Floats:
        """What one more unit adds. The last is a filler."""
        exact = Ratios.of_cells(np.append(self.levels, self.levels[-1]))
        return (exact[1:] - exact[:-1]).floats()


Curve = Lines | Levels


def above(curve: Curve, low: int, high: int, floor: float) -> tuple[int, int]:
    """The flows at which a curve with one peak is at the floor or higher."""
    peak = curve.peak(low, high)
    first = low + bisect_left(range(low, peak + 1), floor, key=curve.level)
    return first, high - bisect_left(range(high, peak - 1, -1), floor, key=curve.level)


class Curves:
    """Many curves, evaluated together."""

    def __init__(self, curves: Sequence[Curve]) -> None:
        self._listed = np.array([isinstance(curve, Levels) for curve in curves])
        self._tables = [curve for curve in curves if isinstance(curve, Levels)]
        lengths = np.array([0] + [len(table.levels) for table in self._tables])
        self._offsets = lengths.cumsum()[:-1] - [table.first for table in self._tables]
        self._levels = np.concatenate([np.empty(0), *(table.levels for table in self._tables)])
        self._gains: Floats | None = None
        sets = [curve.lines for curve in curves if isinstance(curve, Lines)]
        self._lines = [
            _whole([each[place % len(each)] for each in sets]) for place in range(max(map(len, sets), default=0))
        ]

    def _values(self, flows: Wholes) -> Ratios:
        lines = [Ratios((slopes * Ratios(flows) + starts).tops, bottoms) for slopes, starts, bottoms in self._lines]
        least = lines[0]
        for line in lines[1:]:
            least = least.where((least - line).tops <= 0, line)
        return least

    def levels(self, flows: Wholes) -> Floats:
        found = np.empty(len(flows))
        if self._lines:
            found[~self._listed] = self._values(flows[~self._listed]).levels()
        if self._tables:
            found[self._listed] = self._levels.take(self._offsets + flows[self._listed], mode="clip")
        return found

    def gains(self, flows: Wholes) -> Floats:
        found = np.empty(len(flows))
        if self._lines:
            found[~self._listed] = (
                self._values(flows[~self._listed] + 1) - self._values(flows[~self._listed])
            ).floats()
        if self._tables:
            self._gains = (
                np.concatenate([each.gains() for each in self._tables]) if self._gains is None else self._gains
            )
            found[self._listed] = self._gains.take(self._offsets + flows[self._listed], mode="clip")
        return found


def _whole(lines: Sequence[Line]) -> tuple[Ratios, Ratios, Integers]:
    """Slopes and starts over a denominator for each line."""
    bottoms = [math.lcm(slope.denominator, start.denominator) for slope, start in lines]
    slopes, starts = (
        [line[side].numerator * (bottom // line[side].denominator) for line, bottom in zip(lines, bottoms)]
        for side in (0, 1)
    )
    return Ratios.of(slopes), Ratios.of(starts), Ratios.of(bottoms).tops
