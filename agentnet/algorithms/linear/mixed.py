"""The leximin optimum of a program with integer columns. Prices prove nothing there, so it goes level by level.

The sum of the `k` lowest standings is the most that `k * level`, less all agents' shortfalls from that level, can be.
Shortfalls also hold the levels that are proven. Branch and bound only proposes the integer columns: with those fixed,
the convex method finds the amounts, to its own accuracy.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from agentnet.algorithms.linear.accuracy import GAP, gap_at, is_better
from agentnet.algorithms.linear.convex import PointListener, fairest_point, own_bests
from agentnet.algorithms.linear.highs import Imprecise
from agentnet.algorithms.linear.program import NOBODY, Program
from agentnet.algorithms.linear.searches import Search
from agentnet.model.criteria import LEXIMIN
from agentnet.model.values.numbers import Floats, Indices

ABOVE = 1e-5  # a level, to count as off it where weights settle a tie
MOST_CUTS = 50
MANY_INTEGERS = 25  # columns, from which a proof may be slow
MOST_STEPS_IN_VAIN = 4
DOUBTFUL_GAPS = 5  # a gain of up to so many gaps may come from the solver's tolerance alone
HELD_WITHIN = 0.01  # of a gap, so that what a held level gives up cannot pass for a gain


def just_above(level: float) -> float:
    return level + ABOVE * max(1, abs(level))


class _Objective(NamedTuple):
    """To be made larger: `times` a level from `low` to `high`, less the agents' shortfalls from that level.

    With `times` at 0 that only reduces the shortfalls from a fixed level. It is `now` for the best solution so far.
    A gain below the `margin` may be the solver's tolerance.
    """

    agents: Indices
    times: int
    low: float
    high: float
    now: float
    margin: float


class Mixed:
    """It improves on a feasible `start`. `best` is the fairest solution so far."""

    def __init__(self, program: Program, scales: Floats, search: Search, hear: PointListener, start: Floats) -> None:
        self._program = program
        self._scales = scales
        self._search = search
        self._hear = hear
        self._integers = np.flatnonzero(program.is_integer)
        self._lows = program.of_agents(program.by_row(program.entry_ends()[0]))
        self._bests = own_bests(program.relaxed(), scales)
        self._held: list[tuple[Indices, float]] = []  # agents, and a level from which they fall short no more
        self._no_good_cuts: list[Floats] = []  # integer columns that were better only within the solver's tolerance
        self._tried: set[bytes] = set()
        self._proven = -np.inf

        with_best_amounts = self._amounts_if_untried(start)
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
                done = self._leave_fewest_on(tier, level, done + 1)
        return self.best

    def improve_quickly(self, search: Search) -> None:
        """Get a good whole vector before any level is proven, since one hard proof could take all the time.

        The worst-off keep what they have, and the floor of all others is raised. Then the next worst do, and so on.
        """
        agents = self._program.agents
        if len(self._integers) < MANY_INTEGERS:
            return
        is_free = agents.first_tier()
        steps_in_vain = 0
        while is_free.any() and steps_in_vain < MOST_STEPS_IN_VAIN:
            floors = np.where(is_free, -np.inf, self._standings - HELD_WITHIN * GAP * abs(self._standings).clip(1))
            was_in_vain = self._seek_a_higher_floor(search, np.flatnonzero(is_free), floors)
            steps_in_vain = steps_in_vain + 1 if was_in_vain else 0
            level = self._standings[is_free].min()
            is_free &= self._standings > level + gap_at(level)

    def _seek_a_higher_floor(self, search: Search, agents: Indices, floors: Floats) -> bool:
        """Look for a fairer solution in which the lowest of these agents is higher. True if a search was in vain."""
        low = float(self._standings[agents].min())
        high = float(self._bests[agents].min())
        if low >= high - gap_at(high):
            return False
        sought = _Objective(agents, times=1, low=low, high=high, now=low, margin=DOUBTFUL_GAPS * gap_at(low))
        with suppress(Imprecise):
            found, _ = self._searched(search, self._program.with_floors(floors), sought)
            return found is None or not self._offer(found)
        return True

    def _prove_next_level(self, tier: Indices, done: int) -> float:
        """Raise the lowest standing after those that are done, as far as it goes, and hold it there."""
        while self._raise_lowest(tier, done + 1):
            pass
        level = self._proven = float(np.sort(self._standings[tier])[done])
        self._held.append((tier, level))
        self._hear(self.best, level)

        weights = self._program.agents.weights[tier]
        for weight in np.unique(weights)[:0:-1]:  # from the heaviest, and without the lightest
            self._lift_heavy(tier[weights == weight], level)
        return level

    def _leave_fewest_on(self, tier: Indices, level: float, least: int) -> int:
        """Leave as few on the level as can be, and return how many are then on it or below. That is `least` or more."""
        while True:
            count = int((self._standings[tier] <= level + gap_at(level)).sum())
            if count <= least:
                return least
            if not self._raise_lowest(tier, count):
                return count

    def _raise_lowest(self, tier: Indices, count: int) -> bool:
        """Raise the sum of the lowest so many standings. False if it can be no higher."""
        lowest = np.sort(self._standings[tier])[:count]
        most = float(np.sort(self._bests[tier])[count - 1])
        if lowest[-1] >= most - gap_at(most):
            return False
        margin = DOUBTFUL_GAPS * gap_at(lowest[-1])
        sought = _Objective(tier, times=count, low=lowest[-1], high=most, now=float(lowest.sum()), margin=margin)
        return self._improve(sought)

    def _lift_heavy(self, heavy: Indices, level: float) -> None:
        """Lift as many of these heavier agents off the level as can be, since on one level they count as worse off."""
        above = just_above(level)
        while (abs(self._standings[heavy] - level) <= gap_at(level)).any():
            now = -self._shortfall(heavy, above)
            sought = _Objective(heavy, times=0, low=above, high=above, now=now, margin=(above - level) / 2)
            if not self._improve(sought):
                break
        self._held.append((heavy, above))

    def _shortfall(self, agents: Indices, level: float) -> float:
        return float((level - self._standings[agents]).clip(0).sum())

    def _improve(self, sought: _Objective) -> bool:
        """Search once. False if that shows the objective to be as large as it can be."""
        found, reached = self._searched(self._search, self._restricted(), sought)
        if found is None:
            return False
        if self._offer(found):
            return True
        if reached <= sought.now + sought.margin:
            return False
        is_binary = (self._program.upper[self._integers] <= 1).all()  # only then can one row rule out one solution
        if not is_binary or len(self._no_good_cuts) == MOST_CUTS:
            raise Imprecise
        self._no_good_cuts.append(found[self._integers].round())
        return True

    def _searched(self, search: Search, program: Program, sought: _Objective) -> tuple[Floats | None, float]:
        """A solution of the program that makes the objective larger, if the search finds one, and how large."""
        program = self._with_shortfalls(program, sought.agents, sought.low, sought.high)
        width = len(self._scales)
        objective = np.zeros(len(program.lower))
        objective[-len(sought.agents) - 1 :] = [sought.times] + [-1] * len(sought.agents)
        scales = np.append(self._scales, np.full(len(objective) - width, max(1, abs(sought.low))))
        program = program.with_at_least(objective, sought.now + sought.margin / DOUBTFUL_GAPS)
        found = search(program, scales, objective, lambda point: self._hear(point[:width], self._proven))
        return (None, sought.now) if found is None else (found[:width], float(objective @ found))

    def _restricted(self) -> Program:
        """The program with the levels that are held, and the cuts."""
        program = self._program
        for agents, level in self._held:
            program = self._with_shortfalls(program, agents, level, level)
            weights = np.zeros(len(program.lower))
            weights[-len(agents) :] = -1
            program = program.with_at_least(weights, -self._shortfall(agents, level) - HELD_WITHIN * gap_at(level))
        for ones in self._no_good_cuts:  # at least one column must differ
            weights = np.zeros(len(program.lower))
            weights[self._integers] = 1 - 2 * ones
            program = program.with_at_least(weights, 1 - ones.sum())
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
        point = self._amounts_if_untried(proposal)
        if point is None or not is_better(self._program, LEXIMIN, point, self.best):
            return False
        self._adopt(point)
        return True

    def _amounts_if_untried(self, proposal: Floats) -> Floats | None:
        """The best amounts for its integer columns. None if there are none, or if those columns were tried before.

        An order with a tolerance is not transitive, so without that the search could go round in a circle.
        """
        key = proposal[self._integers].round().astype(np.int64).tobytes()
        if key in self._tried:
            return None
        self._tried.add(key)
        return fairest_point(self._program.with_integers_at(proposal), self._scales, self._hear_unproven)

    def _hear_unproven(self, point: Floats, level_for_these_integers: float) -> None:
        self._hear(point, self._proven)

    def _adopt(self, point: Floats) -> None:
        self.best = point
        self._standings = self._program.standings(point)
        self._hear(point, self._proven)
