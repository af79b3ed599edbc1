"""One call of OR-Tools CP-SAT, which works on several models at once. They come in the solver's text format."""

import math
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import lru_cache
from typing import Any, NamedTuple

# The layer below `cp_model`, which would import pandas and take five times as long.
from ortools.sat.python import cp_model_helper as sat

from agentnet.model.interruption import checkpoint

LOOK_SECONDS = 0.02
QUICK_RESTARTS = 5  # the solver's number for that way of branching

Parameters = Mapping[str, Any]


class Job(NamedTuple):
    """A model in sections of text, and the solver's settings for it."""

    sections: Sequence[str]
    parameters: Parameters


class Response(NamedTuple):
    """`bound` is the most that the objective can be. Unless the solver `finished`, there may be a better solution."""

    solution: list[int] | None
    bound: float
    finished: bool
    invalid: bool
    deterministic_seconds: float


def solve_at_once(jobs: Sequence[Job], enough: float | None, tell: Callable[[Response], None]) -> None:
    """Do each job on a thread of its own, and tell the responses in the jobs' order.

    The later ones are given up once a solution's objective is `enough`. Without that, once a job has finished.
    """
    models = [_model(jobs[0].sections)]
    for job in jobs[1:]:
        models.append(models[0] if job.sections == jobs[0].sections else _model(job.sections))
    solvers = [_solver(job.parameters) for job in jobs]
    with ThreadPoolExecutor(len(jobs)) as pool:
        running = [pool.submit(solver.solve, model) for solver, model in zip(solvers, models)]
        try:
            for solving, model in zip(running, models):
                answer = _awaited(solving)
                response = _response(answer, model.has_objective())
                tell(response)
                if enough is None and response.finished:
                    break
                if enough is not None and response.solution and answer.objective_value >= enough:
                    break
        finally:
            # A request to stop is lost if the search has not begun, so it is repeated.
            while not all(solving.done() for solving in running):
                for solver in solvers:
                    solver.stop_search()
                wait(running, LOOK_SECONDS / 10)


def _model(sections: Sequence[str]) -> sat.CpModelProto:
    model = sat.CpModelProto()
    model.copy_from(_parsed(sections[0]))
    for section in sections[1:]:
        _merge(model, section)
    return model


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
        kind = type(getattr(parameters, name))  # which may be an enumeration
        setattr(parameters, name, kind(value))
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
