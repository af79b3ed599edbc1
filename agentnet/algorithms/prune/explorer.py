"""Prune's basic step: survey a region, relax it, and take what that teaches."""

import math
from collections.abc import Callable
from heapq import nsmallest
from operator import itemgetter

from agentnet.algorithms.prune.incumbent import Incumbent
from agentnet.algorithms.prune.ranking import Ranking
from agentnet.algorithms.prune.region import Region
from agentnet.algorithms.prune.relaxation import Relaxation, Room, relax
from agentnet.protocol.passes import Run, Script
from agentnet.welfare.goal import Goal

MOST_PROMOTED = 8  # per 100 agents; promoting all who did badly would crowd out those who matter
STEP_WORK = 20_000  # in table cells, as all work here


class Explorer:
    """`small_room` is for passes that only look for a good assignment, and prove nothing."""

    def __init__(self, run: Run, goal: Goal, small_room: Room, on_incumbent: Callable[[], None]) -> None:
        self.incumbent = Incumbent(run, goal)
        self.ranking = Ranking(goal)
        self.small_room = small_room
        self.work = 0
        self._on_incumbent = on_incumbent
        self._guess = len(run.census.agents) // 3

    def relax(self, region: Region, room: Room, *, expect_all: bool = False) -> Script[Relaxation | None]:
        """None if nothing is left to do in the region: it is infeasible, solved, or no better than the incumbent."""
        self.work += STEP_WORK
        if (worst := self.incumbent.worst()) > -math.inf:
            region.raise_floor(worst)
        if not (yield from region.survey()):
            return None
        units = self.ranking.ordered(region)
        relaxation = yield from relax(region, units, room, len(units) if expect_all else self._guess)
        if relaxation is None:
            return None
        self.work += relaxation.work
        self._guess = len(relaxation.kept) + 1
        if not relaxation.dropped:
            self.ranking.note(relaxation.utilities)
            self.incumbent.offer(region, relaxation)
            self._on_incumbent()
        return None if self.incumbent.reaches(relaxation.bound) else relaxation

    def fits(self, region: Region, room: Room) -> bool:
        return (
            room.order([item for unit in self.ranking.ordered(region) for item in unit.items], region.sizes) is not None
        )

    def learn_from(self, region: Region, relaxation: Relaxation) -> Script[bool]:
        """Those whom the relaxed answer would slight rank higher from now on. True if that must change the next one."""
        dropped = [unit.agent for unit in relaxation.dropped if (unit.holds_floor if region.by_terms else unit.outlook)]
        outcomes = yield from region.best_under(relaxation.positions, dropped)
        most = len(outcomes) if region.by_terms else MOST_PROMOTED * max(1, len(region.units) // 100)
        return self.ranking.note(dict(nsmallest(most, outcomes.items(), key=itemgetter(1))))
