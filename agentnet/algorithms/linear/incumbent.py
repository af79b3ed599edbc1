"""The best solution so far, with which a run that is stopped ends."""

import math
from contextlib import suppress

import numpy as np

from agentnet.algorithms.linear.accuracy import is_better, narrowed, polished, scalings
from agentnet.algorithms.linear.convex import fairest_point
from agentnet.algorithms.linear.highs import Imprecise
from agentnet.algorithms.linear.program import Program
from agentnet.model.criteria import LEXIMIN, Criterion
from agentnet.model.deadline import Clock, Deadline
from agentnet.model.interruption import Interrupted, also_stopping
from agentnet.model.values.numbers import Floats

LAST_SECONDS = 0.5  # for the amounts that go with the best integer columns


class Incumbent:
    """`proven` is the level up to which the best solution's standings are final."""

    def __init__(self, program: Program, criterion: Criterion) -> None:
        self._program = program
        self._criterion = criterion
        self._first: Floats | None = None
        self._best: Floats | None = None
        self.proven = -math.inf

    def hear(self, point: Floats, proven: float) -> None:
        """Take note of a feasible point."""
        if self._first is None:
            self._first = point.copy()
        if self._best is None or self._is_better(point, self._best, proven):
            self._best = point.copy()
        self.proven = max(self.proven, proven)

    def _is_better(self, point: Floats, best: Floats, proven: float) -> bool:
        program = self._program
        if not program.is_integer.any():  # then each point improves on the last, unless the solve has started anew
            return proven >= self.proven
        # Under maximin, the fairer of two with the same worst-off is still the one to keep.
        return is_better(program, self._criterion if self._criterion.adds_up else LEXIMIN, point, best)

    def solution(self, clock: Clock) -> Floats | None:
        """A point that meets the requirements, if one was heard."""
        if self._best is None or self._first is None:
            return None
        program = narrowed(self._program)
        scales = next(scalings(program))
        if program.is_integer.any() and not self._criterion.is_total:
            self._fill_in_the_amounts(program.with_integers_at(self._best), scales, Deadline.after(LAST_SECONDS, clock))
        for point in (self._best, self._first):
            with suppress(Imprecise):
                return polished(
                    self._program.with_integers_at(point), np.clip(point, program.lower, program.upper), scales
                )
            self.proven = -math.inf
        return None

    def _fill_in_the_amounts(self, convex: Program, scales: Floats, deadline: Deadline) -> None:
        """Branch and bound looks at one level, and leaves unused what all above it could have."""
        with suppress(Imprecise, Interrupted), also_stopping(deadline.has_passed):
            fairest_point(convex, scales, lambda point, _: self.hear(point, self.proven))
