"""The requirement that a decision starts as well as a given vector, up to some level."""

from bisect import bisect_left
from collections.abc import Sequence

from agentnet.algorithms.central.model import Model
from agentnet.algorithms.central.standings import Standing
from agentnet.encoding.forms import Form, minus, negation, scaled, weighted
from agentnet.model.interruption import stoppable


def head_count(standings: Sequence[Standing], forms: Sequence[Form]) -> Form:
    """The total of a form for each standing, over all its agents."""
    return weighted(forms, [each.count for each in standings])


def require_stairs(
    model: Model, standings: Sequence[Standing], solution: Sequence[int], levels: Sequence[int]
) -> list[Form]:
    """Require that no more agents are below any of these rising levels than in the solution.

    Returns, for each standing, a truth that holds only if it reaches the last level.
    """
    vector = sorted([level for each in standings for level in [each.level_in(solution)] * each.count])
    ceilings = sorted([level for each in standings for level in [each.ceiling] * each.count])
    # Where all who are below a level cannot reach it, everyone else must. That takes no counting.
    floors = {level for level in levels if bisect_left(vector, level) == bisect_left(ceilings, level)}
    climbs = [_climb(model, each, each.whole_in(solution), levels, floors) for each in stoppable(standings, 16)]
    for place, level in enumerate(levels):
        if level not in floors:
            reaching = head_count(standings, [climb[place] for climb in climbs])
            model.require(scaled(reaching, 1, bisect_left(vector, level) - len(vector)))
    return [climb[-1] for climb in climbs]


def _climb(model: Model, standing: Standing, now: int, levels: Sequence[int], floors: set[int]) -> list[Form]:
    """For each level, a truth that holds only if the standing reaches it. `now` is its whole in the hint.

    Its utility is at least the sum of the steps that it climbs. That one row is far tighter in the linear relaxation
    than a condition for each level.
    """
    heights = list(map(standing.least, levels))
    required = [height for level, height in zip(levels, heights) if level in floors and height <= standing.high]
    below = max([standing.low, *required])
    stair = Form(below)
    reached = Form(1)
    truths = []
    for height in heights:
        if height > standing.high:
            reached = Form(0)
        elif height > below and standing.options:
            reached = standing.is_at_least(height)
        elif height > below:
            before = reached
            reached = model.suggested(model.flag(), int(now >= height))
            if before.weights:
                model.require_any([before, negation(reached)])
            stair.add(reached, height - below)
            below = height
        truths.append(reached)
    if standing.options:
        standing.require_at_least(model, below)
    else:
        model.require(minus(standing.whole, stair))
    return truths
