"""The best point of a program under a criterion, in floats."""

import math

import numpy as np

from agentnet.algorithms.linear.accuracy import checked_proof, gap_at, meets_the_rows, narrowed, polished, scalings
from agentnet.algorithms.linear.convex import PointListener, fairest_point
from agentnet.algorithms.linear.highs import Highs, Imprecise
from agentnet.algorithms.linear.mixed import DOUBTFUL_GAPS, Mixed, just_above
from agentnet.algorithms.linear.program import Program
from agentnet.algorithms.linear.searches import Search, search_by_highs
from agentnet.model.criteria import FEASIBLE, MAXIMIN, SUM, Criterion
from agentnet.model.values.numbers import Floats

FLOOR_ROUNDING = 1e-12  # of a level that is held as a floor


def ignore(point: Floats, proven: float) -> None:
    """A listener for those who need only the optimum."""


class Optimiser:
    """`search` finds the integer columns, and `hear` is told of feasible points on the way.

    A `brief_search` gets a good leximin vector before the proof begins.
    `scales` are the columns' usual sizes, as they were taken for the latest answer.
    """

    def __init__(
        self,
        program: Program,
        search: Search = search_by_highs,
        hear: PointListener = ignore,
        brief_search: Search | None = None,
    ) -> None:
        self._given = program
        self._program = narrowed(program)
        self._search = search
        self._brief_search = brief_search
        self._hear = hear
        self.scales = np.ones(len(program.lower))

    def solve(self, criterion: Criterion, start: Floats | None = None) -> Floats | None:
        """None if no scaling finds a solution. Raises `Imprecise` if none gives an answer that stands.

        A `start` is a solution to improve on.
        """
        if not len(self._program.agents.constants):
            criterion = FEASIBLE
        if criterion.takes_two_passes:
            return self._maximin_then_sum(start)
        is_infeasible = True
        for scales in scalings(self._program):
            self.scales = scales
            try:
                point = self._solved(criterion, start)
                if point is not None:
                    return polished(self._given.with_integers_at(point), point, self.scales)
            except Imprecise:
                is_infeasible = False
        if is_infeasible:
            return None
        raise Imprecise

    def _maximin_then_sum(self, start: Floats | None) -> Floats | None:
        point = self.solve(MAXIMIN, start)
        if point is None:
            return None
        program = self._given
        standings = program.standings(point)
        is_first = program.agents.first_tier()
        level = float(standings[is_first].min())
        floors = np.where(is_first, level - FLOOR_ROUNDING * abs(level), -np.inf)

        if program.is_integer.any():
            # Whoever is heavier than all that are on the level must stay off it.
            weights = program.agents.weights
            heaviest = weights[is_first & (standings <= level + gap_at(level))].max()
            is_lifted = is_first & (weights > heaviest)
            lifted_floors = np.where(is_lifted, standings.clip(max=just_above(level)), floors)
            point = self._best_total(program.with_floors(lifted_floors), point, level)
            if not is_lifted.any():
                return point
            # Amounts have no least step above a level, so with the integer columns chosen they may reach it.
            program = program.with_integers_at(point)
        return self._best_total(program.with_floors(floors), point, level)

    def _best_total(self, floored: Program, start: Floats, level: float) -> Floats:
        point = Optimiser(floored, self._search, lambda point, _: self._hear(point, level)).solve(SUM, start)
        assert point is not None  # the start is a solution
        return point

    def _solved(self, criterion: Criterion, start: Floats | None) -> Floats | None:
        program = self._program
        if start is None:
            start = self._any_solution()
        if start is None or not criterion.optimises:
            return start

        objective = program.priced_total(np.ones(len(program.agents.constants)))
        point: Floats | None
        if criterion.is_total and program.is_integer.any():
            point = self._largest_with_integers(objective, start)
        elif criterion.is_total:
            point = self._largest(program, objective)
        elif program.is_integer.any():
            mixed = Mixed(program, self.scales, self._search, self._hear, start)
            if self._brief_search and criterion.counts_everyone:
                mixed.improve_quickly(self._brief_search)
            point = mixed.solve(criterion.counts_only_the_worst)
        else:
            point = fairest_point(program, self.scales, self._hear, criterion.counts_only_the_worst)
        if point is None:  # though the start is a solution
            raise Imprecise
        return point

    def _any_solution(self) -> Floats | None:
        program = self._program
        nearest_to_zero: Floats = np.clip(0, program.lower, program.upper)
        if meets_the_rows(self._given, nearest_to_zero):
            self._hear_unproven(nearest_to_zero)
            return nearest_to_zero
        no_objective = np.zeros(len(self.scales))
        if not program.is_integer.any():
            return self._largest(program, no_objective)
        found = self._search(program, self.scales, no_objective, self._hear_unproven)
        return None if found is None else self._largest_for(found, no_objective)

    def _largest_with_integers(self, objective: Floats, start: Floats) -> Floats:
        """The solution that makes the objective largest."""
        best = self._largest_for(start, objective)
        gap = gap_at(self._program.standings(best).sum())
        better = self._program.with_at_least(objective, float(objective @ best) + gap)
        found = self._search(better, self.scales, objective, self._hear_unproven)
        if found is None:
            return best
        point = self._largest_for(found, objective)
        if objective @ point > objective @ best:
            best = point
        if objective @ (found - best) > DOUBTFUL_GAPS * gap_at(self._program.standings(best).sum()):
            raise Imprecise  # what the search found was better only within its tolerance
        return best

    def _largest_for(self, proposal: Floats, objective: Floats) -> Floats:
        """The proposal's integer columns, with the amounts that make the objective largest."""
        point = self._largest(self._program.with_integers_at(proposal), objective)
        if point is None:
            raise Imprecise
        return point

    def _largest(self, convex: Program, objective: Floats) -> Floats | None:
        highs = Highs(convex, self.scales)
        highs.aim_at(objective)
        if not highs.solve():
            return None
        point = np.clip(highs.point(), convex.lower, convex.upper)
        if objective.any():
            checked_proof(convex, point, highs.prices(), convex.standings(point).sum(), objective)
        self._hear_unproven(point)
        return point

    def _hear_unproven(self, point: Floats) -> None:
        self._hear(point, -math.inf)
