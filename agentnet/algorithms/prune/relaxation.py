"""Solve the units of a region that were selected. Each dropped unit counts as its best."""

import math
import sys
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from agentnet.algorithms.dpop.messages import Dpop
from agentnet.algorithms.prune.messages import Trial, Verdict
from agentnet.algorithms.prune.region import Region, Unit
from agentnet.algorithms.prune.room import Selection, items_of
from agentnet.model.numbers import billionths
from agentnet.planning.narrow import draft_narrow
from agentnet.planning.tree import number
from agentnet.protocol.messages import Begin
from agentnet.protocol.passes import Pass, Script, ask
from agentnet.welfare.goal import Goal
from agentnet.welfare.packed import Scale, scale_for

NODE_WORK = 2_000


class Weighing(NamedTuple):
    """Of a pass on a scale: the least `cost` of the agents that it kept, and the best of each of the `others`."""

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
    kept, dropped, order, _ = chosen
    tree = number(draft_narrow(items_of(kept), order, region.sizes), region.sizes)
    scale = None if region.by_terms else _scale(kept, needed if dropped else math.inf)
    goal = Goal("sum" if region.by_terms else "leximin", region.floor)
    method = scale or Dpop(goal, max(memory, 2**20), region.by_terms)
    scored = {unit.agent for unit in kept if unit.outlook and not region.by_terms}
    begins: dict[str, Begin] = {}
    for node in tree:
        if node.agent not in begins:
            begins[node.agent] = Begin(Trial(method, bool(dropped), node.agent in scored, *region.view(node.agent)), [])
        begins[node.agent].nodes.append(node)
    reports = yield from ask(Pass(tree, begins), Verdict)
    positions: dict[str, int] = {}
    grades: dict[str, list[float]] = {}
    utilities, total, weighing = dict(region.best), 0, None
    for agent, verdict in reports.items():
        if not verdict.feasible:
            return None
        for name, place in verdict.positions.items():
            positions[name] = region.positions(name)[place]
        grades |= verdict.grades
        total += verdict.total
        if verdict.utility is not None:
            utilities[agent] = verdict.utility
    if region.by_terms:
        if not dropped:  # a term that was pooled elsewhere has no node at its own agent
            utilities = yield from region.best_under(positions, list(utilities))
        bound = [_most_in_all(region, total, dropped)]
    elif scale and dropped:
        bound, weighing = _weighed(scale, {agent: utilities[agent] for agent in scored}, region.best)
    else:
        bound = sorted(utilities.values())
    work = sum([NODE_WORK + node.cells() for node in tree])
    return Relaxation(bound, positions, utilities, grades, kept, dropped, work, weighing)


def _most_in_all(region: Region, total: int, dropped: list[Unit]) -> float:
    idle = [unit for each in region.units.values() for unit in each if not unit.items]
    bests = [unit.outlook.best for unit in dropped + idle if unit.outlook]
    return math.inf if math.inf in bests else total + sum(map(billionths, bests))


def _scale(kept: Sequence[Unit], needed: float) -> Scale | None:
    outlooks = [unit.outlook for unit in kept if unit.outlook]
    bottoms = [each.bottom for each in outlooks if each.bottom is not None]
    if not outlooks or len(bottoms) < len(outlooks) or any([item.kind == "equation" for item in items_of(kept)]):
        return None
    floor, highest = min(bottoms), int(max([each.best for each in outlooks]))
    # An optimum seldom leaves anyone under the lowest mean, so a bound loses little by not looking there.
    likely = floor if needed >= highest else max(floor, math.floor(min([each.typical for each in outlooks])))
    return scale_for(floor, likely, min(needed, highest), highest, len(outlooks))


def _weighed(scale: Scale, kept: Mapping[str, float], best: Mapping[str, float]) -> tuple[list[float], Weighing]:
    """The bound too. Another optimum may have other agents past the scale's top, so those count as the best off."""
    told = [max(utility, scale.bottom) for utility in kept.values() if utility < scale.top]
    untold = sorted([best[agent] for agent in kept])[len(told) :]
    others = [most for agent, most in best.items() if agent not in kept]
    return sorted(told + untold + others), Weighing(scale, sum(map(scale.cost, told)), others)
