"""For a search that was stopped: raise everyone who can gain at nobody's cost.

A proof looks only at the next level, and may leave those above it wherever they happen to be.
"""

from agentnet.algorithms.central.search import Search
from agentnet.algorithms.central.session import Question
from agentnet.encoding.forms import Form, minus, scaled

CAPS = 6


def raise_for_free(search: Search) -> None:
    """First take the largest total, which is quick. Then start again, and fill up level by level."""
    assert search.best is not None
    start = search.best
    filled, _ = _raised(search, start, None)
    gained = [level for level, before in zip(search.vector_of(filled), search.vector_of(start)) if level > before]
    for cap in dict.fromkeys([gained[len(gained) * place // CAPS] for place in range(CAPS) if gained]):
        start, _ = _raised(search, start, cap)
    finished = False
    while not finished:
        start, finished = _raised(search, start, None)


def _raised(search: Search, start: list[int], cap: int | None) -> tuple[list[int], bool]:
    """A solution in which nobody has less, and whether none has greater gains. They count up to the level `cap`."""
    model = search.branch()
    model.hint |= enumerate(start)
    gains = Form(0)
    for each in search.standings:
        now = each.whole_in(start)
        model.require(scaled(each.whole, 1, -now))
        most = each.high if cap is None else min(each.high, each.least(cap))
        if most > now:
            counted = model.suggested(model.integer(now, most), now)
            model.require(minus(each.whole, counted))
            gains.add(counted, each.unit * each.count)
    outcome = search.session.race(Question(model, model.guide(gains)))
    found = [solution[: len(start)] for solution in outcome.solutions]
    return max([start, *found], key=search.vector_of), outcome.finished
