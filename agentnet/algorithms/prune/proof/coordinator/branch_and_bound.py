"""The proof. docs/algorithms.md explains the method.

A relaxation keeps the worst-off agents and grades every value. A *dive* bets that the dropped agents will
end up well off, deletes values on that bet, and repeats until the rest fits. Its answer then shows which
bets were safe, and those deletions stand. Where nothing can be deleted, the cap rises, and then we branch.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from agentnet.algorithms.prune.cost_shifting.coordinator import pooled
from agentnet.algorithms.prune.proof.coordinator.dives import dive
from agentnet.algorithms.prune.proof.coordinator.explorer import Explorer
from agentnet.algorithms.prune.proof.coordinator.limit_schedule import LimitSchedule
from agentnet.algorithms.prune.proof.coordinator.region import Region
from agentnet.algorithms.prune.proof.coordinator.relaxation import Relaxation
from agentnet.model.values.places import places
from agentnet.planning.shapes import is_partial_sum
from agentnet.protocol.passes import Exhausted, Run, Script
from agentnet.welfare.goal import Goal

QUOTE_WORK = 600


@dataclass
class _Open:
    """A region still to be searched."""

    region: Region
    bound: list[float]
    is_branch: bool = False
    stalls: int = 0


class BranchAndBound:
    def __init__(self, run: Run, agents: Sequence[str], goal: Goal, most_work: float) -> None:
        self._run, self._goal, self._most_work = run, goal, most_work
        self._limits = LimitSchedule(run.options.memory_limit)
        self._explorer = Explorer(run, goal, self._limits.now, self._publish)
        self.incumbent = self._explorer.incumbent
        self._agents, self._open = agents, list[_Open]()
        self._is_priced = False

    def search(self, start_from: dict[str, int] | None) -> Script[None]:
        run, goal = self._run, self._goal
        whole = Region(run.census, self._agents, goal.floor, goal.criterion.is_total, run.options.memory_limit)
        self._open = [_Open(whole, [math.inf])]
        if start_from:
            start = whole.branch()
            for name, position in start_from.items():
                start.fix(name, position)
            yield from self._explorer.relax(start, self._limits.now)
        if whole.by_terms and (prices := (yield from pooled(run, self._agents, whole))):
            self._explorer.work += QUOTE_WORK * len(self._agents) * (yield from prices.settle())
            self._is_priced, self.incumbent.least_gain = True, prices.gain
            self._explorer.ranking.margins = prices.margins
        while self._open:
            if self._explorer.work > self._most_work:
                raise Exhausted(self._open_values())
            current = self._open[-1]
            self._open[-1:] = [] if self.incumbent.reaches(current.bound) else (yield from self._explore(current))
            self._publish()

    def _open_values(self) -> dict[str, list[int]]:
        """The optimum is the incumbent, or lies in an open region."""
        regions, best = [each.region for each in self._open], self.incumbent.positions
        return {
            name: sorted({at for region in regions for at in region.live[name]} | ({best[name]} if best else set()))
            for name in self._run.census.domains
            if all(name in region.live for region in regions)
        }

    def _publish(self) -> None:
        self.incumbent.publish([each.bound for each in self._open if not self.incumbent.reaches(each.bound)])

    def _explore(self, current: _Open) -> Script[list[_Open]]:
        """One round on a region. Returns what remains of it, the most promising last."""
        explorer, incumbent = self._explorer, self.incumbent
        relaxation = yield from explorer.relax(current.region, self._limits.now)
        if relaxation is None:
            return []
        current.bound = min(current.bound, relaxation.bound)
        self._publish()
        self._limits.after_a_round(relaxation)
        size, merit = sum(current.region.sizes.values()), incumbent.merit
        if not current.is_branch or incumbent.positions is None:
            for region, following in (yield from dive(explorer, current.region, relaxation, self._limits.now)):
                if following is None:
                    return []
                current.region, relaxation = region, following
                current.bound = min(current.bound, relaxation.bound)
        if incumbent.reaches(current.bound):
            return []
        region = current.region
        learnt = incumbent.merit > merit and not region.by_terms  # from the dive's own utilities
        learnt = learnt or (yield from explorer.learn_from(region, relaxation))
        if not relaxation.delete(region, incumbent.safe_grade(relaxation)):
            return []
        stalled = sum(region.sizes.values()) == size and incumbent.merit <= merit and not learnt
        current.stalls = current.stalls + 1 if stalled else 0
        # After one idle round the ranking has still changed, which is often enough.
        if not stalled or (current.stalls == 1 and not current.is_branch and not region.by_terms):
            return [current]
        self._publish()
        if not self._limits.is_last():
            self._limits.grow(9 if self._is_priced else 3)
            return [current]
        return [_Open(half, current.bound, is_branch=True) for half in _halves(region, relaxation)]


def _halves(region: Region, relaxation: Relaxation) -> list[Region]:
    """Split the variable that the dropped units need most. The half with the relaxed answer comes last."""
    needs: Counter[str] = Counter()
    for place, unit in enumerate(relaxation.dropped[:8]):
        needs.update({name: 8 - place for name in unit.variables() if not is_partial_sum(name)})
    needs.update([name for unit in relaxation.kept for name in unit.variables() if name in needs])
    name = needs.most_common(1)[0][0] if needs else relaxation.dropped[0].variables()[0]
    favourite = relaxation.positions.get(name)
    positions = places(region.positions(name))
    if favourite is not None and favourite in positions:
        positions.insert(0, positions.pop(positions.index(favourite)))
    halves = [region.branch(), region]
    halves[0].restrict(name, positions[len(positions) // 2 :])
    halves[1].restrict(name, positions[: len(positions) // 2])
    return halves
