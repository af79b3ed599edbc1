"""A search meets its *stages* in order: fairness, a total or an aim. Each is optimised, and then held for the rest.

The stages share one model and one *incumbent*, which is the best solution so far.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from random import Random
from typing import Any, Protocol

from agentnet.algorithms.central.encoding import Encoding
from agentnet.algorithms.central.look_alikes import LookAlikes
from agentnet.algorithms.central.lp_relaxation import LpOptimum
from agentnet.algorithms.central.model import Model
from agentnet.algorithms.central.session import LARGE_MODEL, Outcome, Question, Session
from agentnet.algorithms.central.standings import standings_of
from agentnet.encoding.forms import negation, scaled, total, value_in
from agentnet.model.values.numbers import SCALE
from agentnet.protocol.passes import OpenValues, Run, Solution
from agentnet.welfare.goal import Goal

LEAST_WORK_NEAR_THE_RELAXATION = 0.05
NEAR_WORK_PER_VARIABLE = 2e-5
NEAR_SHARE_OF_A_SLICE = 0.25
FEWEST_FREED = 0.5  # unused variables for each that is used, in the wider of two searches near the relaxation
MOST_FREED = 8


class Stage(Protocol):
    def merit(self, solution: Sequence[int]) -> Any:
        """Of two solutions, the one with the greater is the better in this stage."""

    def optimise(self) -> None:
        """Make the incumbent optimal. If there is no solution at all, it stays None."""

    def hold(self, model: Model) -> None:
        """Require that a solution is as good as the incumbent."""


class Search:
    """`best` is the incumbent, and `vector` its levels from the lowest up. `held` are the stages that are over."""

    def __init__(self, run: Run, encoding: Encoding, goal: Goal, most_work: float) -> None:
        self.run = run
        self.goal = goal
        self.encoding = encoding
        self.model = encoding.model
        self.standings = standings_of(encoding)
        self.session = Session(run, most_work, self.offer)
        self.chance = Random(0)
        self.best: list[int] | None = None
        self.vector: list[int] = []
        self.held: list[Stage] = []
        self.stage: Stage | None = None
        self._look_alikes: LookAlikes | None = None
        self._freed_per_used: float = FEWEST_FREED
        self._relaxations_in_vain = 0
        self._questions_since_relaxing = 0

        variables = encoding.variables
        near = run.hints.near or (run.options.earlier.assignment if run.options.earlier else {})
        is_wanted = near and goal.criterion.optimises and not encoding.aims_before
        places = {name: domain.find(near.get(name)) for name, domain in variables.domains.items()} if is_wanted else {}
        self._closeness = total([variables.is_at(name, at) for name, at in places.items() if at is not None])

    @property
    def is_large(self) -> bool:
        return self.model.variable_count > LARGE_MODEL

    @property
    def work_near_the_relaxation(self) -> float:
        """It grows with the model, and with the slices of a hard proof."""
        work = LEAST_WORK_NEAR_THE_RELAXATION + NEAR_WORK_PER_VARIABLE * self.model.variable_count
        return work + NEAR_SHARE_OF_A_SLICE * self.session.slice

    def restrict(self, open_values: OpenValues) -> None:
        """Allow only those values, and nobody below the goal's floor. This completes the model."""
        variables = self.encoding.variables
        if self.goal.floor is not None:
            level = _lowest_level_at(self.goal.floor)
            for each in self.standings:
                self.model.require(scaled(each.whole, 1, -each.least(level)))
        for name, positions in open_values.items():
            for position in sorted(set(range(len(variables.domains[name]))).difference(positions)):
                self.model.require_any([negation(variables.is_at(name, position))])

    def solve(self, stages: Sequence[Stage]) -> None:
        if not stages:
            self.find_any(self.model)
            return
        self.stage = stages[0]
        if self.run.best.positions:
            self.start_from(self.run.best.positions)
        elif self._closeness.weights:
            self.explore(Question(self.branch(), self._closeness))
        for stage in stages:
            self.begin(stage)
            stage.optimise()
            if self.best is None:
                return

    def begin(self, stage: Stage) -> None:
        """Go on to that stage, and hold the one before."""
        if self.stage is not None and self.stage is not stage:
            self.held.append(self.stage)
        self.stage = stage
        self._relaxations_in_vain = 0

    def solution(self) -> Solution | None:
        if self.best is None:
            return None
        positions = self.encoding.variables.positions_in(self.best)
        return Solution(positions, {}, [self.vector[0] / SCALE if self.vector else math.inf])

    def start_from(self, positions: dict[str, int]) -> None:
        equalities = self.encoding.variables.equalities(positions)
        fixed = self.model.branch()
        for form in equalities:
            fixed.require_zero(form)
        self.find_any(fixed)

    def find_any(self, model: Model) -> None:
        while not self.session.race(Question(model, None)).finished:
            pass

    def branch(self) -> Model:
        """A model of the decisions that keep the held stages, with the incumbent as its hint."""
        model = self.model.branch()
        model.hint = dict(enumerate(self.best or ()))
        for stage in self.held:
            stage.hold(model)
        return model

    def explore(self, question: Question) -> None:
        """Look briefly for a good solution."""
        optimum = self.session.solve_lp_of(question) if self.is_large else None
        if optimum is None or self.search_near(optimum, question, enough=optimum.ceiling) is None:
            self.session.race(question)

    def work_on(self, question: Question, reached: int | None, rules_out: bool = True) -> Outcome:
        """Work on a question for one slice. `reached` is the incumbent's objective in it, if there is an incumbent.

        If it `rules_out`, every decision that is as good as the incumbent must have at least that objective. Values
        that no such decision has are then removed for good.
        """
        if self._look_alikes:
            self._look_alikes.require_order(question.model)
        optimum = self.session.solve_lp_of(question) if self._is_worth_relaxing() else None
        if optimum is not None:
            if self._settle_by(optimum, question, reached, rules_out):
                self._relaxations_in_vain = 0
                return Outcome([], optimum.ceiling, finished=True)
            self._relaxations_in_vain += 1

        outcome = self.session.race(question)
        if not outcome.finished and self._look_alikes is None:
            self._order_look_alikes()
        return outcome._replace(bound=min(outcome.bound, optimum.ceiling)) if optimum else outcome

    def _is_worth_relaxing(self) -> bool:
        """Each relaxation that settles nothing doubles the wait for the next. A large model is slow to load anyway."""
        self._questions_since_relaxing += 1
        if self.is_large or self._questions_since_relaxing >= 2**self._relaxations_in_vain:
            self._questions_since_relaxing = 0
            return True
        return False

    def _settle_by(self, optimum: LpOptimum, question: Question, reached: int | None, rules_out: bool) -> bool:
        """Whether the incumbent meets the relaxation's bound, or a solution near its optimum does."""
        if (reached is None or reached < optimum.ceiling) and self.is_large:
            found = self.search_near(optimum, question, enough=optimum.ceiling)
            if found is not None and (reached is None or found > reached):
                reached = found
        if reached is None:
            return False
        ruled_out = optimum.forced(reached, self.model.variable_count)
        question.model.fix(ruled_out)
        if rules_out:
            self.model.fix(ruled_out)
        return reached >= optimum.ceiling

    def search_near(self, optimum: LpOptimum, question: Question, enough: int | None = None) -> int | None:
        """Search where the relaxation's optimum and the incumbent differ. Returns the best objective that is found.

        This is the RINS of Danna, Rothberg and Le Pape (2005). The second thread also frees what is cheap to change,
        and counts only if the first finds no objective that is `enough`. If that is None, any solution will do.
        """
        assert question.objective is not None
        width = self.model.variable_count
        narrow = optimum.agreed(self.best, width)
        wide = optimum.unpromising(self.best, width, self._freed_per_used, self.chance)
        work = self.work_near_the_relaxation
        subproblems = [(question, narrow), (question, wide)]
        if enough is None:
            responses = self.session.find_in_subproblems(subproblems, work)
        else:
            responses = self.session.improve_subproblems(subproblems, work, enough)
        if len(responses) > 1:
            factor = 2 if responses[1].finished else 1 / 2
            self._freed_per_used = min(MOST_FREED, max(FEWEST_FREED, factor * self._freed_per_used))
        found = [int(value_in(each.solution, question.objective)) for each in responses if each.solution]
        return max(found, default=None)

    def _order_look_alikes(self) -> None:
        """To find them takes time, so it waits for the first hard question."""
        encoding = self.encoding
        self._look_alikes = LookAlikes(encoding, encoding.aims_before + encoding.aims_after)
        if self.best is not None:
            self.adopt(self.best)

    def offer(self, solution: list[int]) -> None:
        """Adopt the solution unless it is worse. One that is only as good gives the search another start."""
        solution = solution[: self.model.variable_count]
        if self.best is None or self._is_as_good(solution, self.best):
            self.adopt(solution)

    def _is_as_good(self, solution: list[int], best: list[int]) -> bool:
        return self.stage is not None and solution != best and self.stage.merit(solution) >= self.stage.merit(best)

    def adopt(self, solution: list[int]) -> None:
        self.best = self._look_alikes.in_order(solution) if self._look_alikes else solution
        self.vector = self.vector_of(self.best)
        if self.goal.criterion.optimises:
            positions = self.encoding.variables.positions_in(self.best)
            self.run.best.take(positions, [level / SCALE for level in self.vector])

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
