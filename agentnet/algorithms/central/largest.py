"""The largest total."""

import math
from collections.abc import Sequence
from fractions import Fraction

from agentnet.algorithms.central.model import LARGEST, in_units, scaled, total, value_in
from agentnet.algorithms.central.search import Search
from agentnet.model.language.linear import Linear
from agentnet.model.numbers import SCALE, Rational


class Largest(Search):
    """It adds utilities before they are rounded."""

    def merit(self, solution: Sequence[int]) -> Rational:
        return sum([value_in(solution, form) for form in self.encoding.utilities.values()])

    def inexact_agents(self) -> list[str]:
        unrounded = [
            name
            for name, each in self.standings.items()
            if each.whole.weights and (SCALE % each.unit.denominator or SCALE % each.constant.denominator)
        ]
        return super().inexact_agents() + unrounded

    def optimise(self) -> None:
        everything = total(self.encoding.utilities.values())
        objective, unit = in_units(everything)
        # If the weights are too large, their leading digits steer the solver, until it finds no better total.
        excess = max(Fraction(1), Fraction(self.model.size(objective), LARGEST))
        guide = Linear(0, {index: int(Fraction(weight) / excess) for index, weight in objective.weights.items()})
        while True:
            model = self.model.branch()
            if self.best is not None:
                model.require(scaled(everything, 1, -self.merit(self.best)), strictly=excess > 1)
            outcome = self.ask(model, guide)
            if outcome.finished and (excess == 1 or not outcome.solutions):
                return
            if excess == 1 and outcome.bound < math.inf:
                rounding = Fraction(len(self.inexact_agents()), SCALE)
                bound = float(everything.constant + unit * math.ceil(outcome.bound) + rounding)
                self.run.total_bound = min(bound, math.inf if self.run.total_bound is None else self.run.total_bound)
