"""One call of CP-SAT after another: repeatable, stoppable, and within an allowance of work.

No one setting suits all problems, and CP-SAT's own parallel search does not repeat. So each call races two settings,
on one thread each, for a slice of the solver's deterministic time. If the *leader* finishes, its answer stands and the
other is ignored, whichever was first by the clock. Otherwise the other leads from then on, and if neither finished,
slices grow.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

from agentnet.algorithms.central.model import Model
from agentnet.encoding.backend import TooLarge
from agentnet.encoding.forms import Form
from agentnet.model.interruption import checkpoint
from agentnet.protocol.passes import Exhausted, Run
from agentnet.solvers.cp_sat import Response, race

LEAST_MEMORY = 2**28  # a lower limit is meant for tables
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


def memory_limit(run: Run) -> int:
    """The bytes that the solver may take."""
    return max(LEAST_MEMORY, run.options.memory_limit)


class Session:
    """Once its work is spent, a call returns what it has, and the next one raises `Exhausted`."""

    def __init__(self, run: Run, most_work: float) -> None:
        self._run = run
        self._seconds_left, self._slice = most_work / CELLS_PER_SECOND, FIRST_SLICE
        self._settings, self._calls = list(SETTINGS), 0

    def maximise(self, model: Model, objective: Form | None, hint: Sequence[int]) -> Outcome:
        """For one slice. The objective has whole weights, and the hint is for the model's first variables."""
        if self._calls and self._seconds_left <= 0:
            raise Exhausted
        checkpoint()
        if objective is not None and objective.weights:
            model.sat.maximise(model.expression(objective))
        model.sat.hint(hint)
        self._calls += 1
        leader, challenger, *others = self._settings
        seeks_any = objective is None and self._calls % 2
        responses = self._race(model, leader, LOCAL_SEARCH if seeks_any else challenger)
        if any(response.invalid for response in responses):
            raise TooLarge
        spent = responses[0].deterministic_seconds
        self._seconds_left -= spent
        if responses[0].finished:
            self._slice = max(FIRST_SLICE, 2 * spent, self._slice / GROWTH)
        else:
            self._settings = [challenger, *others, leader]
            self._slice *= 1 if responses[-1].finished else GROWTH
        solutions = [response.solution for response in responses if response.solution is not None]
        return Outcome(solutions, min(response.bound for response in responses), responses[-1].finished)

    def _race(self, model: Model, leader: dict[str, Any], challenger: dict[str, Any]) -> list[Response]:
        """The responses that count. CP-SAT can ignore a request to stop and grow without bound, so it is isolated."""
        common = _COMMON | {"max_deterministic_time": self._slice, "random_seed": self._calls}
        work = partial(race, model.sat.sections(), common | leader, common | challenger)
        responses: list[Response] = []
        self._run.venue.isolate(work, responses.append, memory_limit(self._run))
        return responses
