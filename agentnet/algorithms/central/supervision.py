"""A search within its limits of time and memory, and the last improvement of one that is stopped."""

from contextlib import suppress
from functools import partial

from agentnet.algorithms.central.pareto import improvements
from agentnet.algorithms.central.search import Search
from agentnet.algorithms.central.session import memory_limit
from agentnet.encoding.backend import TooLarge
from agentnet.encoding.forms import in_units
from agentnet.model.deadline import Deadline
from agentnet.model.errors import LimitError, OutOfMemory
from agentnet.model.interruption import Interrupted, also_stopping
from agentnet.model.options import format_size
from agentnet.protocol.passes import OpenValues

SPARED_SHARE = 0.15  # of a time limit, for the Pareto improvement
MOST_SPARED_SECONDS = 10.0
LAST_SECONDS = 1.0  # for that, after Ctrl-C


def supervise(search: Search, open_values: OpenValues) -> None:
    """Leaves the optimum in `search.best`, or raises."""
    run = search.run
    improves = search.goal.criterion.counts_the_worst_off
    deadline = run.venue.deadline
    spared = min(MOST_SPARED_SECONDS, SPARED_SHARE * deadline.length)
    search_deadline = deadline.earlier_by(spared)
    try:
        search.restrict(open_values)
        with also_stopping(lambda: improves and search.best is not None and search_deadline.has_passed()):
            search.solve()
    except Interrupted:
        run.best.last_effort = None
        if improves and search.best is not None:
            last_deadline = deadline if search_deadline.has_passed() else deadline.within(LAST_SECONDS)
            run.best.last_effort = partial(_improve, search, last_deadline)
        raise
    except TooLarge:
        raise _too_large(search) from None
    except MemoryError:
        cause = f"the central solver needs more than the memory limit of {format_size(memory_limit(run))}"
        raise OutOfMemory(f"{cause}; raise --memory-limit") from None


def _too_large(search: Search) -> LimitError:
    sizes = {name: search.model.size(in_units(form)[0]) for name, form in search.encoding.utilities.items()}
    cause = "its numbers are too large for the central solver; use shorter ranges, coarser steps or fewer digits"
    return LimitError(cause, ("agents", max(sizes, key=sizes.__getitem__), "utility") if sizes else ())


def _improve(search: Search, deadline: Deadline) -> None:
    """Adopt Pareto improvements of the best decision, until there is none or the deadline passes."""
    assert search.best is not None
    with suppress(Interrupted, MemoryError, TooLarge), also_stopping(deadline.has_passed):
        for solution in improvements(search, search.best):
            search.offer(solution)
