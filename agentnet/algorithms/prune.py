"""Relax and prune: exact far past the width that DPOP can take. docs/algorithms.md explains the method.

A relaxation keeps the worst-off agents and grades every value. A *dive* bets that the dropped agents will
end up well off, deletes values on that bet, and repeats until the rest fits. Its answer then shows which
bets were safe, and those deletions stand. Where nothing can be deleted, the cap rises, and then we branch.
"""

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from random import Random
from typing import NamedTuple

from agentnet.algorithms.incumbent import Incumbent
from agentnet.algorithms.neighbourhoods import neighbourhood
from agentnet.algorithms.passes import Run, Script, Solution
from agentnet.algorithms.ranking import Ranking
from agentnet.algorithms.region import Region
from agentnet.algorithms.relaxation import Relaxation, Room, longest_fit, relax
from agentnet.planning.elimination import Order
from agentnet.welfare.goal import Goal

FIRST_CAP = 3**8  # a join of this size costs about as much as its messages
LAST_CAP = 3**13
BYTES_PER_CELL = 600


class _Stage(NamedTuple):
    """A region on the way down, and a test of whether the step into it lost nothing better than the incumbent."""

    region: Region
    relaxation: Relaxation | None
    was_safe: Callable[[], bool]


@dataclass
class _Open:
    region: Region
    bound: list[float]


