"""Branch and bound in floats, by two solvers that share no code: HiGHS finds solutions, and SCIP checks its proofs."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from agentnet.algorithms.linear.highs import TOLERANCE, Highs, Imprecise
from agentnet.algorithms.linear.program import Program
from agentnet.model.errors import OutOfMemory
from agentnet.model.interruption import checkpoint, stoppable
from agentnet.model.options import format_size
from agentnet.model.values.numbers import Floats
from agentnet.protocol.passes import Run
from agentnet.protocol.venue import Listener

Search = Callable[[Program, Floats, Floats, Callable[[Floats], None]], Floats | None]
"""Given a program, its columns' usual sizes, an objective and a listener for solutions on the way, it returns the
solution that makes the objective largest, or None if there is none."""

FEW_ENTRIES = 2000  # up to which HiGHS asks often enough whether to go on
FEW_NODES = 50
WIDE_GAP = 1e-4
LEAST_MEMORY = 2**30  # a lower memory limit is meant for tables

# Most searches only show that nothing is better. In a small program, these extras take longer than the whole tree.
_ONLY_BRANCHING = {
    "mip_allow_restart": False,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
_SCIP_SETTINGS = f"""
numerics/feastol = {TOLERANCE}
numerics/epsilon = {TOLERANCE / 100}
numerics/sumepsilon = {TOLERANCE}
limits/gap = 0
misc/catchctrlc = FALSE
"""


def search_by_highs(
    program: Program, scales: Floats, objective: Floats, hear: Callable[[Floats], None]
) -> Floats | None:
    """It is given no start: from a partial one, HiGHS can call a worse solution optimal."""
    highs = Highs(program, scales)
    if len(program.values) <= FEW_ENTRIES:
        highs.set(**_ONLY_BRANCHING)
    highs.aim_at(objective)
    highs.on_better(hear)
    return highs.point() if highs.solve() else None


def search_briefly(
    program: Program, scales: Floats, objective: Floats, hear: Callable[[Floats], None]
) -> Floats | None:
    """As `search_by_highs`, but it settles for a good solution, and None does not show that there is none."""
    highs = Highs(program, scales)
    highs.set(mip_max_nodes=FEW_NODES, mip_rel_gap=WIDE_GAP)
    highs.aim_at(objective)
    highs.on_better(hear)
    return highs.point() if highs.solve() else None


def search_by_scip(
    program: Program, scales: Floats, objective: Floats, hear: Callable[[Floats], None]
) -> Floats | None:
    """It works in the program's own units, so that a poor scaling cannot mislead both solvers."""
    from ortools.linear_solver import pywraplp

    if (program.least > program.most).any():  # the library would print a warning
        return None
    scip: Any = pywraplp.Solver.CreateSolver("SCIP")
    scip.SetSolverSpecificParametersAsString(_SCIP_SETTINGS)
    variables = _load(program, scip)
    scip_objective = scip.Objective()
    for column in np.flatnonzero(objective).tolist():
        scip_objective.SetCoefficient(variables[column], objective[column])
    scip_objective.SetMaximization()

    checkpoint()
    status = scip.Solve()
    if status == scip.INFEASIBLE:
        return None
    if status != scip.OPTIMAL:
        raise Imprecise
    return np.array([variable.solution_value() for variable in variables])


def stoppable_search(search: Search, run: Run) -> Search:
    """The same search, in a process of its own unless it is a small one by HiGHS. SCIP never asks whether to go on."""

    def isolated(program: Program, scales: Floats, objective: Floats, hear: Callable[[Floats], None]) -> Floats | None:
        if search is not search_by_scip and len(program.values) <= FEW_ENTRIES:
            return search(program, scales, objective, hear)
        endings: list[_Ending] = []

        def hear_news(news: Floats | _Ending) -> None:
            if isinstance(news, _Ending):
                endings.append(news)
            else:
                hear(news)

        memory = max(LEAST_MEMORY, run.options.memory_limit)
        try:
            run.venue.isolate(partial(_search_and_tell, search, program, scales, objective), hear_news, memory)
        except MemoryError:
            cause = f"branch and bound needs more than the memory limit of {format_size(memory)}"
            raise OutOfMemory(f"{cause}; raise --memory-limit") from None
        if endings[0].is_imprecise:
            raise Imprecise
        return endings[0].solution

    return isolated


class _Ending(NamedTuple):
    solution: Floats | None
    is_imprecise: bool = False


def _search_and_tell(search: Search, program: Program, scales: Floats, objective: Floats, tell: Listener) -> None:
    """The work of the isolated process."""
    try:
        tell(_Ending(search(program, scales, objective, tell)))
    except Imprecise:
        tell(_Ending(None, is_imprecise=True))


def _load(program: Program, scip: Any) -> list[Any]:
    """Give the solver the program's columns and rows, and return its variables."""
    columns = zip(program.lower.tolist(), program.upper.tolist(), program.is_integer.tolist())
    variables = [scip.Var(lower, upper, is_integer, "") for lower, upper, is_integer in columns]
    starts = np.searchsorted(program.rows, np.arange(len(program.least) + 1))
    for row, (start, stop) in enumerate(stoppable(pairwise(starts.tolist()))):
        constraint = scip.Constraint(program.least[row], program.most[row])
        for column, value in zip(program.columns[start:stop].tolist(), program.values[start:stop].tolist()):
            constraint.SetCoefficient(variables[column], value)
    return variables
