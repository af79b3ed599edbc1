"""For long integer ranges: the optimum in real amounts is a bound, and rounded down and filled it is a decision."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from agentnet.algorithms.linear.accuracy import GAP, meets_the_rows
from agentnet.algorithms.linear.encoding import Encoding
from agentnet.algorithms.linear.highs import Highs, Imprecise
from agentnet.algorithms.linear.optimum import Optimiser
from agentnet.algorithms.linear.program import NOBODY, Program
from agentnet.model.criteria import Criterion
from agentnet.model.errors import InputError, RunError
from agentnet.model.fairness.scores import score_of
from agentnet.model.interruption import stoppable
from agentnet.model.problem import EVEN, Part
from agentnet.model.values.numbers import PLACES, Floats
from agentnet.protocol.passes import Run

MOST_NODES = 200
NEARLY_WHOLE = 1e-6


def start_from_amounts(run: Run, parts: Sequence[Part], criterion: Criterion) -> None:
    """It is only a help, so where it fails the run goes on without it."""
    with suppress(InputError, RunError, Imprecise):
        encoding = Encoding(parts, {part.name: EVEN for part in parts})  # these standings have the claims in them
        program, optimiser = encoding.program, Optimiser(encoding.program.relaxed())
        if not encoding.names or (point := optimiser.solve(criterion)) is None:
            return
        standings = program.standings(point)
        most = float(standings.sum() if criterion.is_total else standings.min())
        most = round(most + 10 * GAP * max(1, abs(most)), PLACES)
        run.bounds.vector = [] if criterion.is_total else [most]
        run.bounds.total = most if criterion.is_total else None
        if (rounded := _rounded(program, point, optimiser.scales)) is not None:
            positions = encoding.positions(_filled(program, rounded))
            levels = [score_of(part, positions) for part in parts]
            run.best.take(positions, sorted([level for level in levels if level is not None]))


def _rounded(program: Program, point: Floats, scales: Floats) -> Floats | None:
    """Down, or else either way."""
    lower = np.where(program.is_integer, np.floor(point + NEARLY_WHOLE), point)
    if meets_the_rows(program, lower):
        return lower
    ends = [np.where(program.is_integer, lower + step, own) for step, own in ((-1, program.lower), (2, program.upper))]
    highs = Highs(replace(program, lower=ends[0].clip(program.lower), upper=ends[1].clip(max=program.upper)), scales)
    highs.set(mip_max_nodes=MOST_NODES, mip_max_improving_sols=1)
    return np.where(program.is_integer, highs.point().round(), highs.point()) if highs.solve() else None


def _filled(program: Program, point: Floats) -> Floats:
    """Worst-off first, each takes a unit more of what there is room for, and then all that is left."""
    order = np.argsort(program.columns, kind="stable")
    starts, activity = np.searchsorted(program.columns[order], np.arange(len(point) + 1)), program.activity(point)
    owners = program.agent[program.rows]
    wanted = np.flatnonzero((owners != NOBODY) & (program.values > 0) & program.is_integer[program.columns])
    for most in (1, np.inf):
        least = np.where(program.agent == NOBODY, program.least, activity)  # nobody loses by it
        turns = wanted[np.argsort(program.standings(point)[owners[wanted]], kind="stable")]
        for column in stoppable(program.columns[turns].tolist(), 64):
            entries = order[starts[column] : starts[column + 1]]
            rows, values = program.rows[entries], program.values[entries]
            room = (np.where(values > 0, program.most[rows], least[rows]) - activity[rows]) / values
            step = max(0, np.floor(min(most, room.min(), program.upper[column] - point[column])))
            point[column] += step
            activity[rows] += step * values
    return point
