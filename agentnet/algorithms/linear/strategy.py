"""Which solver a program goes to, and how its answer is checked.

| Program                    | Is solved               | And checked                                           |
| small, no integer column   | in fractions            | needs no check                                        |
| large, no integer column   | in floats               | by its prices, level by level                         |
| with integer columns       | by HiGHS                | in fractions, or where that takes too long, by SCIP   |

Where floats give no answer that stands, fractions get a longer try. A *budget* is the work that they may do.
"""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from agentnet.algorithms.linear.accuracy import is_better, narrowed, suits_floats, survives_rounding
from agentnet.algorithms.linear.encoding import Encoding
from agentnet.algorithms.linear.exact.branching import BranchAndBound
from agentnet.algorithms.linear.exact.program import ExactProgram, Point
from agentnet.algorithms.linear.exact.simplex import Budget, OutOfBudget
from agentnet.algorithms.linear.highs import Imprecise
from agentnet.algorithms.linear.incumbent import Incumbent
from agentnet.algorithms.linear.optimum import Optimiser
from agentnet.algorithms.linear.searches import (
    Search,
    search_briefly,
    search_by_highs,
    search_by_scip,
    stoppable_search,
)
from agentnet.model.criteria import FEASIBLE, Criterion
from agentnet.model.values.numbers import Floats
from agentnet.protocol.passes import Run
from agentnet.welfare.merit import Merit

# A program's size is the number of its entries.
SMALL_CONVEX = 100
SMALL_MIXED = 300
MOST_FOR_FRACTIONS = 5000

# Fractions get through some ten million units of work in a second.
SHORT_BUDGET = 5_000_000
LONG_BUDGET = 30_000_000
LAST_BUDGET = 300_000_000


class Answer(NamedTuple):
    """An optimum. If it `needs_all_digits`, its amounts must not be rounded.

    One that was found in fractions has an `exact_point`, and mostly an `exact_merit`.
    """

    point: Floats
    needs_all_digits: bool
    exact_merit: Merit | None = None
    exact_point: Point | None = None


def first_budget(encoding: Encoding) -> int:
    """The work that fractions are worth before floats have failed, which may be none."""
    size = len(encoding.program.values)
    if size > MOST_FOR_FRACTIONS:
        return 0
    if not suits_floats(narrowed(encoding.program)):
        return LONG_BUDGET
    small = SMALL_MIXED if encoding.program.is_integer.any() else SMALL_CONVEX
    return SHORT_BUDGET if size <= small else 0


def last_budget(encoding: Encoding) -> int:
    """The work that fractions are worth once floats have failed."""
    return LAST_BUDGET if len(encoding.program.values) <= MOST_FOR_FRACTIONS else 0


class Strategy:
    def __init__(self, run: Run, encoding: Encoding, criterion: Criterion) -> None:
        self._run = run
        self._encoding = encoding
        self._program = encoding.program
        self._criterion = criterion if encoding.exact.standings else FEASIBLE
        self.incumbent = Incumbent(encoding.program, self._criterion)

    def solve(self) -> Answer | None:
        """None if there is no solution. Raises `Imprecise` if no answer can be trusted."""
        with suppress(Imprecise):
            return self._solve_mixed() if self._program.is_integer.any() else self._solve_convex()
        budget = last_budget(self._encoding)
        if budget:
            with suppress(OutOfBudget):
                return self._in_fractions(self._encoding.exact_but_for_noise(), budget)
        raise Imprecise

    def _solve_convex(self) -> Answer | None:
        budget = first_budget(self._encoding)
        if budget and not self._encoding.has_computed_numbers:
            with suppress(OutOfBudget):
                return self._in_fractions(self._encoding.exact, budget)
        optimiser = Optimiser(self._program, hear=self.incumbent.hear)
        return self._rounded_answer(optimiser.solve(self._criterion))

    def _solve_mixed(self) -> Answer | None:
        proposal = self._searched(search_by_highs)
        with suppress(OutOfBudget):
            answer = self._in_fractions(self._encoding.exact, first_budget(self._encoding), proposal)
            if not self._encoding.has_computed_numbers:
                return answer
            # If the proposal is the better within the tolerance, then the noise in those numbers has misled fractions.
            if answer and (proposal is None or not is_better(self._program, self._criterion, proposal, answer.point)):
                return answer

        if proposal is not None and not self._criterion.optimises:  # a solution is its own proof
            return self._rounded_answer(proposal)
        return self._rounded_answer(self._searched(search_by_scip, proposal))

    def _in_fractions(self, exact: ExactProgram, work: int, proposal: Floats | None = None) -> Answer | None:
        search = BranchAndBound(exact, self._criterion)
        try:
            optimum = search.solve(Budget(work), proposal)
        finally:
            if search.best:
                self.incumbent.hear(np.array(search.best.point, float), -math.inf)
        if optimum is None:
            return None
        # With computed numbers, two merits could differ by their noise alone.
        merit = None if self._encoding.has_computed_numbers else optimum.merit
        return Answer(
            np.array(optimum.point, float), needs_all_digits=True, exact_merit=merit, exact_point=optimum.point
        )

    def _rounded_answer(self, point: Floats | None) -> Answer | None:
        if point is None:
            return None
        return Answer(point, needs_all_digits=not survives_rounding(self._program, point))

    def _searched(self, search: Search, start: Floats | None = None) -> Floats | None:
        """The optimum in floats, with the integer columns from that search."""
        brief_search = stoppable_search(search_briefly, self._run) if start is None else None
        optimiser = Optimiser(self._program, stoppable_search(search, self._run), self.incumbent.hear, brief_search)
        return optimiser.solve(self._criterion, start)
