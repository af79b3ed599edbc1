"""HiGHS, behind a program's own units. Its tolerances are absolute, so it is shown rows and columns of about size 1."""

from collections.abc import Callable
from typing import Any, NamedTuple

import highspy
import numpy as np

from agentnet.algorithms.linear.program import Mask, Program
from agentnet.model.interruption import checkpoint
from agentnet.model.values.numbers import Floats, Indices
from agentnet.solvers.lp import run_with_checkpoints

TOLERANCE = 1e-9
DUST = 1e-12
PRIMAL, DUAL = 4, 1

_Status = highspy.HighsModelStatus
_OPTIONS = {
    "output_flag": False,
    "primal_feasibility_tolerance": TOLERANCE,
    "dual_feasibility_tolerance": TOLERANCE,
    "mip_feasibility_tolerance": TOLERANCE,
    "small_matrix_value": 1e-12,
    "mip_rel_gap": 0.0,
    "mip_abs_gap": TOLERANCE,
}


class Imprecise(Exception):
    """The solver has failed, or its answer has not stood our own check."""


class Basis(NamedTuple):
    rows: Any
    columns: Any

    def part(self, rows: Mask, columns: Mask) -> "Basis":
        return Basis(self.rows[rows], self.columns[columns])


class Snapshot(NamedTuple):
    """The solver's basis, in its own form, and how many columns it had."""

    basis: Any
    columns: int


def power_of_two(sizes: Any) -> Any:
    """Near each size, and 1 for 0. To scale by it rounds nothing."""
    return np.exp2(np.log2(np.where(sizes > 0, sizes, 1)).round())


