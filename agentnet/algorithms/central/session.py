"""One call of CP-SAT after another: repeatable, stoppable, and within an allowance of work.

No one setting suits all problems, and CP-SAT's own parallel search does not repeat. So each call races two settings,
on one thread each, for a slice of the solver's deterministic time. If the *leader* finishes, its answer stands and the
other is ignored, whichever was first by the clock. Otherwise the other leads from then on, and if neither finished,
slices grow.
"""

import math
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from agentnet.algorithms.central.model import Form, Model, TooLarge
from agentnet.model.interruption import Interrupted, checkpoint
from agentnet.protocol.passes import Exhausted

LOOK_SECONDS = 0.02
CELLS_PER_SECOND = 20_000_000  # that DPOP joins while the solver spends one deterministic second
FIRST_SLICE = 0.05
GROWTH = 1.7

_COMMON = {"num_workers": 1, "catch_sigint_signal": False, "absolute_gap_limit": 0}
# Models are small and calls are many, so what precedes the search costs more than it saves.
_BARE = {"cp_model_presolve": False, "cp_model_probing_level": 0, "symmetry_level": 0}
SETTINGS: list[dict[str, Any]] = [
    _BARE | {"linearization_level": 2, "cut_level": 0},
    _BARE | {"linearization_level": 0},
    _BARE | {"linearization_level": 2},
]
LOCAL_SEARCH = {"use_ls_only": True}  # it finds a roster that the others take seconds for, but proves nothing


class Outcome(NamedTuple):
    """`bound` is the most that the objective can be. Unless the call `finished`, there may be a better solution."""

    solutions: list[list[int]]
    bound: float
    finished: bool


class Session:
    """Once the run is stopped or its work is spent, a call returns what it has, and the next one raises."""

    def __init__(self, most_work: float) -> None:
        self._seconds_left, self._slice = most_work / CELLS_PER_SECOND, FIRST_SLICE
        self._settings, self._calls = list(SETTINGS), 0
        self._ending: Exception | None = None

    def maximise(self, model: Model, objective: Form | None, hint: Sequence[int]) -> Outcome:
        """For one slice. The objective has whole weights, and the hint is for the model's first variables."""
        if self._ending:
            raise self._ending
        checkpoint()
        if objective is not None and objective.weights:
            model.sat.maximize(model.expression(objective))
        model.sat.proto.solution_hint.vars.extend(range(len(hint)))
        model.sat.proto.solution_hint.values.extend(hint)
        self._calls += 1
        leader, challenger, *others = self._settings
        seeks_any = objective is None and self._calls % 2
        solvers = [self._solver(settings) for settings in (leader, LOCAL_SEARCH if seeks_any else challenger)]
        outcomes = [_outcome(solver, status, model) for solver, status in zip(solvers, self._race(solvers, model))]
        self._seconds_left -= solvers[0].deterministic_time
        if outcomes[0].finished:
            self._slice = max(FIRST_SLICE, 2 * solvers[0].deterministic_time, self._slice / GROWTH)
        else:
            self._settings = [challenger, *others, leader]
            self._slice *= 1 if outcomes[-1].finished else GROWTH
        if self._seconds_left <= 0:
            self._ending = self._ending or Exhausted()
        solutions = [solution for outcome in outcomes for solution in outcome.solutions]
        return Outcome(solutions, min(each.bound for each in outcomes), outcomes[-1].finished)

    def _solver(self, settings: dict[str, Any]) -> cp_model.CpSolver:
        solver = cp_model.CpSolver()
        for name, value in (
            _COMMON | settings | {"max_deterministic_time": self._slice, "random_seed": self._calls}
        ).items():
            setattr(solver.parameters, name, value)
        return solver

    def _race(self, solvers: list[cp_model.CpSolver], model: Model) -> list[Any]:
        """The statuses that count. This thread only waits, so that it can reach its checkpoints."""
        with ThreadPoolExecutor(len(solvers)) as pool:
            running: list[Future[Any]] = [pool.submit(solver.solve, model.sat) for solver in solvers]
            counted = running
            try:
                _await(running[0])
                counted = running[:1] if _is_final(running[0].result()) else running
                _await(counted[-1])
            except Interrupted as interruption:
                self._ending = interruption
            finally:
                while not all(each.done() for each in running):  # a request is lost if the search has not begun
                    for solver in solvers:
                        solver.stop_search()
                    wait(running, LOOK_SECONDS / 10)
        return [each.result() for each in counted]


def _await(solving: Future[Any]) -> None:
    while wait([solving], LOOK_SECONDS).not_done:
        checkpoint()


def _is_final(status: Any) -> bool:
    return status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)


def _outcome(solver: cp_model.CpSolver, status: Any, model: Model) -> Outcome:
    if status == cp_model.MODEL_INVALID:
        raise TooLarge
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Outcome([], math.inf, _is_final(status))
    bound = solver.best_objective_bound if model.sat.has_objective() else math.inf
    return Outcome([list(solver.response_proto.solution)], bound, _is_final(status))
