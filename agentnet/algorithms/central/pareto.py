"""For a search that was stopped: raise everyone who can gain at nobody's cost.

The search looks only at the next level, and leaves those above it wherever they happen to be.
"""

import math
from collections.abc import Iterator

from agentnet.algorithms.central.model import Model
from agentnet.algorithms.central.search import Search
from agentnet.algorithms.central.session import Session
from agentnet.encoding.forms import Form, minus, scaled, value_in

STAGES = 6


def improvements(search: Search, start: list[int]) -> Iterator[list[int]]:
    """First the largest total, which is quick. Then again from the start, filling up level by level."""
    session = Session(search.run, math.inf)
    yield (filled := _raised(search, session, start, None)[0])
    levels = search.vector_of(filled)
    gained = [level for level, before in zip(levels, search.vector_of(start)) if level > before]
    for cap in dict.fromkeys([gained[len(gained) * stage // STAGES] for stage in range(STAGES) if gained]):
        start = _raised(search, session, start, cap)[0]
    finished = False
    while not finished:
        start, finished = _raised(search, session, start, None)
        yield start


def _raised(search: Search, session: Session, start: list[int], cap: int | None) -> tuple[list[int], bool]:
    """Gains count up to the level `cap`. Also whether none can be greater."""
    model, gains, hint = search.model.branch(), Form(0), list(start)
    for each in search.standings:
        now = int(value_in(start, each.whole))
        model.require(scaled(each.whole, 1, -now))
        if cap is None:
            gains.add(each.whole, each.unit * each.count)
        elif (most := min(each.high, each.least(cap))) > now:
            gains.add(_at_most(model, each.whole, now, most), each.unit * each.count)
            hint.append(now)
    outcome = session.maximise(model, model.guide(gains), hint)
    found = [solution[: len(start)] for solution in outcome.solutions]
    return max([start, *found], key=search.vector_of), outcome.finished


def _at_most(model: Model, whole: Form, low: int, high: int) -> Form:
    counted = model.integer(low, high)
    model.require(minus(whole, counted))
    return counted
