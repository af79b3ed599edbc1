"""Prune's basic step: survey a region, relax it, and take what that teaches."""

import math
from collections.abc import Callable
from heapq import nsmallest
from operator import itemgetter

from agentnet.algorithms.prune.incumbent import Incumbent
from agentnet.algorithms.prune.proof.coordinator.ranking import Ranking
from agentnet.algorithms.prune.proof.coordinator.region import Region
from agentnet.algorithms.prune.proof.coordinator.relaxation import Relaxation, relax
from agentnet.algorithms.prune.proof.coordinator.table_limit import Selection, TableLimit, items_of
from agentnet.planning.elimination import Order
from agentnet.protocol.passes import Run, Script
from agentnet.welfare.goal import Goal

MOST_PROMOTED = 8  # per 100 agents; promoting all who did badly would crowd out those who matter
FIRST_REACH = 2.7  # the share of the units that fit, times their mean number of variables
LEVELS_PAST_DOUBT = 3
STEP_WORK = 20_000  # in table cells, as all work here


class Explorer:
    """`small_limit` is for passes that only look for a good assignment, and prove nothing."""

    def __init__(self, run: Run, goal: Goal, small_limit: TableLimit, on_incumbent: Callable[[], None]) -> None:
        self.incumbent = Incumbent(run, goal)
        self.ranking = Ranking(goal)
        self.small_limit = small_limit
        self.work = 0
        self._on_incumbent = on_incumbent
        self._reach = FIRST_REACH

    def relax(self, region: Region, limit: TableLimit, *, expect_all: bool = False) -> Script[Relaxation | None]:
        """None if nothing is left to do in the region: it is infeasible, solved, or no better than the incumbent."""
        self._take_a_step(region)
        if not (yield from region.survey()):
            return None
        units = self.ranking.ordered(region)
        spread = sum([len(item.scope) for item in items_of(units)]) / max(1, len(units)) ** 2
        guess = round(self._reach / spread) if units and not expect_all else len(units)
        chosen = limit.select(units, region.sizes, guess)
        if chosen.dropped:
            self._reach = chosen.first * spread
        return (yield from self._solve(region, chosen, limit))

    def finish(self, region: Region, limit: TableLimit, order: Order, advice: Relaxation) -> Script[Relaxation | None]:
        """As `relax`, where all units are known to fit in that order, and the advice's answer is still open.

        Nobody need be ranked, which saves most of a survey.
        """
        if not region.is_plain:
            return (yield from self.relax(region, limit, expect_all=True))
        self._take_a_step(region)
        region.keep_outlooks({unit.agent: advice.utilities[unit.agent] for unit in advice.kept})
        if not (yield from region.survey()):
            return None
        return (yield from self._solve(region, Selection(region.open_units(), [], order, 0), limit))

    def _take_a_step(self, region: Region) -> None:
        self.work += STEP_WORK
        if (worst := self.incumbent.worst()) > -math.inf:
            region.raise_floor(worst)

    def _solve(self, region: Region, chosen: Selection, limit: TableLimit) -> Script[Relaxation | None]:
        needed = self.incumbent.in_doubt() + LEVELS_PAST_DOUBT
        if chosen.dropped:
            needed = max(needed, self.ranking.priority(chosen.dropped[0]))
        if (relaxation := (yield from relax(region, chosen, limit.memory, needed))) is None:
            return None
        self.work += relaxation.work
        if not relaxation.dropped:
            self.ranking.note(relaxation.utilities)
            self.incumbent.offer(region, relaxation)
            self._on_incumbent()
        return None if self.incumbent.reaches(relaxation.bound) else relaxation

    def learn_from(self, region: Region, relaxation: Relaxation) -> Script[bool]:
        """Those whom the relaxed answer would slight rank higher from now on. True if that must change the next one."""
        dropped = [unit.agent for unit in relaxation.dropped if (unit.holds_floor if region.by_terms else unit.outlook)]
        outcomes = yield from region.best_under(relaxation.positions, dropped)
        most = len(outcomes) if region.by_terms else MOST_PROMOTED * max(1, len(region.units) // 100)
        return self.ranking.note(dict(nsmallest(most, outcomes.items(), key=itemgetter(1))))
