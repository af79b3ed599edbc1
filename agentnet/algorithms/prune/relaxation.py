"""Solve as many of a region's units as fit under a cap on table size. Each dropped unit counts as its best."""

import math
import sys
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, TypeVar

from agentnet.algorithms.dpop.messages import Dpop
from agentnet.algorithms.prune.messages import Trial, Verdict
from agentnet.algorithms.prune.region import Region, Unit
from agentnet.model.numbers import billionths
from agentnet.planning.census import Item, cells
from agentnet.planning.cost import predict
from agentnet.planning.elimination import Order, TooWide, eliminations
from agentnet.planning.narrow import draft_narrow
from agentnet.planning.tree import Tree, number
from agentnet.protocol.messages import Begin
from agentnet.protocol.passes import Pass, Script, ask
from agentnet.welfare.goal import Goal

T = TypeVar("T")


class Room(NamedTuple):
    """Min-fill's ties can change a join's size tenfold, so a costly pass is worth several `attempts`."""

    cap: int
    memory: int
    attempts: int = 1

    def order(self, items: Sequence[Item], sizes: Mapping[str, int]) -> Order | None:
        """An elimination order whose joins fit, if min-fill finds one."""
        scopes, solves = [item.scope for item in items], any(item.solvable for item in items)
        if not solves and any(cells(scope, sizes) > self.cap for scope in scopes):
            return None
        for attempt in range(self.attempts):
            try:  # under equations a join can be far smaller than its bag
                order = list(
                    eliminations(scopes, sizes, shuffle=attempt, most_cells=self.cap**2 if solves else self.cap)
                )
            except TooWide:
                continue
            if not solves and 1000 * self.cap * len(order) <= self.memory:
                return order
            cost = predict(number(draft_narrow(items, order, sizes), sizes), leximin=True)
            if cost.largest <= self.cap and cost.memory + 8 * cost.work <= self.memory:
                return order
        return None

    def order_within(self, items: Sequence[Item], sizes: Mapping[str, int]) -> Order | None:
        """As `order`, where some of the items' variables may be down to one value."""
        narrowed = []
        for item in items:
            if scope := tuple([name for name in item.scope if sizes[name] > 1]):
                narrowed.append(Item(*item[:3], scope, tuple([name for name in item.solvable if name in scope])))
        return self.order(narrowed, sizes)


def longest_fit(count: int, fit: Callable[[int], T | None], guess: int) -> tuple[int, T | None]:
    """About the largest number up to `count` that fits, by bisection from a guess."""
    low, high, found = 0, count + 1, None
    trial = max(1, min(count, guess))
    while high - low > 1 + low // 5:
        if (fitted := fit(trial)) is None:
            high = trial
        else:
            low, found = trial, fitted
        trial = min(count, low + 1 + low // 2) if high > count else (low + high) // 2
    if low < count < high and (fitted := fit(count)) is not None:
        return count, fitted
    return low, found


class Relaxation(NamedTuple):
    """`bound` is a sorted vector, or under sum a total in billionths. `grades` are by open position."""

    bound: list[float]
    positions: dict[str, int]
    utilities: dict[str, float]
    grades: dict[str, list[float]]
    kept: list[Unit]
    dropped: list[Unit]
    work: int

    def delete(self, region: Region, threshold: float) -> bool:
        """Drop the values graded below the threshold, and the forbidden. False if a variable has none left."""
        threshold = max(threshold, -sys.float_info.max)
        for name, grades in self.grades.items():
            if min(grades) < threshold:
                if max(grades) < threshold:
                    return False
                region.restrict(name, [at for at, grade in zip(region.positions(name), grades) if grade >= threshold])
        return True


def relax(region: Region, units: list[Unit], room: Room, guess: int) -> Script[Relaxation | None]:
    """`units` are the open ones, most important first. None means that the region is infeasible."""

    def items(count: int) -> list[Item]:
        return [item for unit in units[:count] for item in unit.items]

    count, order = longest_fit(len(units), lambda count: room.order(items(count), region.sizes), guess)
    tree: Tree = number(draft_narrow(items(count), order or [], region.sizes), region.sizes)
    kept, dropped = units[:count], units[count:]
    goal = Goal("sum" if region.by_terms else "leximin", region.floor)
    dpop = Dpop(goal, max(room.memory, 2**20), region.by_terms)
    scored = {unit.agent for unit in kept if unit.outlook and not region.by_terms}
    begins: dict[str, Begin] = {}
    for node in tree:
        if node.agent not in begins:
            begins[node.agent] = Begin(Trial(dpop, bool(dropped), node.agent in scored, *region.view(node.agent)), [])
        begins[node.agent].nodes.append(node)
    reports = yield from ask(Pass(tree, begins), Verdict)
    positions: dict[str, int] = {}
    grades: dict[str, list[float]] = {}
    utilities, total = dict(region.best), 0
    for agent, verdict in reports.items():
        if not verdict.feasible:
            return None
        positions |= {name: region.positions(name)[place] for name, place in verdict.positions.items()}
        grades |= verdict.grades
        total += verdict.total
        if verdict.utility is not None:
            utilities[agent] = verdict.utility
    if region.by_terms:
        if not dropped:  # a term that was pooled elsewhere has no node at its own agent
            utilities = yield from region.best_under(positions, list(utilities))
        idle = [unit for each in region.units.values() for unit in each if not unit.items]
        bests = [unit.outlook.best for unit in dropped + idle if unit.outlook]
        bound = [math.inf if math.inf in bests else total + sum(map(billionths, bests))]
    else:
        bound = sorted(utilities.values())
    return Relaxation(bound, positions, utilities, grades, kept, dropped, sum([2_000 + node.cells() for node in tree]))
