"""A *welfare* is a sum in which a gain counts for more the nearer its agent is to a floor.

It stands in for leximin where no proof is wanted: it has a strong linear relaxation, and improves the whole vector at
once. The levels above the floor are cut into *bands*, each with a weight of its own.
"""

from collections.abc import Iterable, Sequence
from itertools import pairwise

from agentnet.algorithms.central.model import Model
from agentnet.algorithms.central.open_levels import OpenLevels, rivals
from agentnet.algorithms.central.search import Search
from agentnet.algorithms.central.session import Question
from agentnet.algorithms.central.standings import Standing
from agentnet.encoding.forms import Form, minus
from agentnet.model.interruption import stoppable

BANDS = 7  # each is twice as wide as the one below it
STEEPNESS = 3  # a gain within one band counts so many times as much as in the next
RESOLUTION = 4  # the least weight of an agent, so that rounding the others changes little


def welfare_question(search: Search, levels: OpenLevels, standings: Sequence[Standing], floor: int) -> Question:
    """Ask for the largest welfare of these. Those below the floor keep what they have, and nobody else falls below."""
    assert search.best is not None
    model = search.branch()
    edges = _band_edges(rivals(standings, floor), search.best, floor, levels.step)
    smallest_unit = min(each.unit for each in standings)
    welfare = Form()
    for each in stoppable(standings, 16):
        least = levels.least_for(each, floor, floor)
        tops = [min(each.high, max(least, each.least(edge))) for edge in edges]
        weight = round(RESOLUTION * each.count * each.unit / smallest_unit)
        welfare.add(_banded(model, each, each.whole_in(search.best), [least, *tops, each.high]), weight)
    return Question(model, model.guide(welfare))


def _band_edges(standings: Sequence[Standing], best: Sequence[int], floor: int, step: int) -> list[int]:
    """The level at which each band ends. Together they reach about as far as most agents are above the floor."""
    levels = sorted(each.level_in(best) for each in standings)
    upper_quartile = levels[3 * len(levels) // 4]
    span = upper_quartile - floor
    if span <= 0:
        span = min(each.ceiling for each in standings) - floor
    edges = [floor + max(1, span // 2 ** (BANDS - 1))]
    for band in range(1, BANDS):
        edges.append(max(edges[-1] + step, floor + span // 2 ** (BANDS - 1 - band)))
    return edges


def _banded(model: Model, standing: Standing, now: int, ends: Sequence[int]) -> Form:
    """Require the first of these rising wholes, and return what the standing is worth over the bands between them."""
    bands = [(low, high, STEEPNESS**place) for place, (low, high) in zip(range(BANDS, -1, -1), pairwise(ends))]
    bands = [(low, high, slope) for low, high, slope in bands if low < high]
    if standing.options:
        standing.require_at_least(model, ends[0])
        return Form(0, {truth: _worth(whole, bands) for truth, whole in standing.options.items() if whole > ends[0]})
    filled = Form(ends[0])
    worth = Form()
    for low, high, slope in bands:
        within = model.suggested(model.integer(0, high - low), min(high, max(low, now)) - low)
        filled.add(within)
        worth.add(within, slope)
    model.require(minus(standing.whole, filled))
    return worth


def _worth(whole: int, bands: Iterable[tuple[int, int, int]]) -> int:
    return sum([slope * (min(high, whole) - low) for low, high, slope in bands if whole > low])
