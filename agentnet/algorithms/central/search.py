"""What the searches for the fairest decision and for the largest total share: utilities as levels, and an incumbent."""

import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from typing import Any

from agentnet.algorithms.central.encoding import Encoding
from agentnet.algorithms.central.model import Model
from agentnet.algorithms.central.session import Outcome, Session
from agentnet.encoding.forms import Form, in_units, negation, scaled, total, value_in
from agentnet.model.problem import Part
from agentnet.model.values.numbers import SCALE
from agentnet.protocol.passes import OpenValues, Run, Solution
from agentnet.welfare.goal import Goal


class Standing:
    """The utility of `count` agents, as `constant + unit * whole`. Here a level is a whole number of billionths."""

    def __init__(self, model: Model, form: Form, count: int) -> None:
        self.whole, self.unit = in_units(form)
        self.constant, self.count = form.constant, count
        self.low, self.high = map(int, model.bounds(self.whole))
        self.least = cache(self._least)
        self.level = cache(self._level)

    def _level(self, whole: int) -> int:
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
        self.encoding, self._session = Encoding(parts), Session(run, most_work)
        self.model = self.encoding.model
        alike = Counter(
            (form.constant, tuple(sorted(form.weights.items()))) for form in self.encoding.utilities.values()
        )
        self.standings = [Standing(self.model, Form(key[0], dict(key[1])), count) for key, count in alike.items()]
        variables = self.encoding.variables
        near = run.hints.near if goal.criterion.optimises else {}
        places = {name: domain.find(near.get(name)) for name, domain in variables.domains.items()} if near else {}
        self._closeness = total([variables.is_at(name, at) for name, at in places.items() if at is not None])
        self.best: list[int] | None = None
        self.vector: list[int] = []

    @abstractmethod
    def merit(self, solution: Sequence[int]) -> Any: ...

    @abstractmethod
    def optimise(self) -> None:
        """Make `best` optimal, or leave it None."""

    def inexact_agents(self) -> list[str]:
        return self.encoding.approximate

    def restrict(self, open_values: OpenValues) -> None:
        """To those values, and to the goal's floor. This completes the model."""
        model, variables, floor = self.model, self.encoding.variables, self.goal.floor
        for each in self.standings if floor is not None else ():
            model.require(scaled(each.whole, 1, -each.least(_lowest_level_at(floor or 0))))
        for name, positions in open_values.items():
            for position in sorted(set(range(len(variables.domains[name]))).difference(positions)):
                model.require_any([negation(variables.is_at(name, position))])

    def solve(self) -> None:
        if not self.goal.criterion.optimises or not self.standings:
            self.find_any(self.model)
        else:
            if self.run.best.positions:
                self._start_from(self.run.best.positions)
            elif self._closeness.weights:
                self.ask(self.model.branch(), self._closeness)
            self.optimise()

    def solution(self) -> Solution | None:
        if self.best is None:
            return None
        positions = self.encoding.variables.positions_in(self.best)
        return Solution(positions, {}, [self.vector[0] / SCALE if self.vector else math.inf])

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
            self.offer(solution[: self.model.variable_count])
        return outcome

    def offer(self, solution: list[int]) -> None:
        if self.best is None or self.merit(solution) > self.merit(self.best):
            self.adopt(solution)

    def adopt(self, solution: list[int]) -> None:
        self.best, self.vector = solution, self.vector_of(solution)
        if self.goal.criterion.optimises:
            self.run.best.take(self.encoding.variables.positions_in(solution), [level / SCALE for level in self.vector])

    def vector_of(self, solution: Sequence[int]) -> list[int]:
        return sorted([level for each in self.standings for level in [each.level_in(solution)] * each.count])


def _lowest_level_at(floor: float) -> int:
    """Past 15 digits, several levels share a float."""
    middle, reach = round(Fraction(floor) * SCALE), math.ceil(math.ulp(floor) * SCALE) + 1
    low, high = middle - reach, middle + reach
    while low < high:
        level = (low + high) // 2
        low, high = (low, level) if level / SCALE >= floor else (level + 1, high)
    return low
