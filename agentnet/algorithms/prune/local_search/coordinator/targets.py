"""What a local search aims at next, and for how long."""

import math
from collections.abc import Sequence
from itertools import count

import numpy as np

from agentnet.algorithms.prune.incumbent import Incumbent
from agentnet.algorithms.prune.local_search.coordinator.breakout import Breakout
from agentnet.model.values.numbers import Floats
from agentnet.protocol.passes import Pass, Run, Script
from agentnet.welfare.goal import Goal

FIRST_STEPS = 150
SHORT_STEPS = 40


def improve(run: Run, agents: Sequence[str], goal: Goal, incumbent: Incumbent) -> Script[None]:
    """Whenever its target for the worst-off fails, it turns to the others, and then tries again for longer."""
    yield Pass([], {})  # nothing is set up before its first turn
    breakout, steps, leap = Breakout(run.census, agents, incumbent), FIRST_STEPS, 0.5
    floors = np.full(len(agents), -math.inf if goal.floor is None else goal.floor - _hair(goal.floor))
    while incumbent.positions is None:
        yield from breakout.toward(floors, -math.inf, steps := 2 * steps)
    steps, turns = FIRST_STEPS, count()
    while goal.criterion.optimises and breakout.cares.any():
        values = np.array([incumbent.utilities.get(agent, math.inf) for agent in agents])
        mean = values[breakout.cares].mean()
        if goal.criterion.is_total:
            total = mean * breakout.cares.sum()
            reached = yield from breakout.toward(floors, total + _hair(total), steps)
        else:
            ranked = np.sort(values)
            level = ranked[min(run.bounds.proven, breakout.cares.sum() - 1)]
            targets = _lifting(values, values >= level, level + leap * max(0, mean - level))
            reached = yield from breakout.toward(targets, -math.inf, steps if leap < 0.01 else FIRST_STEPS)
        if reached or leap >= 0.01:
            leap = min(0.5, 2 * leap) if reached else leap / 4
            continue
        end = breakout.steps + steps // 2
        while goal.criterion.counts_everyone and breakout.steps < end:
            values = np.array([incumbent.utilities.get(agent, math.inf) for agent in agents])
            pivot = values.argsort(kind="stable")[next(turns) % breakout.cares.sum()]
            lifted = (values > values[pivot]) | (np.arange(len(agents)) == pivot)
            yield from breakout.toward(_lifting(values, lifted, values[pivot]), -math.inf, SHORT_STEPS)
        steps += steps // 2


def _lifting(values: Floats, lifted: np.ndarray, level: float) -> Floats:
    """Targets past the level for those lifted. The others keep what they have."""
    kept = np.where(lifted | np.isinf(values), 0, values)
    return np.where(np.isinf(values), -math.inf, np.where(lifted, level + _hair(level), kept - _hair(kept)))


def _hair(value: Floats | float) -> Floats:
    """More than the error of an estimate, and less than any real difference."""
    return np.asarray(5e-10 + 1e-13 * np.abs(value))
