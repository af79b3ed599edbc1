"""A model's linear relaxation: what it allows if its variables may take any value in their ranges.

Its optimum bounds the objective, shows which values no good solution has, and points to where good solutions lie.
"""

import math
from collections.abc import Sequence
from itertools import chain
from random import Random
from typing import NamedTuple

import numpy as np

from agentnet.algorithms.central.proto import Fixings, Proto, Row, Section
from agentnet.encoding.forms import Form
from agentnet.model.interruption import stoppable
from agentnet.model.values.numbers import Floats
from agentnet.solvers.lp import Bound, LinearProgram

NEARLY_WHOLE = 1e-6


class LpOptimum(NamedTuple):
    """The optimum of a relaxation. No solution's objective is above its `ceiling`."""

    program: LinearProgram
    point: Floats
    bound: Bound
    constant: int  # of the objective

    @property
    def ceiling(self) -> int:
        return self.constant + math.floor(self.bound.total())

    def forced(self, reached: int, width: int) -> Fixings:
        """The values that the first `width` variables have in every solution whose objective is at least `reached`."""
        program = self.program
        costs = self.bound.reduced_costs[:width]
        room = self.bound.total() - (reached - self.constant)
        is_open = program.lower[:width] < program.upper[:width]
        ends = np.where(costs > 0, program.upper[:width], program.lower[:width])
        return _fixings(is_open & (abs(costs) > room + NEARLY_WHOLE), ends)

    def agreed(self, solution: Sequence[int] | None, width: int) -> Fixings:
        """The whole values of the first `width` variables, where the solution has them too."""
        return _fixings(self._agrees(solution, width), self.point.round())

    def unpromising(self, solution: Sequence[int] | None, width: int, freed_per_used: float, chance: Random) -> Fixings:
        """Those of the `agreed` values that are lowest in their ranges, apart from the cheapest to raise.

        So many are left free for each variable that is above its lowest.
        """
        is_unused = self._agrees(solution, width) & (self.point < self.program.lower + NEARLY_WHOLE)[:width]
        is_open = (self.program.lower < self.program.upper)[:width]
        unused = np.flatnonzero(is_unused & is_open)
        unused = np.random.default_rng(chance.getrandbits(32)).permutation(unused)  # many cost the same
        by_cost = unused[np.argsort(abs(self.bound.reduced_costs[unused]), kind="stable")]
        is_unused[by_cost[: math.ceil(freed_per_used * (is_open & ~is_unused).sum())]] = False
        return _fixings(is_unused & is_open, self.point.round())

    def _agrees(self, solution: Sequence[int] | None, width: int) -> np.ndarray:
        point = self.point[:width]
        other = point.round() if solution is None else np.array(solution)
        return np.asarray(abs(point - other) < NEARLY_WHOLE)


def _fixings(is_fixed: np.ndarray, values: Floats) -> Fixings:
    variables = np.flatnonzero(is_fixed)
    return dict(zip(variables.tolist(), values[variables].astype(np.int64).tolist()))


def weights_of(form: Form, width: int) -> Floats:
    """The form's weight for each of so many variables."""
    weights = np.zeros(width)
    weights[list(form.weights)] = np.array(list(form.weights.values()), float)
    return weights


class LpBuilder:
    """Makes the relaxations of a model and of its branches. They share its first section, which is converted once."""

    def __init__(self) -> None:
        self._first: LinearProgram | None = None

    def program(self, proto: Proto) -> LinearProgram:
        first, *others = proto.sections()
        if self._first is None:
            self._first = _joined(None, [first])
        program = _joined(self._first, others)
        for section in (first, *others):
            variables = list(section.fixings)
            program.lower[variables] = program.upper[variables] = list(section.fixings.values())
        return program


def _joined(start: LinearProgram | None, sections: Sequence[Section]) -> LinearProgram:
    """The program with the variables and rows of these sections added."""
    if start is None:
        no_indices = np.zeros(0, np.intp)
        no_floats = np.zeros(0)
        start = LinearProgram(no_indices, no_indices, no_floats, no_floats, no_floats, no_floats, no_floats)
    ranges = np.array([ends for section in sections for ends in section.ranges], float).reshape(-1, 2)
    lower = np.append(start.lower, ranges[:, 0])
    upper = np.append(start.upper, ranges[:, 1])

    rows: list[Row] = []
    for row in stoppable(chain.from_iterable(section.rows for section in sections)):
        rows += _unconditional(row, lower, upper) if row.only_if else [row]
    numbers = np.repeat(np.arange(len(rows)) + len(start.least), [len(row.variables) for row in rows])
    return LinearProgram(
        rows=np.append(start.rows, numbers),
        columns=np.append(start.columns, np.fromiter(chain.from_iterable(row.variables for row in rows), np.intp)),
        values=np.append(start.values, np.fromiter(chain.from_iterable(row.coefficients for row in rows), float)),
        least=np.append(start.least, np.array([row.least for row in rows], float)),
        most=np.append(start.most, np.array([row.most for row in rows], float)),
        lower=lower,
        upper=upper,
    )


def _unconditional(row: Row, lower: Floats, upper: Floats) -> list[Row]:
    """A big-M row for each side of a row that holds only under its literals."""
    sides = [(row.coefficients, row.least)]
    if row.most < math.inf:
        sides.append(([-coefficient for coefficient in row.coefficients], -row.most))
    rows = []
    for coefficients, least in sides:
        weights = dict(zip(row.variables, coefficients))
        lowest = sum([weight * int(lower[at] if weight > 0 else upper[at]) for at, weight in weights.items()])
        lacking = int(least) - lowest  # which each literal that fails makes up for
        if lacking <= 0:
            continue
        for literal in row.only_if:
            if literal >= 0:
                weights[literal] = weights.get(literal, 0) - lacking
                least -= lacking
            else:
                weights[~literal] = weights.get(~literal, 0) + lacking
        rows.append(Row(list(weights), list(weights.values()), least, math.inf))
    return rows
