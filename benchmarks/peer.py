"""The central peer: OR-Tools CP-SAT on a problem whose terms are tables, solved level by level."""

import os
import time
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from agentnet.formats.native.writing import problem_document
from agentnet.model.problem import Problem


class PeerResult(NamedTuple):
    """The best vector found, which is optimal if the peer `finished`."""

    vector: list[float]
    seconds: float
    finished: bool


# The fastest settings that we found. Presolve and the linear relaxation cost more than they save here.
TUNED = {
    "num_workers": 1,
    "linearization_level": 0,
    "optimize_with_core": True,
    "cp_model_presolve": False,
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
}


class Encoding:
    """A Boolean per value and per pair of values. Utilities are whole numbers, with costs negated."""

    def __init__(self, problem: Problem, scale: int) -> None:
        document = problem_document(problem)
        self.model = cp_model.CpModel()
        self.sign = 1 if problem.objective == "max" else -1
        self._sizes = {name: len(values) for name, values in problem.variables.items()}
        self._literals: dict[tuple[str, ...], dict[tuple[int, ...], Any]] = {}
        self.utilities: list[tuple[Any, int, int]] = []
        for agent in document["agents"].values():
            total, low, high = [], 0, 0
            for term in agent["utility"]:
                table = (
                    np.rint(self.sign * scale * np.array(term["table"]))
                    .astype(int)
                    .transpose(np.argsort(term["scope"]))
                )
                total += [int(table[cell]) * on for cell, on in self._tuples(tuple(sorted(term["scope"]))).items()]
                low, high = low + int(table.min()), high + int(table.max())
            utility = self.model.new_int_var(low, high, "")
            self.model.add(utility == sum(total))
            self.utilities.append((utility, low, high))

    def _tuples(self, scope: tuple[str, ...]) -> dict[tuple[int, ...], Any]:
        if scope not in self._literals:
            cells = {cell: self.model.new_bool_var("") for cell in product(*(range(self._sizes[n]) for n in scope))}
            self._literals[scope] = cells
            if len(scope) == 1:
                self.model.add_exactly_one(cells.values())
            else:
                for axis, name in enumerate(scope):
                    for (value,), on in self._tuples((name,)).items():
                        self.model.add(sum(literal for cell, literal in cells.items() if cell[axis] == value) == on)
        return self._literals[scope]


def solve_centrally(problem: Problem, cutoff: float, *, scale: int = 1, **parameters: Any) -> PeerResult:
    """Fewest agents at or below each level, lowest level first, each solve hinted by the last."""
    start = time.perf_counter()
    encoding = Encoding(problem, scale)
    model, utilities = encoding.model, encoding.utilities
    solver = cp_model.CpSolver()
    for name, value in {"num_workers": os.cpu_count(), **parameters}.items():
        setattr(solver.parameters, name, value)

    best: list[int] = []

    def optimum() -> list[int]:
        solver.parameters.max_time_in_seconds = max(0.001, cutoff - (time.perf_counter() - start))
        status = solver.solve(model)
        if status == cp_model.FEASIBLE:
            best[:] = sorted(solver.value(utility) for utility, _, _ in utilities)
        if status != cp_model.OPTIMAL:
            raise TimeoutError
        model.clear_hints()
        for index, value in enumerate(solver.response_proto.solution):
            model.add_hint(model.get_int_var_from_proto_index(index), value)
        return sorted(solver.value(utility) for utility, _, _ in utilities)

    vector: list[int] = []
    finished = True
    try:
        vector, settled, level = optimum(), 0, -(2**60)
        while settled < len(vector):
            # Levels that the best answer so far leaves empty cannot be improved, so they need no solve.
            previous, level = level, vector[settled]
            if previous < level - 1:
                model.add(_count_at_or_below(encoding, level - 1) <= settled)
            count = _count_at_or_below(encoding, level)
            model.minimize(count)
            vector = optimum()
            settled = sum(value <= level for value in vector)
            model.add(count <= settled)
    except TimeoutError:
        finished = False
    seconds = time.perf_counter() - start
    return PeerResult([round(encoding.sign * value / scale, 9) for value in max(vector, best)], seconds, finished)


def _count_at_or_below(encoding: Encoding, level: int) -> Any:
    count: list[Any] = []
    for utility, low, high in encoding.utilities:
        if high <= level:
            count.append(1)
        elif low <= level:
            count.append(encoding.model.new_bool_var(""))
            encoding.model.add(utility > level).only_enforce_if(~count[-1])
    return cp_model.LinearExpr.sum(count)
