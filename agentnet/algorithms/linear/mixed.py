"""The leximin optimum of a program with whole columns. Prices prove nothing there, so it goes level by level.

The sum of the `k` lowest standings is the most that `k * level`, less all agents' shortfalls from that level, can be.
Shortfalls also hold the levels that are proven. Branch and bound only proposes the whole columns: with those fixed, the
convex method finds the amounts, to its own accuracy.
"""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from agentnet.algorithms.linear.accuracy import GAP
from agentnet.algorithms.linear.convex import Listener, fairest_point, own_bests
from agentnet.algorithms.linear.highs import Highs, Imprecise
from agentnet.algorithms.linear.program import NOBODY, Program
from agentnet.model.interruption import Interrupted, interruptible
from agentnet.model.values.numbers import Floats, Indices
from agentnet.welfare.nearness import merit_of, order_of

ABOVE = 1e-5  # a level, to count as off it where weights settle a tie
MOST_MIRAGES = 50


class Mixed:
    def __init__(self, program: Program, scales: Floats, hear: Listener, start: Floats) -> None:
        self._program, self._scales, self._hear = program, scales, hear
        self._lows, self._bests = (
            program.of_agents(program.by_row(program.entry_ends()[0])),
            own_bests(program.relaxed(), scales),
        )
        self._held: list[tuple[Indices, float]] = []  # agents, and a level from which they fall short no more
        self._mirages: list[Floats] = []  # solutions that were better only within the solver's tolerance
        self._proven = -np.inf
        self.best, self._standings = start, program.standings(start)
        self._offer(start)

    def solve(self, only_worst: bool) -> Floats:
        agents = self._program.agents
        for priority in np.unique(agents.priorities)[::-1]:
            tier, done = np.flatnonzero(agents.priorities == priority), 0
            while done < len(tier):
                while self._raise(tier, done + 1):
                    pass
                self._proven = level = float(np.sort(self._standings[tier])[done])
                self._held.append((tier, level))
                self._hear(self.best, level)
                if only_worst:
                    return self.best
                for weight in np.unique(agents.weights[tier])[:0:-1]:
                    self._spare(tier[agents.weights[tier] == weight], level)
                while (last := int((self._standings[tier] <= level + _tolerance(level)).sum())) > done + 1:
                    if not self._raise(tier, last):
                        break
                done = max(done + 1, last)
        return self.best

    def _raise(self, tier: Indices, count: int) -> bool:
        """The sum of the lowest so many. False if it can be no higher."""
        now, most = np.sort(self._standings[tier])[:count], float(np.sort(self._bests[tier])[count - 1])
        if now[-1] >= most - _tolerance(most):
            return False
        return self._improve(tier, (now[-1], most), count, float(now.sum()), 5 * _tolerance(now[-1]))

    def _spare(self, heavy: Indices, level: float) -> None:
        """Of those who are equally badly off, the heavier count as worse off, so fewest of those stay on the level."""
        if (abs(self._standings[heavy] - level) <= _tolerance(level)).any():
            above = level + (margin := ABOVE * max(1, abs(level)))
            while self._improve(heavy, (above, above), 0, -self._shortfall(heavy, above), margin / 2):
                pass
        self._held.append((heavy, level + ABOVE * max(1, abs(level))))

    def _shortfall(self, agents: Indices, level: float) -> float:
        return float((level - self._standings[agents]).clip(0).sum())

    def _improve(self, agents: Indices, ends: tuple[float, float], count: int, now: float, margin: float) -> bool:
        """Whether `count` times a level between the ends, less these agents' shortfalls, led to a fairer solution."""
        program, width = self._with_shortfalls(self._restricted(), agents, *ends), len(self._scales)
        costs = np.zeros(len(program.lower))
        costs[-len(agents) - 1 :] = [count] + [-1] * len(agents)
        sizes = np.full(len(costs) - width, max(1, abs(ends[0])))
        highs = Highs(program, np.append(self._scales, sizes))
        highs.aim_at(costs)
        highs.start_from(wholes := np.flatnonzero(self._program.whole), self.best[wholes])
        if (found := searched(highs, lambda point: self._offer(point[:width]))) is None:
            if self._mirages:  # the best so far was among them, and nothing else is left
                return False
            raise Imprecise
        if costs @ found <= now + margin / 5:
            return False
        if self._offer(found[:width]):
            return True
        if costs @ found <= now + margin:
            return False
        if len(self._mirages) == MOST_MIRAGES or (self._program.upper[wholes] > 1).any():
            raise Imprecise
        self._mirages.append(found[wholes].round())
        return True

    def _restricted(self) -> Program:
        program, wholes = self._program, np.flatnonzero(self._program.whole)
        for agents, level in self._held:
            program = self._with_shortfalls(program, agents, level, level)
            columns, most = len(program.lower) - 1 - np.arange(len(agents)), self._shortfall(agents, level)
            program = program.with_rows(
                0 * agents, columns, -np.ones(len(agents)), np.array([-most - _tolerance(level) / 100])
            )
        for ones in self._mirages:
            program = program.with_rows(0 * wholes, wholes, 1 - 2 * ones, np.array([1 - ones.sum()]))
        return program

    def _with_shortfalls(self, program: Program, agents: Indices, low: float, high: float) -> Program:
        """A column for a level, and then one for each agent's shortfall from it."""
        own, level, each = self._program, len(program.lower), np.arange(len(agents))
        places = np.full(len(self._lows) + 1, NOBODY)
        places[agents] = each
        entries = (rows := places[own.agent][own.rows]) != NOBODY
        program = program.with_columns(np.append(low, 0.0 * each), np.append(high, (high - self._lows[agents]).clip(0)))
        return program.with_rows(
            np.concatenate([rows[entries], each, each]),
            np.concatenate([own.columns[entries], level + 0 * each, level + 1 + each]),
            np.concatenate([own.values[entries], -np.ones(len(each)), np.ones(len(each))]),
            -own.agents.constants[agents],
        )

    def _offer(self, proposal: Floats) -> bool:
        """Whether it is fairer, with the best amounts for its whole columns."""
        point = fairest_point(self._program.with_wholes_at(proposal), self._scales, lambda point, level: None)
        if point is None:
            return False
        standings, agents = self._program.standings(point), self._program.agents
        ours, theirs = (merit_of(each, agents.priorities, agents.weights, GAP) for each in (self._standings, standings))
        if (change := order_of(theirs, ours, GAP)) > 0 or proposal is self.best:
            self.best, self._standings = point, standings
            self._hear(point, self._proven)
        return change > 0


def searched(highs: Highs, salvage: Callable[[Floats], object]) -> Floats | None:
    """If it is stopped, what branch and bound has found by then is not lost."""
    found: list[Floats] = []
    highs.on_better(found.append)
    try:
        return highs.point() if highs.solve() else None
    except Interrupted:
        with interruptible(lambda: None), suppress(Imprecise):
            for point in found[-1:]:
                salvage(point)
        raise


def _tolerance(level: float) -> float:
    return GAP * max(1, abs(level))
