"""A search within its limits. CP-SAT can ignore a request to stop and grow without bound, so it runs isolated."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from agentnet.algorithms.central.model import TooLarge, in_units
from agentnet.algorithms.central.pareto import improvements
from agentnet.algorithms.central.search import Search
from agentnet.model.errors import LimitError, OutOfMemory
from agentnet.model.interruption import Interrupted, also_stopping
from agentnet.model.options import format_size
from agentnet.protocol.passes import Exhausted, Run

LEAST_MEMORY = 2**28  # a lower limit is meant for tables
SPARED_SHARE = 0.15  # of a time limit, for the Pareto improvement
MOST_SPARED_SECONDS = 10.0
LAST_SECONDS = 1.0  # for that, after Ctrl-C


def supervise(search: Search, open_values: Mapping[str, Sequence[int]]) -> None:
    """Leaves the optimum in `search.best`, or raises."""
    run, limit = search.run, search.run.options.time_limit or math.inf
    improves = search.goal.order in ("leximin", "maximin")
    deadline = limit - min(MOST_SPARED_SECONDS, SPARED_SHARE * limit) if improves else math.inf
    try:
        search.restrict(open_values)
        with also_stopping(lambda: search.best is not None and run.venue.clock() > deadline):
            run.venue.isolate(partial(_search, search), partial(_follow, search), _memory(run))
    except Interrupted:
        end = limit if run.venue.clock() > deadline else min(limit, run.venue.clock() + LAST_SECONDS)
        run.last_effort = partial(_improve, search, end) if improves and search.best is not None else None
        raise
    except TooLarge:
        raise _too_large(search) from None
    except MemoryError:
        cause = f"the central solver needs more than the memory limit of {format_size(_memory(run))}"
        raise OutOfMemory(f"{cause}; raise --memory-limit") from None


def _memory(run: Run) -> int:
    return max(LEAST_MEMORY, run.options.memory_limit)


def _too_large(search: Search) -> LimitError:
    sizes = {name: search.model.size(in_units(form)[0]) for name, form in search.encoding.utilities.items()}
    cause = "its numbers are too large for the central solver; use shorter ranges, coarser steps or fewer digits"
    return LimitError(cause, ("agents", max(sizes, key=sizes.__getitem__), "utility") if sizes else ())


def _search(search: Search, tell: Callable[[Any], None]) -> None:
    run, told = search.run, None

    def report(ending: str = "") -> None:
        nonlocal told
        tell([None if search.best is told else search.best, run.bound, run.total_bound, run.proven, ending])
        told = search.best

    search.on_pause = report
    try:
        search.solve()
    except (Exhausted, TooLarge) as ending:
        report(type(ending).__name__)
    else:
        report()


def _follow(search: Search, news: Any) -> None:
    run = search.run
    best, run.bound, run.total_bound, run.proven, ending = news
    if best is not None:
        search.adopt(best)
    if ending:
        raise Exhausted() if ending == Exhausted.__name__ else TooLarge()


def _improve(search: Search, end: float) -> None:
    def work(tell: Callable[[Any], None]) -> None:
        assert search.best is not None
        with suppress(TooLarge):
            for solution in improvements(search, search.best):
                tell(solution)

    venue = search.run.venue
    with suppress(Interrupted, MemoryError), also_stopping(lambda: venue.clock() > end):
        venue.isolate(work, search.offer, _memory(search.run))
