"""Floats can mislead a solver. So a program is tried under several scalings, and each answer is checked."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from agentnet.algorithms.linear.highs import Imprecise
from agentnet.algorithms.linear.presolve import tightened
from agentnet.algorithms.linear.program import NOBODY, Program
from agentnet.model.language.tolerance import LEAST_SIZE, TOLERANCE
from agentnet.model.numbers import Floats

GAP = 1e-7  # that an optimum may be short by, relative to its size or to 1
CANCELLED = 1e-10  # a sum that is this small beside its terms is 0
SWEEPS = 20


def narrowed(program: Program) -> Program:
    """No range reaches far past what the rows allow, so it tells its column's size. No new bound is in the way."""
    tight = tightened(program)
    margin = np.maximum(abs(tight.lower), abs(tight.upper))
    lower, upper = np.maximum(program.lower, tight.lower - margin), np.minimum(program.upper, tight.upper + margin)
    return replace(program, lower=lower, upper=upper)


def scalings(program: Program) -> Iterator[Floats]:
    """A usual size for each column: the most that it can be; what balances the rows; and 1."""
    yield (reach := np.maximum(abs(program.lower), abs(program.upper)))
    yield np.minimum(reach, _balanced(program))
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


def meets_the_rows(program: Program, point: Floats) -> bool:
    """With room to spare for the agents' own check."""
    sizes = abs(point) + LEAST_SIZE * np.minimum(1, program.upper - program.lower)
    activity, allowed = (
        program.activity(point),
        TOLERANCE / 2 * program.by_row(abs(program.values) * sizes[program.columns]),
    )
    return bool((np.maximum(program.least - activity, activity - program.most) <= allowed).all())


def checked_gains(program: Program, point: Floats, prices: Floats, optimum: float, costs: Floats | float = 0) -> Floats:
    """What a unit of each column would add at these prices. They bound the optimum, so they show if it was missed."""
    terms = program.values * prices[program.rows]
    gains = program.by_column(terms) + costs
    gains[abs(gains) <= CANCELLED * program.by_column(abs(terms))] = 0
    room = np.where(gains > 0, program.upper - point, point - program.lower)
    lows, highs = map(program.by_row, program.entry_ends())
    ends = np.where(prices > 0, np.maximum(program.least, lows), np.minimum(program.most, highs))
    if abs(gains) @ room + abs(prices @ (program.activity(point) - ends)) > GAP * max(1, abs(optimum)):
        raise Imprecise
    return gains
