"""Floats can mislead a solver. So a program is tried under several scalings, and each answer is checked."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from agentnet.algorithms.linear.highs import Highs, Imprecise, power_of_two
from agentnet.algorithms.linear.presolve import tightened, with_smaller_big_ms
from agentnet.algorithms.linear.program import NOBODY, Program
from agentnet.algorithms.linear.variables import DIGITS
from agentnet.model.criteria import Criterion
from agentnet.model.language.tolerance import LEAST_SIZE, TOLERANCE
from agentnet.model.values.numbers import Floats
from agentnet.welfare.nearness import NearOrder

GAP = 1e-7  # that an optimum may be short by, relative to its size or to 1
CANCELLED = 1e-10  # a sum that is this small beside its terms is 0
SWEEPS = 20
ROUNDING = 4e-16
POLISHES = 3
FAR = 1e3  # times what a point misses by
SAFE_SPAN = 1e5  # from the smallest of some terms to the largest


def gap_at(level: float) -> float:
    """By which an optimum of this size may be short."""
    return GAP * max(1, abs(level))


def is_better(program: Program, criterion: Criterion, point: Floats, other: Floats) -> bool:
    """Whether the point is better than the other by more than the gap."""
    order = NearOrder(criterion, program.agents.priorities.tolist(), program.agents.weights.tolist(), GAP)
    return order.compare(program.standings(point).tolist(), program.standings(other).tolist()) > 0


def suits_floats(program: Program, span: float = SAFE_SPAN) -> bool:
    """Whether no tolerance can swallow a term beside a larger one: in any one requirement, or among all standings."""
    terms = abs(program.values) * program.reaches()[program.columns]
    limits = np.minimum(abs(program.least), abs(program.most))
    constants = np.append(abs(program.agents.constants), 1)  # utilities are promised relative to their size or to 1

    standings = len(limits)  # the number of their group; each requirement is a group of its own
    group_of_row = np.where(program.agent == NOBODY, np.arange(len(limits)), standings)
    groups = np.concatenate([group_of_row[program.rows], group_of_row, np.full(len(constants), standings)])
    sizes = np.concatenate([terms, limits, constants])
    counts = (sizes > 0) & (sizes < np.inf)
    smallest = np.full(standings + 1, np.inf)
    np.minimum.at(smallest, groups[counts], sizes[counts])
    return bool((sizes <= span * smallest[groups])[counts].all())


def _sizes_of_standings(program: Program, point: Floats) -> Floats:
    """By agent, the sum of the sizes of its standing's terms. Rounding goes by that."""
    by_row = program.by_row(abs(program.values * point[program.columns]))
    has_agent = program.agent != NOBODY
    return np.bincount(program.agent[has_agent], by_row[has_agent], len(program.agents.constants)).astype(float)


def survives_rounding(program: Program, point: Floats) -> bool:
    """Whether the standings stay the same if the amounts are rounded. They may not where large terms cancel."""
    terms = _sizes_of_standings(program, point)
    return bool((terms * 10.0**-DIGITS <= GAP / 100 * abs(program.standings(point)).clip(1)).all())


def narrowed(program: Program) -> Program:
    """No range reaches far past what the rows allow, so it tells its column's size. No new bound is in the way."""
    tight = tightened(program, closes_slivers=True)
    margin = tight.reaches()
    lower = np.maximum(program.lower, tight.lower - margin)
    upper = np.minimum(program.upper, tight.upper + margin)
    return with_smaller_big_ms(replace(program, lower=lower, upper=upper))


def scalings(program: Program) -> Iterator[Floats]:
    """A usual size for each column: the most that it can be; what balances the rows; between those; and 1."""
    reach = program.reaches()
    yield reach
    balanced = np.minimum(reach, _balanced(program))
    yield balanced
    yield np.sqrt(reach * balanced)
    yield np.minimum(reach, 1)


def _balanced(program: Program) -> Floats:
    """Ranges that are far too wide do not enter this. A row's own size does, which for a standing is 1."""
    limits = np.minimum(abs(program.least), abs(program.most))
    limits[program.agent != NOBODY] = 1
    has_limit = (limits > 0) & (limits < np.inf)
    anchors, logs = np.log(np.where(has_limit, limits, 1)), np.log(abs(program.values))
    ones, scales = np.ones(len(logs)), np.zeros(len(program.lower))
    lengths, heights = program.by_row(ones).clip(1), program.by_column(ones).clip(1)
    for _ in range(SWEEPS):
        means = program.by_row(logs + scales[program.columns]) / lengths
        scales = program.by_column(np.where(has_limit, (means + anchors) / 2, means)[program.rows] - logs) / heights
    return np.exp(scales)