class _Pruner:
    def __init__(self, run: Run, agents: Sequence[str], goal: Goal) -> None:
        self._run, self._goal = run, goal
        self._memory = run.options.memory_limit
        self._last_cap = max(1, min(LAST_CAP, self._memory // BYTES_PER_CELL))
        self._cap = self._small_cap = min(FIRST_CAP, self._last_cap)
        self._whole = Region(run.census, agents, goal.floor, by_terms=goal.order == "sum")
        self._open = [_Open(self._whole.branch(), [math.inf])]
        self._ranking = Ranking(goal)
        self._random = Random(0)
        self._guess = len(agents) // 3
        self._work = self._local_work = 0
        self._hope = math.inf  # the highest floor that no dive has failed under
        self.incumbent = Incumbent(run, goal)

    def search(self) -> Script[None]:
        if self._goal.floor is not None and self._run.incumbent:  # the answer of the maximin pass
            start = self._whole.branch()
            for name, position in self._run.incumbent.items():
                start.restrict(name, [position])
            yield from self._relax(start, self._cap)
        while self._open:
            current = self._open[-1]
            following = [] if self.incumbent.reaches(current.bound) else (yield from self._explore(current))
            self._open[-1:] = [_Open(region, current.bound) for region in following]
            self._publish()

    def _publish(self) -> None:
        self.incumbent.publish([each.bound for each in self._open])

    def _relax(self, region: Region, cap: int) -> Script[Relaxation | None]:
        """None if nothing is left to do in the region: it is infeasible, solved, or no better than the incumbent."""
        if (worst := self.incumbent.worst()) > -math.inf:
            region.raise_floor(worst)
        if not (yield from region.survey()):
            return None
        relaxation = yield from relax(region, self._ranking.ordered(region), Room(cap, self._memory), self._guess)
        if relaxation is None:
            return None
        self._work += relaxation.work
        self._guess = len(relaxation.kept) + 1
        if not relaxation.dropped:
            self._ranking.note(relaxation.utilities)
            self.incumbent.offer(region, relaxation)
            self._publish()
        return None if self.incumbent.reaches(relaxation.bound) else relaxation

    def _explore(self, current: _Open) -> Script[list[Region]]:
        """One round on a region. Returns what remains of it."""
        region = current.region
        relaxation = yield from self._relax(region, self._cap)
        if relaxation is None:
            return []
        current.bound = min(current.bound, relaxation.bound)
        self._publish()
        before, merit = sum(region.sizes.values()), self.incumbent.merit
        if len(self._open) == 1 or self.incumbent.positions is None:
            for stage in (yield from self._dive(region, relaxation)):
                if not stage.was_safe():
                    break
                if stage.relaxation is None:
                    return []
                region, relaxation = stage.region, stage.relaxation
                current.bound = min(current.bound, relaxation.bound)
        if self.incumbent.reaches(current.bound):
            return []
        # Those whom the relaxed answer would have slighted rank higher from now on.
        dropped = [unit.agent for unit in relaxation.dropped if (unit.holds_floor if region.by_terms else unit.outlook)]
        outcomes = yield from region.best_under(relaxation.positions, dropped)
        surprised = self._ranking.note(outcomes)
        if not _delete(region, relaxation, self.incumbent.safe_grade(relaxation.bound)):
            return []
        if sum(region.sizes.values()) < before or self.incumbent.merit > merit or surprised:
            return [region]
        self._publish()
        yield from self._search_locally(region)
        if self.incumbent.merit > merit:
            return [region]
        if self._cap < self._last_cap:
            self._cap = min(3 * self._cap, self._last_cap)
            return [region]
        return self._branches(region, relaxation)

    def _dive(self, region: Region, relaxation: Relaxation) -> Script[list[_Stage]]:
        stages: list[_Stage] = []
        incumbent, top = self.incumbent, relaxation.bound[0] if relaxation.bound else math.inf
        floor = min(self._hope, top)
        bets_on_floor = not region.by_terms and incumbent.worst() < floor < math.inf and self._ranking.has_requirements
        found: Relaxation | None = relaxation
        while found is not None:
            region = region.branch()
            if bets_on_floor and not stages:
                region.raise_floor(floor)
                was_safe: Callable[[], bool] = lambda: incumbent.worst() >= floor  # noqa: E731
            else:
                was_safe = self._bet(region, found)
            # Once a bet is sure to be unsafe, the dive is only after an assignment, which needs no large tables.
            found = yield from self._relax(region, self._cap if len(stages) < 2 else self._small_cap)
            stages.append(_Stage(region, found, was_safe))
        if bets_on_floor and incumbent.worst() < floor:
            self._hope = min(stages[0].region.below, floor - (top - floor) / 2)
        return stages

    def _bet(self, region: Region, relaxation: Relaxation) -> Callable[[], bool]:
        """Narrow the region, and return the test of whether that was safe."""
        grades = sorted({grade for each in relaxation.grades.values() for grade in each} - {math.inf})
        if grades and not region.by_terms:
            # No bolder than the ranking suggests, and no bolder than it takes to make the rest fit.
            boldest = max(1, bisect_left(grades, self._ranking.priority(relaxation.dropped[0])))
            items = [item for unit in relaxation.kept + relaxation.dropped for item in unit.items]
            room = Room(self._cap, self._memory)

            def fit(spared: int) -> Order | None:
                lost = grades[boldest - spared - 1]
                left = {name: sum([grade > lost for grade in each]) for name, each in relaxation.grades.items()}
                return room.order_within(items, region.sizes | left)

            spared, _ = longest_fit(boldest - 1, fit, (boldest - 1) // 3)
            highest_lost = grades[boldest - spared - 1]
            _delete(region, relaxation, math.nextafter(highest_lost, math.inf))
            return lambda: highest_lost < self.incumbent.safe_grade(relaxation.bound) or highest_lost == -math.inf
        names = [
            name for unit in relaxation.kept or relaxation.dropped[:1] for item in unit.items for name in item.scope
        ]
        names = list(dict.fromkeys(names))
        only_floors_dropped = all(unit.holds_floor for unit in relaxation.dropped)
        for name in names if only_floors_dropped else names[: 1 + len(names) // 3]:
            region.restrict(name, [relaxation.positions.get(name, region.positions(name)[0])])
        return lambda: False

    def _search_locally(self, region: Region) -> Script[None]:
        """Free some variables of the incumbent and solve for them exactly, for about half of all the work."""
        while self.incumbent.positions is not None and 2 * self._local_work < self._work:
            before = self._work
            room = Room(self._small_cap, self._memory)
            near = neighbourhood(region, self.incumbent.positions, self._run.census, room, self._random)
            self._guess = 10**9
            yield from self._relax(near, self._small_cap)
            self._work += 20_000
            self._local_work += self._work - before

    def _branches(self, region: Region, relaxation: Relaxation) -> list[Region]:
        """Halve the variable that the dropped units need most. The half with the relaxed answer comes first."""
        needs: Counter[str] = Counter()
        for place, unit in enumerate(relaxation.dropped[:8]):
            needs.update({name: 8 - place for item in unit.items for name in item.scope if "\t" not in name})
        needs.update(name for unit in relaxation.kept for item in unit.items for name in item.scope if name in needs)
        name = needs.most_common(1)[0][0] if needs else next(n for i in relaxation.dropped[0].items for n in i.scope)
        favourite = relaxation.positions.get(name)
        positions = sorted(region.positions(name), key=lambda position: position != favourite)
        halves = [region.branch(), region]
        halves[0].restrict(name, positions[len(positions) // 2 :])
        halves[1].restrict(name, positions[: len(positions) // 2])
        return halves


def _delete(region: Region, relaxation: Relaxation, threshold: float) -> bool:
    """Drop the values graded below the threshold, and the forbidden. False if a variable has none left."""
    for name, grades in relaxation.grades.items():
        if min(grades) < threshold or min(grades) == -math.inf:
            left = [at for at, grade in zip(region.positions(name), grades) if grade >= threshold and grade > -math.inf]
            if not left:
                return False
            region.restrict(name, left)
    return True


def prune(run: Run, agents: Sequence[str], goal: Goal) -> Script[Solution | None]:
    run.algorithm = "prune" if goal.order != "feasible" else run.algorithm
    pruner = _Pruner(run, agents, goal)
    yield from pruner.search()
    best = pruner.incumbent
    return None if best.positions is None else Solution(best.positions, best.utilities, best.merit[:1])
