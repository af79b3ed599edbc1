"""The peer on everyday problems: CP-SAT on all cores."""

import os
import time
from typing import Any

from ortools.sat.python import cp_model

from benchmarks.everyday import Instance
from benchmarks.peer import PeerResult


def solve_by_hand(instance: Instance, cutoff: float) -> PeerResult:
    """The next level as high as possible, then as few as possible on it, each solve hinted by the last."""
    start, solver = time.perf_counter(), cp_model.CpSolver()
    solver.parameters.num_workers = os.cpu_count() or 1
    solver.parameters.subsolvers.append("max_lp")  # the defaults leave conditions out of the linear relaxation
    model, utilities = instance.model, instance.utilities
    vector: list[int] = []

    def optimise(objective: Any) -> None:
        model.maximize(objective)
        solver.parameters.max_time_in_seconds = max(0.001, cutoff - (time.perf_counter() - start))
        status = solver.solve(model)
        if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            vector[:] = max(vector, sorted(map(solver.value, utilities)))
        if status != cp_model.OPTIMAL:
            raise TimeoutError
        model.clear_hints()
        model.proto.solution_hint.vars.extend(range(len(solver.response_proto.solution)))
        model.proto.solution_hint.values.extend(solver.response_proto.solution)

    def count_reaching(level: Any) -> Any:
        flags = [model.new_bool_var("") for _ in utilities]
        for flag, utility in zip(flags, utilities):
            model.add(utility >= level).only_enforce_if(flag)
        return sum(flags)

    settled, finished = 0, True
    try:
        while settled < len(utilities):
            level = model.new_int_var(vector[settled] if vector else instance.low, instance.high, "")
            model.add(count_reaching(level) >= len(utilities) - settled)
            optimise(level)
            reached = solver.value(level)
            model.add(level == reached)
            optimise(above := count_reaching(reached + 1))
            settled = len(utilities) - solver.value(above)
            model.add(above >= len(utilities) - settled)
    except TimeoutError:
        finished = False
    return PeerResult([round(value / instance.scale, 9) for value in vector], time.perf_counter() - start, finished)
