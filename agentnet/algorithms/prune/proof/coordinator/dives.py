"""Reach a complete assignment quickly, by narrowing a region on the advice of its relaxations."""

import math
from bisect import bisect_left

from agentnet.algorithms.prune.proof.coordinator.explorer import Explorer
from agentnet.algorithms.prune.proof.coordinator.region import Region
from agentnet.algorithms.prune.proof.coordinator.relaxation import Relaxation
from agentnet.algorithms.prune.proof.coordinator.table_limit import TableLimit, items_of, longest_fit
from agentnet.planning.elimination import Order
from agentnet.protocol.passes import Script

Stage = tuple[Region, Relaxation | None]
BOLDNESS = (0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1)  # shares of the boldest bet
LIKELY_BOLDNESS = 0.8


def dive(explorer: Explorer, region: Region, relaxation: Relaxation, limit: TableLimit) -> Script[list[Stage]]:
    """Returns the narrowed regions for as long as the bets turn out to have lost nothing better than the incumbent."""
    stages: list[Stage] = []
    bets: list[tuple[Relaxation, float]] = []
    found: Relaxation | None = relaxation
    while found is not None:
        region = region.branch()
        highest_lost, order = _bet(explorer, region, found, limit)
        bets.append((found, highest_lost))
        if order is not None:
            found = yield from explorer.finish(region, limit, order, found)
        else:  # a long dive is seldom safe, and only an assignment needs no large tables
            found = yield from explorer.relax(region, limit if len(stages) < 2 else explorer.small_limit)
        stages.append((region, found))
    for count, (relaxed, highest_lost) in enumerate(bets):
        if highest_lost > -math.inf and highest_lost >= explorer.incumbent.safe_grade(relaxed):
            return stages[:count]
    return stages


def _bet(explorer: Explorer, region: Region, relaxation: Relaxation, limit: TableLimit) -> tuple[float, Order | None]:
    """Narrow the region. Returns the highest grade that it lost, and an order if all that is left is known to fit."""
    if region.by_terms or not (grades := relaxation.losing_grades()):
        names = _in_order_of_need(relaxation)
        only_floors_dropped = all(unit.holds_floor for unit in relaxation.dropped)
        _follow(region, relaxation, names if only_floors_dropped else names[: 1 + len(names) // 3])
        return math.inf, None
    # No bolder than the ranking suggests, and no bolder than it takes to make the rest fit. What is safe goes anyway.
    suggested = bisect_left(grades, relaxation.grade_at(explorer.ranking.hope(relaxation.dropped[0])))
    boldest = max(len(grades) // 3, suggested - 1)
    safe = bisect_left(grades, explorer.incumbent.safe_grade(relaxation)) - 1
    bets = sorted({grades[max(safe, int(boldest * share))] for share in BOLDNESS}, reverse=True)
    guess = 1 + bets.index(grades[max(safe, int(boldest * LIKELY_BOLDNESS))])
    items = items_of(relaxation.kept + relaxation.dropped)

    def fit(count: int) -> Order | None:
        lost = bets[count - 1]
        left = {name: len([grade for grade in each if grade > lost]) for name, each in relaxation.grades.items()}
        return limit.order_within(items, region.sizes | left)

    count, order = longest_fit(len(bets), fit, guess, lambda order: limit.is_nearly_full(order, region.sizes))
    lost = bets[max(0, count - 1)]
    relaxation.delete(region, math.nextafter(lost, math.inf))
    return lost, order


def _in_order_of_need(relaxation: Relaxation) -> list[str]:
    return list(
        dict.fromkeys([name for unit in relaxation.kept or relaxation.dropped[:1] for name in unit.variables()])
    )


def _follow(region: Region, relaxation: Relaxation, names: list[str]) -> None:
    for name in names:
        region.fix(name, relaxation.positions.get(name))