def _allowances(program: Program, point: Floats) -> Floats:
    """By which each row may be missed, with room to spare for the agents' own check."""
    sizes = abs(point) + LEAST_SIZE * np.minimum(1, program.upper - program.lower)
    return TOLERANCE / 2 * program.by_row(abs(program.values) * sizes[program.columns])


def _misses(program: Program, point: Floats) -> Floats:
    """By row, and 0 within its allowance."""
    activity = program.activity(point)
    missed = np.maximum(program.least - activity, activity - program.most)
    return np.where(missed > _allowances(program, point), missed, 0)


def meets_the_rows(program: Program, point: Floats) -> bool:
    return not _misses(program, point).any()


class Proof(NamedTuple):
    """What prices say of a point. `gains` is what a unit of each column would add at those prices.

    No point is better by more than the `duality_gap`. So in no optimum is a row or column farther from where it is now
    than that gap over its price.
    """

    gains: Floats
    duality_gap: float


def checked_proof(
    program: Program, point: Floats, prices: Floats, optimum: float, objective: Floats | float = 0
) -> Proof:
    """Raises `Imprecise` unless the prices show that the point is optimal."""
    terms = program.values * prices[program.rows]
    gains = program.by_column(terms) + objective
    gains[abs(gains) <= CANCELLED * program.by_column(abs(terms))] = 0
    room = np.where(gains > 0, program.upper - point, point - program.lower)

    lows, highs = map(program.by_row, program.entry_ends())
    ends = np.where(prices > 0, np.maximum(program.least, lows), np.minimum(program.most, highs))
    slacks = program.activity(point) - ends
    slacks[abs(slacks) <= _allowances(program, point)] = 0

    duality_gap = float(abs(gains) @ room + abs(prices) @ abs(slacks))
    if duality_gap > gap_at(optimum):
        raise Imprecise
    return Proof(gains, duality_gap)


def check_floors(program: Program, point: Floats, floors: Floats) -> None:
    """Raise `Imprecise` if a standing is below its floor. The solver's tolerance goes by the most that it could be."""
    standings = program.standings(point)
    terms = _sizes_of_standings(program, point)
    if (floors - standings > 2 * GAP * abs(standings).clip(1) + 10 * ROUNDING * terms).any():
        raise Imprecise


def snapped(point: Floats, lower: Floats, upper: Floats) -> Floats:
    """What is on a bound but for rounding is put on it."""
    near = ROUNDING * (upper - lower)
    return np.where(point <= lower + near, lower, np.where(point >= upper - near, upper, point))


def polished(program: Program, point: Floats, scales: Floats) -> Floats:
    """Meeting the rows. What the point misses them by is magnified, and the solver finds a correction."""
    # Presolve is many times quicker on a large program, but may move the point further than it must.
    with suppress(Imprecise):
        return _polished(program, point, scales, presolve="on")
    return _polished(program, point, scales, presolve="off")


def _polished(program: Program, point: Floats, scales: Floats, presolve: str) -> Floats:
    standings = program.standings(point)
    for _ in range(POLISHES):
        if meets_the_rows(program, point):
            break
        correction = _correction(program, point, power_of_two(scales), presolve)
        point = np.clip(point + correction, program.lower, program.upper)
    is_moved = abs(program.standings(point) - standings) > GAP * abs(standings).clip(1)
    if is_moved.any() or not meets_the_rows(program, point):
        raise Imprecise
    return point


def _correction(program: Program, point: Floats, scales: Floats, presolve: str) -> Floats:
    """Bounds that are far off are left out, so that the simplex method moves only what it must."""
    activity, is_rule = program.activity(point), program.agent == NOBODY
    sizes = program.row_sizes(scales)
    missed = _misses(program, point)
    below, above = program.least - activity, program.most - activity
    below, above = np.where(missed, below, below.clip(max=0)), np.where(missed, above, above.clip(0))
    zoom = float((missed / power_of_two(sizes)).max())
    far = FAR * zoom * scales
    lower, upper = program.lower - point, program.upper - point
    lower, upper = np.where(-lower > far, -np.inf, lower), np.where(upper > far, np.inf, upper)
    below[-below > FAR * zoom * sizes], above[above > FAR * zoom * sizes] = -np.inf, np.inf
    for leeway in (0, GAP / 2 / POLISHES):  # of the standings
        room = leeway * abs(activity + np.append(program.agents.constants, 0)[program.agent]).clip(1)
        least, most = np.where(is_rule, below, -room), np.where(is_rule, above, room)
        highs = Highs(replace(program, lower=lower, upper=upper, least=least, most=most), zoom * scales)
        highs.set(presolve=presolve)
        with suppress(Imprecise):
            if highs.solve():
                return highs.point()
    raise Imprecise
