"""The best point of a program under a goal, or a refusal."""

import math
from contextlib import suppress

import numpy as np

from agentnet.algorithms.linear.accuracy import GAP, checked_gains, meets_the_rows, narrowed, polished, scalings
from agentnet.algorithms.linear.convex import fairest_point
from agentnet.algorithms.linear.highs import Highs, Imprecise
from agentnet.algorithms.linear.mixed import Mixed, searched
from agentnet.algorithms.linear.program import Program
from agentnet.model.values.numbers import Floats


class Optimiser:
    def __init__(self, program: Program) -> None:
        self._given, self.program = program, narrowed(program)
        self._heard: list[tuple[Floats, float]] = []  # the first and the best
        self.scales = np.ones(len(program.lower))

    def solve(self, order: str) -> Floats | None:
        """None if no scaling finds a solution. Raises `Imprecise` if none gives an answer that stands."""
        is_infeasible = True
        for scales in scalings(self.program):
            self.scales = scales
            try:
                if (point := self._solved(order if len(self.program.agents.constants) else "feasible")) is not None:
                    return self._polished(point)
            except Imprecise:
                is_infeasible = False
        if is_infeasible:
            return None
        raise Imprecise

    def _solved(self, order: str) -> Floats | None:
        program, costs = self.program, np.zeros(len(self.scales))
        first: Floats = np.clip(0, program.lower, program.upper)
        if meets_the_rows(self._given, first):
            self._hear(first)
        elif (found := self._largest(costs)) is None:
            return None
        else:
            first = found
        if order == "feasible":
            return first
        if order == "sum":
            point = self._largest(program.costs(np.ones(len(program.agents.constants))))
        elif program.whole.any():
            point = Mixed(program, self.scales, self._hear, first).solve(order == "maximin")
        else:
            point = fairest_point(program, self.scales, self._hear, order == "maximin")
        if point is None:
            raise Imprecise
        return point

    def _largest(self, costs: Floats) -> Floats | None:
        program = self.program
        if not program.whole.any():
            return self._largest_amounts(program, costs)
        highs = Highs(program, self.scales)
        highs.aim_at(costs)
        found = searched(highs, lambda point: self._largest_amounts(program.with_wholes_at(point), costs))
        if found is None:
            return None
        point = self._largest_amounts(program.with_wholes_at(found), costs)
        if point is None or costs @ (found - point) > GAP * max(1, abs(program.standings(point).sum())):
            raise Imprecise
        return point

    def _largest_amounts(self, program: Program, costs: Floats) -> Floats | None:
        highs = Highs(program, self.scales)
        highs.aim_at(costs)
        if not highs.solve():
            return None
        point = np.clip(highs.point(), program.lower, program.upper)
        if costs.any():
            checked_gains(program, point, highs.prices(), program.standings(point).sum(), costs)
        self._hear(point)
        return point

    def _polished(self, point: Floats) -> Floats:
        return polished(self._given.with_wholes_at(point), point, self.scales)

    def _hear(self, point: Floats, proven: float = -math.inf) -> None:
        if not self._heard or proven >= self._heard[-1][1]:
            self._heard[1:] = [(point.copy(), proven)]

    def best_so_far(self) -> tuple[Floats, float] | None:
        """A point that meets the requirements, and the level up to which its standings are final."""
        for point, proven in reversed(self._heard):
            with suppress(Imprecise):
                return self._polished(point), proven
        return None