class Highs:
    """`scales` has the usual size of each column. Columns that are added come after the program's."""

    def __init__(self, program: Program, scales: Floats) -> None:
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self.set(**_OPTIONS)
        self.scales: Floats = np.where(program.is_integer, 1, power_of_two(scales))
        values = program.values * self.scales[program.columns]
        sizes = program.row_sizes(self.scales)
        self.row_sizes: Floats = power_of_two(sizes)
        self._has_integers = bool(program.is_integer.any())
        self._highs.passModel(
            *(len(scales), len(sizes), len(values), int(highspy.MatrixFormat.kRowwise), -1, 0.0, np.zeros(len(scales))),
            *(program.lower / self.scales, program.upper / self.scales),
            *(program.least / self.row_sizes, program.most / self.row_sizes),
            *(np.searchsorted(program.rows, np.arange(len(sizes))), program.columns),
            *(values / self.row_sizes[program.rows], program.is_integer.astype(np.int32)),
        )
        self.objective_unit = 1.0
        self._origin = np.zeros(len(scales))
        self._row_origin = np.zeros(len(sizes))

    def centre_at(self, program: Program, point: Floats) -> None:
        """Take the program's bounds, and measure from a point that is taken to meet them exactly.

        An optimal face is thin, and rounding alone could leave the solver with no point on it.
        """
        self._origin[: len(point)], self._row_origin = point, program.activity(point)
        below, above = ((each - self._row_origin) / self.row_sizes for each in (program.least, program.most))
        is_equation = program.least == program.most
        below[is_equation | (below > -DUST)] = 0
        above[is_equation | (above < DUST)] = 0
        self._highs.changeRowsBounds(len(below), np.arange(len(below)), below, above)
        self.bound_columns(np.arange(len(point)), program.lower, program.upper)

    def set(self, **options: object) -> None:
        for name, value in options.items():
            self._highs.setOptionValue(name, value)

    def add_column(self, rows: Indices, values: Floats, lower: float, upper: float, scale: float) -> int:
        self._highs.addCol(0.0, lower / scale, upper / scale, len(rows), rows, values * scale / self.row_sizes[rows])
        self.scales, self._origin = np.append(self.scales, scale), np.append(self._origin, 0)
        return len(self.scales) - 1

    def add_columns(self, columns: Indices, rows: Indices, values: Floats, scales: Floats) -> Indices:
        """Add columns from 0 upwards, and return their numbers. The entries are sorted by column, counted from 0."""
        count = len(scales)
        zeros = np.zeros(count)
        starts = np.searchsorted(columns, np.arange(count))
        scaled = values * scales[columns] / self.row_sizes[rows]
        self._highs.addCols(count, zeros, zeros, np.full(count, np.inf), len(rows), starts, rows, scaled)
        self.scales = np.append(self.scales, scales)
        self._origin = np.append(self._origin, zeros)
        return np.arange(len(self.scales) - count, len(self.scales))

    def bound_rows(self, rows: Indices, least: Floats, most: Floats) -> None:
        origin, sizes = self._row_origin[rows], self.row_sizes[rows]
        self._highs.changeRowsBounds(len(rows), rows, (least - origin) / sizes, (most - origin) / sizes)

    def bound_columns(self, columns: Indices, lower: Floats, upper: Floats) -> None:
        origin, scales = self._origin[columns], self.scales[columns]
        self._highs.changeColsBounds(len(columns), columns, (lower - origin) / scales, (upper - origin) / scales)

    def aim_at(self, objective: Floats, unit: float | None = None) -> None:
        """To be made largest, to within a tolerance that is relative to the `unit`."""
        objective = objective * self.scales
        self.objective_unit = float(power_of_two(abs(objective).max(initial=0) if unit is None else unit))
        self._highs.changeColsCost(len(objective), np.arange(len(objective)), objective / self.objective_unit)

    def solve(self, strategy: int = DUAL) -> bool:
        """False if there is no solution."""
        if not len(self.scales):
            model = self._highs.getLp()
            return max(model.row_lower_, default=0) <= TOLERANCE and min(model.row_upper_, default=0) >= -TOLERANCE
        self.set(simplex_strategy=strategy)
        status = self._run()
        if status not in (_Status.kOptimal, _Status.kInfeasible) and not self._has_integers:
            self._highs.clearSolver()
            self.set(simplex_strategy=DUAL)
            status = self._run()
        if status not in (_Status.kOptimal, _Status.kInfeasible, _Status.kSolutionLimit):
            raise Imprecise
        return bool(self._highs.getInfo().primal_solution_status) and status != _Status.kInfeasible

    def _run(self) -> Any:
        callback = self._highs.cbMipInterrupt if self._has_integers else self._highs.cbSimplexInterrupt
        checkpoint()
        run_with_checkpoints(self._highs, callback)
        return self._highs.getModelStatus()

    def on_better(self, hear: Callable[[Floats], None]) -> None:
        """For each solution that branch and bound finds."""
        self._highs.cbMipImprovingSolution.subscribe(lambda event: hear(event.data_out.mip_solution * self.scales))

    def point(self) -> Floats:
        return np.asarray(self._highs.getSolution().col_value * self.scales + self._origin)

    def activity(self) -> Floats:
        """Each row's value at the point."""
        return np.asarray(self._highs.getSolution().row_value * self.row_sizes + self._row_origin)

    def prices(self) -> Floats:
        """By row: what the objective would gain if it were a unit lower."""
        return np.asarray(self._highs.getSolution().row_dual * (-self.objective_unit / self.row_sizes))

    def gains(self) -> Floats:
        """By column: what the objective would gain if it were a unit higher."""
        return np.asarray(self._highs.getSolution().col_dual * (self.objective_unit / self.scales))

    def basis(self, columns: int) -> Basis:
        found = self._highs.getBasis()
        return Basis(np.array(found.row_status, object), np.array(found.col_status[:columns], object))

    def snapshot(self) -> Snapshot:
        return Snapshot(self._highs.getBasis(), len(self.scales))

    def restore(self, snapshot: Snapshot) -> None:
        """Take its basis again, and delete the columns that were added since."""
        later = np.arange(snapshot.columns, len(self.scales))
        if len(later):
            self._highs.deleteCols(len(later), later)
            self._highs.setBasis(snapshot.basis)
            self.scales = self.scales[: snapshot.columns]
            self._origin = self._origin[: snapshot.columns]

    def set_basis(self, basis: Basis) -> None:
        """HiGHS mends one that has too few or too many columns."""
        made = highspy.HighsBasis()
        made.row_status, made.col_status, made.alien = basis.rows.tolist(), basis.columns.tolist(), True
        self._highs.setBasis(made)
