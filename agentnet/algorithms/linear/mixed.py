"""The leximin optimum of a program with integer columns. Prices prove nothing there, so it goes level by level.

The sum of the `k` lowest standings is the most that `k * level`, less all agents' shortfalls from that level, can be.
Shortfalls also hold the levels that are proven. Branch and bound only proposes the integer columns: with those fixed,
the convex method finds the amounts, to its own accuracy.
"""

from typing import NamedTuple

import numpy as np

from agentnet.algorithms.linear.accuracy import GAP, gap_at
from agentnet.algorithms.linear.convex import Listener, fairest_point, own_bests
from agentnet.algorithms.linear.highs import Imprecise
from agentnet.algorithms.linear.program import NOBODY, Program
from agentnet.algorithms.linear.searches import Search
from agentnet.model.values.numbers import Floats, Indices
from agentnet.welfare.nearness import merit_of, order_of

ABOVE = 1e-5  # a level, to count as off it where weights settle a tie
MOST_CUTS = 50


def just_above(level: float) -> float:
    return level + ABOVE * max(1, abs(level))


class _Aim(NamedTuple):
    """To be made larger: `times` a level from `low` to `high`, less the agents' shortfalls from that level.

    It is `now` for the best solution so far. A gain below the `margin` may be the solver's tolerance.
    """

    agents: Indices
    times: int
    low: float
    high: float
    now: float
    margin: float


