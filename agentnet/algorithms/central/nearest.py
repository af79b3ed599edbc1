"""Of the decisions that are as good as the incumbent, one that moves few agents from another decision."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

from agentnet.algorithms.central.fairest import Fairest
from agentnet.encoding.forms import scaled, total, value_in
from agentnet.model.fairness.scores import score_of
from agentnet.model.problem import Part
from agentnet.model.values.numbers import SCALE, Rational, billionths
from agentnet.protocol.passes import Run
from agentnet.welfare.goal import Goal


class Nearest(Fairest):
    """It takes one slice of work, so it is sure only of small problems."""

    def __init__(self, run: Run, parts: Sequence[Part], goal: Goal, wanted: Mapping[str, int]) -> None:
        super().__init__(run, parts, goal, float("inf"))
        model, is_at, points = self.model, self.encoding.variables.is_at, []
        for part in parts:
            if (level := score_of(part._replace(require=()), wanted)) is not None:
                floor = Fraction(2 * billionths(level) - 1, 2 * SCALE)
                points.append(model.is_at_least_zero(scaled(self.encoding.utilities[part.name], 1, -floor)))
                points.append(model.all_of([is_at(name, wanted[name]) for name in part.utility_scope]))
        self._points = total(points)  # a point for each agent that does not lose, and one if it does not move

    def merit(self, solution: Sequence[int]) -> list[int]:
        return [int(value_in(solution, self._points))]

    def optimise(self) -> None:
        assert self.best is not None
        model, hint = self.model.branch(), list[int]()
        if self.goal.criterion.counts_everyone:
            self._proven = self.vector
            model, _, hint = self._stairs()
        elif self.goal.criterion.is_total:
            everything = total(self.encoding.utilities.values())
            reached: Rational = value_in(self.best, everything)
            model.require(scaled(everything, 1, -reached))
        self.ask(model, self._points, hint)
