"""One call of OR-Tools CP-SAT, in which two settings race on a model in the solver's text format."""

import math
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import lru_cache
from typing import Any, NamedTuple

# The layer below `cp_model`, which would import pandas and take five times as long.
from ortools.sat.python import cp_model_helper as sat

from agentnet.model.interruption import checkpoint

LOOK_SECONDS = 0.02

Parameters = Mapping[str, Any]


class Response(NamedTuple):
    """`bound` is the most that the objective can be. Unless the solver `finished`, there may be a better solution."""

    solution: list[int] | None
    bound: float
    finished: bool
    invalid: bool
    deterministic_seconds: float


def race(sections: Sequence[str], leader: Parameters, challenger: Parameters, tell: Callable[[Response], None]) -> None:
    """Solve the model under both settings at once. Tell the leader's response, and the other if it did not finish."""
    model = sat.CpModelProto()
    model.copy_from(_parsed(sections[0]))
    for section in sections[1:]:
        _merge(model, section)

    solvers = [_solver(leader), _solver(challenger)]
    with ThreadPoolExecutor(len(solvers)) as pool:
        running = [pool.submit(solver.solve, model) for solver in solvers]
        try:
            for solving in running:
                response = _response(_awaited(solving), model.has_objective())
                tell(response)
                if response.finished:
                    break
        finally:
            # A request to stop is lost if the search has not begun, so it is repeated.
            while not all(solving.done() for solving in running):
                for solver in solvers:
                    solver.stop_search()
                wait(running, LOOK_SECONDS / 10)


@lru_cache(maxsize=1)
def _parsed(section: str) -> sat.CpModelProto:
    """The first section as a model. It is the largest, and all calls of a search share it."""
    model = sat.CpModelProto()
    _merge(model, section)
    return model


def _merge(model: sat.CpModelProto, section: str) -> None:
    if not model.merge_text_format(section):
        raise ValueError("CP-SAT cannot read the model")


def _solver(settings: Parameters) -> sat.SolveWrapper:
    parameters = sat.SatParameters()
    for name, value in settings.items():
        setattr(parameters, name, value)
    solver = sat.SolveWrapper()
    solver.set_parameters(parameters)
    return solver


def _awaited(solving: Future[sat.CpSolverResponse]) -> sat.CpSolverResponse:
    """The solver's answer. This thread only waits for it, so that it can reach its checkpoints."""
    while wait([solving], LOOK_SECONDS).not_done:
        checkpoint()
    return solving.result()


def _response(answer: sat.CpSolverResponse, has_objective: bool) -> Response:
    statuses = sat.CpSolverStatus
    solution = None
    bound = math.inf
    if answer.status in (statuses.OPTIMAL, statuses.FEASIBLE):
        solution = list(answer.solution)
        if has_objective:
            bound = answer.best_objective_bound
    finished = answer.status in (statuses.OPTIMAL, statuses.INFEASIBLE)
    invalid = answer.status == statuses.MODEL_INVALID
    return Response(solution, bound, finished, invalid, answer.deterministic_time)