class Mixed:
    """It improves on a feasible `start`. `best` is the fairest solution so far."""

    def __init__(self, program: Program, scales: Floats, search: Search, hear: Listener, start: Floats) -> None:
        self._program = program
        self._scales = scales
        self._search = search
        self._hear = hear
        self._integers = np.flatnonzero(program.whole)
        self._lows = program.of_agents(program.by_row(program.entry_ends()[0]))
        self._bests = own_bests(program.relaxed(), scales)
        self._held: list[tuple[Indices, float]] = []  # agents, and a level from which they fall short no more
        self._no_good_cuts: list[Floats] = []  # integer columns that were better only within the solver's tolerance
        self._tried: set[bytes] = set()
        self._proven = -np.inf

        with_best_amounts = self._with_best_amounts(start)
        self._adopt(start if with_best_amounts is None else with_best_amounts)

    def solve(self, only_worst: bool) -> Floats:
        priorities = self._program.agents.priorities
        for priority in np.unique(priorities)[::-1]:
            tier = np.flatnonzero(priorities == priority)
            done = 0
            while done < len(tier):
                level = self._prove_next_level(tier, done)
                if only_worst:
                    return self.best
                done = self._thin_out(tier, level, done + 1)
        return self.best

    def _prove_next_level(self, tier: Indices, done: int) -> float:
        """Raise the lowest standing after those that are done, as far as it goes, and hold it there."""
        while self._raise(tier, done + 1):
            pass
        level = self._proven = float(np.sort(self._standings[tier])[done])
        self._held.append((tier, level))
        self._hear(self.best, level)

        weights = self._program.agents.weights[tier]
        for weight in np.unique(weights)[:0:-1]:  # from the heaviest, and without the lightest
            self._lift(tier[weights == weight], level)
        return level

    def _thin_out(self, tier: Indices, level: float, least: int) -> int:
        """Leave as few on the level as can be, and return how many are then on it or below. That is `least` or more."""
        while True:
            count = int((self._standings[tier] <= level + gap_at(level)).sum())
            if count <= least:
                return least
            if not self._raise(tier, count):
                return count

    def _raise(self, tier: Indices, count: int) -> bool:
        """Raise the sum of the lowest so many standings. False if it can be no higher."""
        lowest = np.sort(self._standings[tier])[:count]
        most = float(np.sort(self._bests[tier])[count - 1])
        if lowest[-1] >= most - gap_at(most):
            return False
        return self._improve(_Aim(tier, count, lowest[-1], most, float(lowest.sum()), 5 * gap_at(lowest[-1])))

    def _lift(self, heavy: Indices, level: float) -> None:
        """Of those who are equally badly off, the heavier count as worse off, so fewest of those stay on the level."""
        above = just_above(level)
        while (abs(self._standings[heavy] - level) <= gap_at(level)).any():
            aim = _Aim(heavy, 0, above, above, -self._shortfall(heavy, above), (above - level) / 2)
            if not self._improve(aim):
                break
        self._held.append((heavy, above))

    def _shortfall(self, agents: Indices, level: float) -> float:
        return float((level - self._standings[agents]).clip(0).sum())

    def _improve(self, aim: _Aim) -> bool:
        """Search once. False if that shows the aim to be as large as it can be."""
        program = self._with_shortfalls(self._restricted(), aim.agents, aim.low, aim.high)
        width = len(self._scales)
        costs = np.zeros(len(program.lower))
        costs[-len(aim.agents) - 1 :] = [aim.times] + [-1] * len(aim.agents)
        scales = np.append(self._scales, np.full(len(costs) - width, max(1, abs(aim.low))))
        program = program.with_least_costs(costs, aim.now + aim.margin / 5)

        found = self._search(program, scales, costs, lambda point: self._hear(point[:width], self._proven))
        if found is None:
            return False
        if self._offer(found[:width]):
            return True
        if costs @ found <= aim.now + aim.margin:
            return False
        if len(self._no_good_cuts) == MOST_CUTS or (self._program.upper[self._integers] > 1).any():
            raise Imprecise
        self._no_good_cuts.append(found[self._integers].round())
        return True

    def _restricted(self) -> Program:
        """The program with the levels that are held, and the cuts."""
        program = self._program
        for agents, level in self._held:
            program = self._with_shortfalls(program, agents, level, level)
            costs = np.zeros(len(program.lower))
            costs[-len(agents) :] = -1
            program = program.with_least_costs(costs, -self._shortfall(agents, level) - gap_at(level) / 100)
        for ones in self._no_good_cuts:  # at least one column must differ
            costs = np.zeros(len(program.lower))
            costs[self._integers] = 1 - 2 * ones
            program = program.with_least_costs(costs, 1 - ones.sum())
        return program

    def _with_shortfalls(self, program: Program, agents: Indices, low: float, high: float) -> Program:
        """With a column for a level, then one for each agent's shortfall, and rows `standing + shortfall >= level`."""
        own = self._program
        level = len(program.lower)
        new_rows = np.arange(len(agents))
        ones = np.ones(len(agents))
        most_shortfalls = (high - self._lows[agents]).clip(0)
        program = program.with_columns(np.append(low, 0 * ones), np.append(high, most_shortfalls))

        new_row_of_agent = np.full(len(self._lows) + 1, NOBODY)  # the last is nobody's
        new_row_of_agent[agents] = new_rows
        new_row_of_entry = new_row_of_agent[own.agent][own.rows]
        is_copied = new_row_of_entry != NOBODY
        return program.with_rows(
            np.concatenate([new_row_of_entry[is_copied], new_rows, new_rows]),
            np.concatenate([own.columns[is_copied], np.full(len(agents), level), level + 1 + new_rows]),
            np.concatenate([own.values[is_copied], -ones, ones]),
            -own.agents.constants[agents],
        )

    def _offer(self, proposal: Floats) -> bool:
        """Adopt its integer columns if, with the best amounts for them, they are fairer."""
        point = self._with_best_amounts(proposal)
        if point is None or not is_fairer(self._program, point, self.best):
            return False
        self._adopt(point)
        return True

    def _with_best_amounts(self, proposal: Floats) -> Floats | None:
        """None if there are none, or if these integer columns were tried before.

        An order with a tolerance is not transitive, so without that the search could go round in a circle.
        """
        key = proposal[self._integers].round().astype(np.int64).tobytes()
        if key in self._tried:
            return None
        self._tried.add(key)
        return fairest_point(self._program.with_wholes_at(proposal), self._scales, self._hear_unproven)

    def _hear_unproven(self, point: Floats, level_for_these_integers: float) -> None:
        self._hear(point, self._proven)

    def _adopt(self, point: Floats) -> None:
        self.best = point
        self._standings = self._program.standings(point)
        self._hear(point, self._proven)


def is_fairer(program: Program, point: Floats, other: Floats) -> bool:
    agents = program.agents
    ours = merit_of(program.standings(point), agents.priorities, agents.weights, GAP)
    theirs = merit_of(program.standings(other), agents.priorities, agents.weights, GAP)
    return order_of(ours, theirs, GAP) > 0
