"""Branch and bound in floats, by two solvers that share no code: HiGHS finds solutions, and SCIP checks its proofs."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

from agentnet.algorithms.linear.highs import TOLERANCE, Highs, Imprecise
from agentnet.algorithms.linear.program import Program
from agentnet.model.interruption import checkpoint, stoppable
from agentnet.model.values.numbers import Floats

Search = Callable[[Program, Floats, Floats, Callable[[Floats], None]], Floats | None]
"""Given a program, its columns' usual sizes, costs and a listener for solutions on the way, it returns the solution
whose costs are largest, or None if there is none."""

_SCIP_SETTINGS = f"""
numerics/feastol = {TOLERANCE}
numerics/epsilon = {TOLERANCE / 100}
numerics/sumepsilon = {TOLERANCE}
limits/gap = 0
misc/catchctrlc = FALSE
"""


def search_by_highs(program: Program, scales: Floats, costs: Floats, hear: Callable[[Floats], None]) -> Floats | None:
    """It is given no start: from a partial one, HiGHS can call a worse solution optimal."""
    highs = Highs(program, scales)
    highs.aim_at(costs)
    highs.on_better(hear)
    return highs.point() if highs.solve() else None


def search_by_scip(program: Program, scales: Floats, costs: Floats, hear: Callable[[Floats], None]) -> Floats | None:
    """It works in the program's own units, so that a poor scaling cannot mislead both solvers."""
    from ortools.linear_solver import pywraplp

    scip: Any = pywraplp.Solver.CreateSolver("SCIP")
    scip.SetSolverSpecificParametersAsString(_SCIP_SETTINGS)
    variables = _load(program, scip)
    objective = scip.Objective()
    for column in np.flatnonzero(costs).tolist():
        objective.SetCoefficient(variables[column], costs[column])
    objective.SetMaximization()

    checkpoint()
    status = scip.Solve()
    if status == scip.INFEASIBLE:
        return None
    if status != scip.OPTIMAL:
        raise Imprecise
    return np.array([variable.solution_value() for variable in variables])


def _load(program: Program, scip: Any) -> list[Any]:
    """Give the solver the program's columns and rows, and return its variables."""
    columns = zip(program.lower.tolist(), program.upper.tolist(), program.whole.tolist())
    variables = [scip.Var(lower, upper, is_integer, "") for lower, upper, is_integer in columns]
    starts = np.searchsorted(program.rows, np.arange(len(program.least) + 1))
    for row, (start, stop) in enumerate(stoppable(pairwise(starts.tolist()))):
        constraint = scip.Constraint(program.least[row], program.most[row])
        for column, value in zip(program.columns[start:stop].tolist(), program.values[start:stop].tolist()):
            constraint.SetCoefficient(variables[column], value)
    return variables
