"""The dozen lines that an analyst would write for a fair decision. Each returns a trace of its best vectors."""

import os
import time
from collections.abc import Iterable, Sequence
from typing import Any

import highspy
import numpy as np
from ortools.sat.python import cp_model

from benchmarks.everyday import Instance
from benchmarks.hard import Routes


class Trace:
    """`steps` has each vector that was fairer than all before it, with its time. Higher values are better."""

    def __init__(self, seconds: float) -> None:
        self.steps: list[tuple[float, list[float]]] = []
        self._start = time.perf_counter()
        self._seconds = seconds

    def seconds_left(self) -> float:
        return max(0.0, self._seconds - (time.perf_counter() - self._start))

    def note(self, values: Iterable[float]) -> None:
        vector = sorted(round(value, 6) for value in values)
        if not self.steps or vector > self.steps[-1][1]:
            self.steps.append((time.perf_counter() - self._start, vector))

    def at(self, seconds: float) -> list[float]:
        """Empty if there was no decision yet."""
        return max([vector for when, vector in self.steps if when <= seconds], default=[])


class _Noting(cp_model.CpSolverSolutionCallback):
    def __init__(self, instance: Instance, trace: Trace) -> None:
        super().__init__()
        self._instance = instance
        self._trace = trace

    def on_solution_callback(self) -> None:
        self._trace.note(self.value(each) / abs(self._instance.scale) for each in self._instance.utilities)


def level_by_level(instance: Instance, seconds: float) -> Trace:
    """CP-SAT on all cores, with its LP on: the next level as high as can be, then as few on it as can be."""
    trace = Trace(seconds)
    model, utilities = instance.model.clone(), instance.utilities
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = os.cpu_count() or 1
    solver.parameters.subsolvers.append("max_lp")

    def largest(objective: Any) -> int:
        model.maximize(objective)
        solver.parameters.max_time_in_seconds = trace.seconds_left()
        if solver.solve(model, _Noting(instance, trace)) != cp_model.OPTIMAL:
            raise TimeoutError
        model.clear_hints()
        model.proto.solution_hint.vars.extend(range(len(solver.response_proto.solution)))
        model.proto.solution_hint.values.extend(solver.response_proto.solution)
        return solver.value(objective)

    def count_reaching(level: Any) -> Any:
        flags = [model.new_bool_var("") for _ in utilities]
        for flag, utility in zip(flags, utilities):
            model.add(utility >= level).only_enforce_if(flag)
        return sum(flags)

    settled = 0
    try:
        while settled < len(utilities):
            level = model.new_int_var(instance.low, instance.high, "")
            model.add(count_reaching(level) >= len(utilities) - settled)
            reached = largest(level)
            model.add(level == reached)
            above = count_reaching(reached + 1)
            settled = len(utilities) - largest(above)
            model.add(above >= len(utilities) - settled)
    except TimeoutError:
        pass
    return trace


def rank_by_rank(instance: Instance, seconds: float) -> Trace:
    """CP-SAT with its LP on, for people who get one item each: as few as can be at each rank, from the worst."""
    trace = Trace(seconds)
    model = instance.model.clone()
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = os.cpu_count() or 1
    solver.parameters.subsolvers.append("max_lp")
    sums = [cp_model.FlatIntExpr(each) for each in instance.utilities]
    options = [(each.offset + weight, chosen) for each in sums for chosen, weight in zip(each.vars, each.coeffs)]
    options += [(each.offset, 1 - sum(each.vars)) for each in sums if each.offset]
    for level in sorted({level for level, _ in options})[:-1]:
        count = sum(chosen for value, chosen in options if value == level)
        model.minimize(count)
        solver.parameters.max_time_in_seconds = trace.seconds_left()
        if solver.solve(model, _Noting(instance, trace)) != cp_model.OPTIMAL:
            break
        model.add(count == solver.value(count))
    return trace


def floor_by_halving(instance: Instance, seconds: float, own_bests: Sequence[int] | None = None) -> Trace:
    """HiGHS: the largest total with everyone at a floor or at their own best, and that floor found by halving."""
    trace = Trace(seconds)
    highs = _as_highs(instance.model)
    sums = [cp_model.FlatIntExpr(each) for each in instance.utilities]
    first_row = highs.getNumRow()
    weights = np.zeros((len(sums), highs.getNumCol()))
    for row, each in zip(weights, sums):
        columns = [variable.index for variable in each.vars]
        row[columns] = each.coeffs
        highs.addRow(-np.inf, np.inf, len(columns), columns, each.coeffs)
    offsets = np.array([each.offset for each in sums])
    highs.changeColsCost(highs.getNumCol(), np.arange(highs.getNumCol()), -weights.sum(axis=0))
    highs.cbMipImprovingSolution.subscribe(
        lambda event: trace.note((weights @ np.round(event.data_out.mip_solution) + offsets) / abs(instance.scale))
    )

    low, high = instance.low, instance.high
    while low < high and trace.seconds_left():
        floor = (low + high + 1) // 2
        floors = np.minimum(floor, own_bests or instance.high) - offsets
        highs.changeRowsBounds(len(sums), first_row + np.arange(len(sums)), floors, np.full(len(sums), np.inf))
        highs.setOptionValue("time_limit", trace.seconds_left())
        highs.run()
        if highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible:
            low = floor
        else:
            high = floor - 1
    return trace


def best_three(instance: Instance) -> list[int]:
    """Each paper's own best."""
    return [sum(sorted(cp_model.FlatIntExpr(each).coeffs)[-3:]) for each in instance.utilities]


def _as_highs(model: cp_model.CpModel) -> Any:
    """Of a model that has only linear constraints."""
    highs: Any = highspy.Highs()
    highs.silent()
    for variable in model.proto.variables:
        highs.addIntegral(*variable.domain)
    for constraint in model.proto.constraints:
        row = constraint.linear
        least, most = np.array(list(row.domain), float)
        least, most = (-np.inf if least < -1e18 else least), (np.inf if most > 1e18 else most)
        highs.addRow(least, most, len(row.vars), list(row.vars), list(row.coeffs))
    return highs


def worst_share(capacities: dict[str, int], demands: dict[str, int], routes: Routes, seconds: float) -> Trace:
    """HiGHS: the largest share of its demand that everyone can have, on one route each."""
    trace = Trace(seconds)
    highs: Any = highspy.Highs()
    highs.silent()
    highs.setOptionValue("time_limit", seconds)
    worst = highs.addVariable(0, 1)
    rates = {name: [highs.addVariable(0, demands[name]) for _ in own] for name, own in routes.items()}
    for name, own in rates.items():
        taken = [highs.addBinary() for _ in own]
        highs.addConstr(sum(taken) == 1)
        highs.addConstr(sum(own) >= demands[name] * worst)
        for rate, is_taken in zip(own, taken):
            highs.addConstr(rate <= demands[name] * is_taken)
    for link, capacity in capacities.items():
        load = [rate for name, own in rates.items() for rate, links in zip(own, routes[name]) if link in links]
        if load:
            highs.addConstr(sum(load) <= capacity)

    def note(event: Any) -> None:
        point = event.data_out.mip_solution
        trace.note(sum(point[rate.index] for rate in own) / demands[name] for name, own in rates.items())

    highs.cbMipImprovingSolution.subscribe(note)
    highs.maximize(worst)
    return trace
