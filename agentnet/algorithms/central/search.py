"""What the searches for the fairest decision and for the largest total share: utilities as levels, and an incumbent."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cache
from typing import Any

from agentnet.algorithms.central.encoding import Encoding
from agentnet.algorithms.central.model import Form, Model, in_units, negation, scaled, value_in
from agentnet.algorithms.central.session import Outcome, Session
from agentnet.model.numbers import SCALE, billionths
from agentnet.model.problem import Part
from agentnet.protocol.passes import Run, Solution
from agentnet.welfare.goal import Goal


class Standing:
    """One utility as `constant + unit * whole`. Here a level is a whole number of billionths."""

    def __init__(self, model: Model, form: Form) -> None:
        self.whole, self.unit = in_units(form)
        self.constant = form.constant
        self.low, self.high = map(int, model.bounds(self.whole))
        self.least = cache(self._least)

    def level(self, whole: int) -> int:
        return round((self.constant + self.unit * whole) * SCALE)

    def level_in(self, solution: Sequence[int]) -> int:
        return self.level(int(value_in(solution, self.whole)))

    def _least(self, level: int) -> int:
        """The lowest whole at which it has that level or more."""
        whole = math.ceil((Fraction(2 * level - 1, 2 * SCALE) - self.constant) / self.unit)
        return whole + (self.level(whole) < level)


class Search(ABC):
    def __init__(self, run: Run, parts: Sequence[Part], goal: Goal, most_work: float) -> None:
        self.run, self.goal = run, goal
        self.encoding, self._session = Encoding(parts), Session(most_work)
        self.model = self.encoding.model
        self.standings = {name: Standing(self.model, form) for name, form in self.encoding.utilities.items()}
        self.best: list[int] | None = None
        self.vector: list[int] = []

    @abstractmethod
    def merit(self, solution: Sequence[int]) -> Any: ...

    @abstractmethod
    def optimise(self) -> None:
        """Make `best` optimal, or leave it None."""

    def inexact_agents(self) -> list[str]:
        return self.encoding.approximate

    def solve(self, open_values: Mapping[str, Sequence[int]]) -> Solution | None:
        model, variables = self.model, self.encoding.variables
        if self.goal.floor is not None:
            self.require_floor(billionths(self.goal.floor))
        for name, positions in open_values.items():
            for position in sorted(set(range(len(variables.domains[name]))).difference(positions)):
                model.require_any([negation(variables.is_at(name, position))])
        if self.goal.order == "feasible" or not self.standings:
            self.find_any(model)
        else:
            if self.run.incumbent:
                self._start_from(self.run.incumbent)
            self.optimise()
        if self.best is None:
            return None
        return Solution(variables.positions_in(self.best), {}, [self.vector[0] / SCALE if self.vector else math.inf])

    def require_floor(self, level: int) -> None:
        for each in self.standings.values():
            self.model.require(scaled(each.whole, 1, -each.least(level)))

    def _start_from(self, positions: dict[str, int]) -> None:
        equalities, fixed = self.encoding.variables.equalities(positions), self.model.branch()
        for form in equalities:
            fixed.require_zero(form)
        self.find_any(fixed)

    def find_any(self, model: Model) -> None:
        while not self.ask(model.branch(), None).finished:
            pass

    def ask(self, model: Model, objective: Form | None, hint: Sequence[int] = ()) -> Outcome:
        """One slice of work, on a branch of the model. The hint goes on from the best solution's values."""
        outcome = self._session.maximise(model, objective, [*self.best, *hint] if self.best else [])
        for solution in outcome.solutions:
            self._offer(solution[: len(self.model.variables)])
        return outcome

    def _offer(self, solution: list[int]) -> None:
        if self.best is None or self.merit(solution) > self.merit(self.best):
            self.best, self.vector = solution, self.vector_of(solution)
            if self.goal.order != "feasible":
                self.run.incumbent = self.encoding.variables.positions_in(solution)
                self.run.best = [level / SCALE for level in self.vector]

    def vector_of(self, solution: Sequence[int]) -> list[int]:
        return sorted(each.level_in(solution) for each in self.standings.values())
