"""One linear program, solved by HiGHS, and a bound from its prices that holds even if the solver has erred.

The bound is that of Neumaier and Shcherbina, "Safe bounds in linear and mixed-integer linear programming" (2004). Any
prices on the rows give one, so it rests only on our own sums.
"""

import itertools
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import highspy
import numpy as np

from agentnet.model.interruption import checkpoint
from agentnet.model.values.numbers import Floats, Indices

ROUNDING = 1e-10  # of a long sum of floats, as a share of the sum of its terms' sizes


class LinearProgram(NamedTuple):
    """Its entries are sorted by row. Columns lie from `lower` to `upper`, and rows from `least` to `most`."""

    rows: Indices
    columns: Indices
    values: Floats
    least: Floats
    most: Floats
    lower: Floats
    upper: Floats

    def with_only(self, is_kept: np.ndarray) -> "LinearProgram":
        """Without the other rows."""
        entries = is_kept[self.rows]
        return self._replace(
            rows=(is_kept.cumsum() - 1)[self.rows[entries]],
            columns=self.columns[entries],
            values=self.values[entries],
            least=self.least[is_kept],
            most=self.most[is_kept],
        )


def program_of(
    rows: Sequence[tuple[Mapping[int, float], float, float]], ranges: Sequence[Sequence[float]]
) -> LinearProgram:
    """From each row's weights, least and most, and each column's two ends."""
    weights, least, most = zip(*rows)
    lower, upper = zip(*ranges)
    return LinearProgram(
        rows=np.repeat(np.arange(len(rows)), list(map(len, weights))),
        columns=np.array([column for own in weights for column in own], np.intp),
        values=np.array([weight for own in weights for weight in own.values()], float),
        least=np.array(least, float),
        most=np.array(most, float),
        lower=np.array(lower, float),
        upper=np.array(upper, float),
    )


class Basis(NamedTuple):
    """The solver's status for each column and each row."""

    columns: list[Any]
    rows: list[Any]


class Optimum(NamedTuple):
    """A row's price is what the objective would gain if the row could be a unit higher."""

    point: Floats
    prices: Floats
    basis: Basis


class Bound(NamedTuple):
    """No point's objective is above the sum of all `by_row` and `by_column`.

    Each unit that a column is away from its better end takes the size of its `reduced_costs` off that.
    """

    by_row: Floats
    by_column: Floats
    reduced_costs: Floats

    def total(self) -> float:
        return float(self.by_row.sum() + self.by_column.sum())


def maximise(
    program: LinearProgram, objective: Floats, most_iterations: int = 2**31 - 1, start: Basis | None = None
) -> tuple[Optimum | None, int]:
    """The optimum, or None if none was found, and the number of iterations that this took.

    The `start` may be of another program that begins with the same rows and columns.
    """
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("simplex_iteration_limit", most_iterations)
    unit = abs(objective).max(initial=0) or 1.0  # the solver's tolerances are absolute
    _load(highs, program, objective / unit)
    if start:
        highs.setBasis(_fitted(start, program))
    run_with_checkpoints(highs, highs.cbSimplexInterrupt)
    iterations = max(0, highs.getInfo().simplex_iteration_count)
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None, iterations
    solution = highs.getSolution()
    basis = highs.getBasis()
    prices = unit * np.array(solution.row_dual)
    return Optimum(np.array(solution.col_value), prices, Basis(basis.col_status, basis.row_status)), iterations


def seek_whole_point(
    program: LinearProgram, objective: Floats, most_steps: int, tell: Callable[[tuple[Floats | None, int]], None]
) -> None:
    """Tell the first point of whole numbers that branch and bound finds, if any, and the iterations that this took.

    HiGHS asks whether to go on after each *step*, such as a round of cuts. Those are counted, since that repeats
    and a clock does not. One step may take long, so this is work for a solver process.
    """
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_heuristic_run_root_reduced_cost", False)  # it can take many times as long as all else
    highs.setOptionValue("mip_max_improving_sols", 1)
    _load(highs, program, objective)
    width = len(objective)
    highs.changeColsIntegrality(width, np.arange(width), np.full(width, highspy.HighsVarType.kInteger))
    steps = itertools.count(1)
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(next(steps) > most_steps))
    highs.run()
    info = highs.getInfo()
    is_found = info.primal_solution_status == highspy.kSolutionStatusFeasible
    tell((np.round(highs.getSolution().col_value) if is_found else None, max(0, info.simplex_iteration_count)))


def safe_bound(program: LinearProgram, objective: Floats, prices: Floats) -> Bound:
    """The bound that these prices give. Every column must have two finite ends."""
    ends = np.where(prices > 0, program.most, program.least)
    is_usable = np.isfinite(ends)
    prices = np.where(is_usable, prices, 0)
    by_row = prices * np.where(is_usable, ends, 0)

    width = len(objective)
    paid = program.values * prices[program.rows]
    reduced_costs = objective - np.bincount(program.columns, paid, width)
    by_column = np.maximum(reduced_costs * program.lower, reduced_costs * program.upper)
    sizes = abs(objective) + np.bincount(program.columns, abs(paid), width)
    reaches = np.maximum(abs(program.lower), abs(program.upper))
    return Bound(by_row + ROUNDING * abs(by_row), by_column + ROUNDING * sizes * reaches, reduced_costs)


def _load(highs: Any, program: LinearProgram, objective: Floats) -> None:
    model = highspy.HighsLp()
    model.num_col_ = len(objective)
    model.num_row_ = len(program.least)
    model.sense_ = highspy.ObjSense.kMaximize
    model.col_cost_ = objective
    model.col_lower_ = program.lower
    model.col_upper_ = program.upper
    model.row_lower_ = program.least
    model.row_upper_ = program.most
    model.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    model.a_matrix_.start_ = np.searchsorted(program.rows, np.arange(len(program.least) + 1)).tolist()
    model.a_matrix_.index_ = program.columns.tolist()
    model.a_matrix_.value_ = program.values.tolist()
    highs.passModel(model)


def _fitted(start: Basis, program: LinearProgram) -> Any:
    """The basis, cut or padded to the program's size. HiGHS mends one that it is told is alien."""
    width = len(program.lower)
    height = len(program.least)
    basis = highspy.HighsBasis()
    basis.col_status = (start.columns + [highspy.HighsBasisStatus.kLower] * width)[:width]
    basis.row_status = (start.rows + [highspy.HighsBasisStatus.kBasic] * height)[:height]
    basis.alien = True
    return basis


def run_with_checkpoints(highs: Any, callback: Any) -> None:
    """Solve, and stop if a checkpoint says so whenever HiGHS makes that callback."""
    stops: list[BaseException] = []

    def look(event: Any) -> None:
        try:
            checkpoint()
        except BaseException as stop:  # none may pass through the solver
            stops.append(stop)
            event.interrupt()

    callback.subscribe(look)
    highs.run()
    callback.unsubscribe(look)
    if stops:
        raise stops[0]
