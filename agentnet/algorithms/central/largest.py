"""The largest total."""

import math
from collections.abc import Sequence
from fractions import Fraction

from agentnet.algorithms.central.model import LARGEST
from agentnet.algorithms.central.search import Search
from agentnet.encoding.forms import in_units, scaled, total, value_in
from agentnet.model.values.numbers import SCALE, Rational


class Largest(Search):
    """It adds utilities before they are rounded."""

    def merit(self, solution: Sequence[int]) -> Rational:
        return sum([value_in(solution, form) for form in self.encoding.utilities.values()])

    def inexact_agents(self) -> list[str]:
        unrounded = [
            name
            for name, form in self.encoding.utilities.items()
            if form.weights and any(SCALE % each.denominator for each in (in_units(form)[1], form.constant))
        ]
        return super().inexact_agents() + unrounded

    def optimise(self) -> None:
        everything = total(self.encoding.utilities.values())
        objective, unit = in_units(everything)
        guide, is_whole = self.model.guide(everything), self.model.size(objective) <= LARGEST
        while True:
            model = self.model.branch()
            if self.best is not None:
                model.require(scaled(everything, 1, -self.merit(self.best)), strictly=not is_whole)
            outcome = self.ask(model, guide)
            if outcome.finished and (is_whole or not outcome.solutions):  # or else ask for a better total
                return
            if is_whole and outcome.bound < math.inf:
                rounding = Fraction(len(self.inexact_agents()), SCALE)
                bound = float(everything.constant + unit * math.ceil(outcome.bound) + rounding)
                if self.run.bounds.total is None or bound < self.run.bounds.total:
                    self.run.bounds.total = bound
