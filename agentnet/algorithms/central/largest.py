"""The stages that make one sum as large as can be: an aim, or the total of all utilities."""

import math
from collections.abc import Sequence
from fractions import Fraction

from agentnet.algorithms.central.model import LARGEST, Model
from agentnet.algorithms.central.search import Search
from agentnet.algorithms.central.session import Question
from agentnet.encoding.forms import Form, in_units, scaled, total, value_in
from agentnet.model.values.numbers import SCALE, Rational


class Largest:
    def __init__(self, search: Search, form: Form) -> None:
        self._search = search
        self._form = form

    def merit(self, solution: Sequence[int]) -> Rational:
        return value_in(solution, self._form)

    def hold(self, model: Model) -> None:
        assert self._search.best is not None
        model.require(scaled(self._form, 1, -self.merit(self._search.best)))

    def optimise(self) -> None:
        search = self._search
        objective, unit = in_units(self._form)
        if search.model.size(objective) > LARGEST:
            self._optimise_by_leading_digits()
            return
        while True:
            reached = None if search.best is None else int(value_in(search.best, objective))
            outcome = search.work_on(Question(search.branch(), objective), reached)
            if outcome.finished:
                return
            if outcome.bound < math.inf:
                self._note_bound(self._form.constant + unit * math.ceil(outcome.bound))

    def _optimise_by_leading_digits(self) -> None:
        """The solver sees only those of the weights, so it is asked for a better sum until there is none."""
        search = self._search
        guide = search.model.guide(self._form)
        while True:
            model = search.branch()
            if search.best is not None:
                model.require(scaled(self._form, 1, -self.merit(search.best)), strictly=True)
            outcome = search.session.race(Question(model, guide))
            if outcome.finished and not outcome.solutions:
                return

    def _note_bound(self, bound: Rational) -> None:
        """It is told that the sum can be no larger. A result has no place for that of an aim."""


class LargestTotal(Largest):
    """It adds utilities before they are rounded. `unrounded` are the agents to whom that makes a difference."""

    def __init__(self, search: Search) -> None:
        utilities = search.encoding.utilities
        super().__init__(search, total(utilities.values()))
        self.unrounded = [name for name, form in utilities.items() if _has_more_places(form)]

    def _note_bound(self, bound: Rational) -> None:
        inexact = len(self.unrounded) + len(self._search.encoding.approximate)
        most = float(bound + Fraction(inexact, SCALE))
        bounds = self._search.run.bounds
        if bounds.total is None or most < bounds.total:
            bounds.total = most


def _has_more_places(utility: Form) -> bool:
    """Whether it can have more decimal places than a result shows."""
    _, unit = in_units(utility)
    return bool(utility.weights) and any(SCALE % each.denominator for each in (unit, utility.constant))
