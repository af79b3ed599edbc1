"""Solve the units of a region that were selected. Each dropped unit counts as its best, or as its mini-bucket."""

import math
import sys
from collections.abc import Mapping
from typing import NamedTuple

from agentnet.algorithms.prune.proof.coordinator.region import Region, Unit
from agentnet.algorithms.prune.proof.coordinator.table_limit import Selection
from agentnet.algorithms.prune.proof.coordinator.trials import Trials
from agentnet.model.values.numbers import billionths
from agentnet.protocol.passes import Script
from agentnet.welfare.packed import Scale


class Weighing(NamedTuple):
    """Of a pass on a scale: the least `cost` of the agents that took part, and the best of each of the `others`."""

    scale: Scale
    cost: int
    others: list[float]


class Relaxation(NamedTuple):
    """`bound` is a sorted vector, or under sum a total in billionths. `grades` are by open position.

    A grade is a level, or else a loss, negated: of total under sum, and of cost where there is a `weighing`.
    """

    bound: list[float]
    positions: dict[str, int]
    utilities: dict[str, float]
    grades: dict[str, list[float]]
    kept: list[Unit]
    dropped: list[Unit]
    work: int
    weighing: Weighing | None

    def losing_grades(self) -> list[float]:
        """Under leximin, those of the values that do not tie with the best, in order."""
        tie = 0 if self.weighing else math.inf
        return sorted([grade for each in self.grades.values() for grade in each if grade < tie])

    def grade_at(self, level: float) -> float:
        """A value with a lower grade makes matters worse below that level."""
        if self.weighing is None:
            return level
        scale = self.weighing.scale
        return -scale.cost(math.ceil(min(max(level, scale.bottom + 1), scale.top)) - 1) / 2

    def delete(self, region: Region, threshold: float) -> bool:
        """Drop the values graded below the threshold, and the forbidden. False if a variable has none left."""
        threshold = max(threshold, -sys.float_info.max)
        for name, grades in self.grades.items():
            if min(grades) < threshold:
                if max(grades) < threshold:
                    return False
                region.restrict(name, [at for at, grade in zip(region.positions(name), grades) if grade >= threshold])
        return True


def relax(region: Region, chosen: Selection, memory: int, needed: float) -> Script[Relaxation | None]:
    """Levels past `needed` may go untold, unless nothing is dropped. None means that the region is infeasible."""
    kept, dropped = chosen.kept, chosen.dropped
    trials, weighing = Trials(region, [*kept, *chosen.mini_buckets], chosen.order, memory), None
    if (outcome := (yield from trials.graded(needed) if dropped else trials.exact())) is None:
        return None
    utilities = region.best | outcome.utilities
    if region.by_terms:
        if not dropped:  # a term that was pooled elsewhere has no node at its own agent
            utilities = yield from region.best_under(outcome.positions, list(utilities))
        bound = [_most_in_all(region, outcome.total, dropped)]
    elif outcome.scale and dropped:
        bound, weighing = _weighed(outcome.scale, outcome.utilities, region.best)
    else:
        bound = sorted(utilities.values())
    return Relaxation(bound, outcome.positions, utilities, outcome.grades, kept, dropped, trials.work, weighing)


def _most_in_all(region: Region, total: int, dropped: list[Unit]) -> float:
    idle = [unit for each in region.units.values() for unit in each if not unit.items]
    bests = [unit.outlook.best for unit in dropped + idle if unit.outlook]
    return math.inf if math.inf in bests else total + sum(map(billionths, bests))


def _weighed(scale: Scale, kept: Mapping[str, float], best: Mapping[str, float]) -> tuple[list[float], Weighing]:
    """The bound too. Another optimum may have other agents past the scale's top, so those count as the best off."""
    told = [max(utility, scale.bottom) for utility in kept.values() if utility < scale.top]
    untold = sorted([best[agent] for agent in kept])[len(told) :]
    others = [most for agent, most in best.items() if agent not in kept]
    return sorted(told + untold + others), Weighing(scale, sum(map(scale.cost, told)), others)
