"""Make a program smaller: tighter bounds, nothing that is settled, and one program for each independent part."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from agentnet.algorithms.linear.program import NOBODY, Mask, Program
from agentnet.model.values.numbers import Floats, Indices

ROUNDS = 8
MOST_ROUNDS = 200  # of tightening, which moves one row further in each
NOISE = 1e-13  # of a float sum, beside its terms
SMALL = 200  # entries, below which a part is not worth a solver of its own


def tightened(program: Program, closes_slivers: bool = False) -> Program:
    """With the bounds that its rows imply, as long as some range halves. They may be slightly too wide.

    Where minimums use up a limit, that leaves a *sliver*: a range that is only rounding, and far too small a scale.
    """
    for _ in range(MOST_ROUNDS):
        lower, upper = _implied_bounds(program, closes_slivers)
        if (lower > upper).any():
            # It is infeasible, which the solver sees only if the ranges tell the sizes. So crossed bounds swap places.
            one, other = lower.clip(program.lower, program.upper), upper.clip(program.lower, program.upper)
            return replace(program, lower=np.minimum(one, other), upper=np.maximum(one, other))
        has_halved = (2 * (upper - lower) < program.upper - program.lower).any()
        program = replace(program, lower=lower, upper=upper)
        if not has_halved:
            break
    return program


def _implied_bounds(program: Program, closes_slivers: bool) -> tuple[Floats, Floats]:
    """For each column, what each row allows it if all the others in that row make room."""
    rows, columns, values = program.rows, program.columns, program.values
    lows, highs = program.entry_ends()
    lower, upper = program.lower.copy(), program.upper.copy()
    for limits, ends, sign in ((program.most, lows, 1), (program.least, highs, -1)):
        noise = NOISE * program.by_row(abs(ends))
        totals = program.by_row(ends)
        bounds = (limits[rows] - (totals[rows] - ends) + sign * noise[rows]) / values
        is_upper = sign * values > 0
        if closes_slivers:
            is_used_up = abs(limits - totals) <= noise
            opposite_bounds = np.where(is_upper, program.lower[columns], program.upper[columns])
            bounds = np.where(is_used_up[rows], opposite_bounds, bounds)
        np.minimum.at(upper, columns[is_upper], bounds[is_upper])
        np.maximum.at(lower, columns[~is_upper], bounds[~is_upper])
    lower = np.where(program.is_integer, np.ceil(lower - 1e-9), lower)
    upper = np.where(program.is_integer, np.floor(upper + 1e-9), upper)
    return lower, upper


def without_needless_room(program: Program, may_gain_by_rising: Mask, may_gain_by_falling: Mask) -> Program:
    """Dual bound tightening, which keeps an optimum, though not every solution.

    If raising a column improves no objective, it need be no higher than what satisfies all its rows in the worst case.
    The same goes for lowering it.
    """
    rows, columns, values = program.rows, program.columns, program.values
    lows, highs = program.entry_ends()
    needed_up = program.lower.copy()
    needed_down = program.upper.copy()
    for limits, worst_ends, sign in ((program.least, lows, 1), (program.most, highs, -1)):
        noise = NOISE * program.by_row(abs(worst_ends))
        others = program.by_row(worst_ends)[rows] - worst_ends
        enough = (limits[rows] - others + sign * noise[rows]) / values
        helps_by_rising = sign * values > 0
        np.maximum.at(needed_up, columns[helps_by_rising], enough[helps_by_rising])
        np.minimum.at(needed_down, columns[~helps_by_rising], enough[~helps_by_rising])
    # A unit more leaves room for an integer.
    upper = np.where(may_gain_by_rising, program.upper, np.minimum(program.upper, np.maximum(needed_up, 0) + 1))
    lower = np.where(may_gain_by_falling, program.lower, np.maximum(program.lower, np.minimum(needed_down, 0) - 1))
    return replace(program, lower=lower, upper=upper)


def with_smaller_big_ms(program: Program) -> Program:
    """With the same solutions, and no switch whose coefficient is far more than it takes to meet its row.

    In `x <= 1e9 * on`, a solver's tolerance would let x be 1 while `on` is off. If x is below 40 anyway, 80 will do.
    """
    lows, _ = program.entry_ends()
    lacking = program.least - program.by_row(lows)  # with every column at its worst
    ample = (2 * lacking + NOISE * program.by_row(abs(lows)))[program.rows]
    is_switch = program.is_integer & (program.lower == 0) & (program.upper == 1)
    is_one_sided = (program.agent == NOBODY) & (program.most == np.inf) & (lacking > 0)
    is_cut = is_switch[program.columns] & is_one_sided[program.rows] & (abs(program.values) > 10 * ample)
    if not is_cut.any():
        return program

    values = np.where(is_cut, np.copysign(ample, program.values), program.values)
    # A negative coefficient counts where the row is in force, so the limit moves with it.
    is_negative = is_cut & (values < 0)
    least = program.least - program.by_row(program.values * is_negative) + program.by_row(values * is_negative)
    return replace(program, values=values, least=least)


def reduced(program: Program, point: Floats) -> tuple[Program, Mask, Mask]:
    """With the rows and columns that remain. The point is feasible, and stays so; what is settled is written to it."""
    rows, columns = np.ones(len(program.least), bool), np.ones(len(program.lower), bool)
    for _ in range(ROUNDS):
        at, is_rule = point[columns], program.agent == NOBODY
        lengths = np.bincount(program.rows, minlength=len(is_rule))
        program = _with_bounds_for(program, is_rule & (lengths == 1), at)
        lows, highs = map(program.by_row, program.entry_ends())
        needed = np.where(is_rule, (lengths > 1) & ((lows < program.least) | (highs > program.most)), lengths > 0)
        is_open = program.upper - program.lower > NOISE * abs(at)
        if needed.all() and is_open.all():
            break
        is_open &= program.by_column(needed[program.rows]) > 0
        program = program.part(needed, is_open, at)
        rows[rows], columns[columns] = needed, is_open
    return program, rows, columns


def _with_bounds_for(program: Program, singletons: Mask, point: Floats) -> Program:
    entries = singletons[program.rows]
    rows, columns, values = program.rows[entries], program.columns[entries], program.values[entries]
    one, other = program.least[rows] / values, program.most[rows] / values
    lower, upper = program.lower.copy(), program.upper.copy()
    np.maximum.at(lower, columns, np.minimum(one, other))
    np.minimum.at(upper, columns, np.maximum(one, other))
    return replace(program, lower=np.minimum(lower, point), upper=np.maximum(upper, point))


def components(program: Program) -> Iterator[tuple[Mask, Mask]]:
    """The rows and columns of each independent part. Small ones come together."""
    labels = _labels(program)
    sizes = np.bincount(labels[program.columns], minlength=len(labels))
    batches = np.where(sizes >= SMALL, -1 - np.arange(len(sizes)), (sizes * (sizes < SMALL)).cumsum() // SMALL)[labels]
    of_rows = np.zeros(len(program.least), np.intp)
    of_rows[program.rows] = batches[program.columns]
    for batch in np.unique(batches):
        yield of_rows == batch, batches == batch


def _labels(program: Program) -> Indices:
    """For each column, the first of those that rows connect it with."""
    labels = np.arange(len(program.lower))
    while True:
        firsts = np.full(len(program.least), len(labels))
        np.minimum.at(firsts, program.rows, labels[program.columns])
        linked = labels.copy()
        np.minimum.at(linked, labels[program.columns], firsts[program.rows])
        while (linked != (shorter := linked[linked])).any():
            linked = shorter
        if (linked == labels).all():
            return labels
        labels = linked
