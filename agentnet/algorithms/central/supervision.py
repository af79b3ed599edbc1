"""A search within its limits of time and memory, and the last improvements of one that is stopped."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial

from msgspec.structs import replace

from agentnet.algorithms.central.fairest import Fairest
from agentnet.algorithms.central.pareto import raise_for_free
from agentnet.algorithms.central.search import Search, Stage
from agentnet.algorithms.central.session import memory_limit
from agentnet.encoding.backend import TooLarge
from agentnet.encoding.forms import in_units
from agentnet.model.deadline import Deadline
from agentnet.model.errors import LimitError, OutOfMemory
from agentnet.model.interruption import Interrupted, also_stopping
from agentnet.model.options import format_size
from agentnet.protocol.passes import OpenValues

RESERVED_SHARE = 0.08  # of a time limit, for the Pareto improvement
MOST_RESERVED_SECONDS = 10.0
SHARE_FOR_LATER_STAGES = 0.3  # or an aim would never count where fairness takes long to prove
LAST_SECONDS = 1.0  # for both, after Ctrl-C


def supervise(search: Search, stages: Sequence[Stage], open_values: OpenValues) -> None:
    """Leaves the optimum in `search.best`, or raises."""
    run = search.run
    deadline = run.venue.deadline
    search.session.reserved_seconds = lambda: _reserved_seconds(search, stages)
    try:
        with within_limits(search), also_stopping(lambda: search.session.seconds_left() <= 0):
            search.restrict(open_values)
            search.solve(stages)
    except Interrupted:
        run.best.last_effort = None
        if search.best is not None:
            last_deadline = deadline if search.session.is_out_of_time() else deadline.within(LAST_SECONDS)
            run.best.last_effort = partial(_last_effort, search, _last_steps(search, stages), last_deadline)
        raise


@contextmanager
def within_limits(search: Search) -> Iterator[None]:
    """Word the solver's refusals for the user."""
    try:
        yield
    except TooLarge:
        raise _too_large(search) from None
    except MemoryError:
        cause = f"the central solver needs more than the memory limit of {format_size(memory_limit(search.run))}"
        raise OutOfMemory(f"{cause}; raise --memory-limit") from None


def _too_large(search: Search) -> LimitError:
    sizes = {name: search.model.size(in_units(form)[0]) for name, form in search.encoding.utilities.items()}
    cause = "its numbers are too large for the central solver; use shorter ranges, coarser steps or fewer digits"
    return LimitError(cause, ("agents", max(sizes, key=sizes.__getitem__), "utility") if sizes else ())


def _reserved_seconds(search: Search, stages: Sequence[Stage]) -> float:
    """How long before the time limit the present stage must end."""
    length = search.run.venue.deadline.length
    if search.best is None or length == math.inf:
        return 0
    if len(search.held) + 1 < len(stages):
        # Each later stage must leave less, or it would begin with its time already over.
        return SHARE_FOR_LATER_STAGES * length / (1 + len(search.held))
    if isinstance(search.stage, Fairest):
        return min(MOST_RESERVED_SECONDS, RESERVED_SHARE * length)
    return 0


def _last_steps(search: Search, stages: Sequence[Stage]) -> list[Callable[[], None]]:
    """What is still worth doing once the present stage is given up."""

    def optimise(stage: Stage) -> None:
        search.begin(stage)
        stage.optimise()

    steps: list[Callable[[], None]] = []
    if isinstance(search.stage, Fairest):
        steps.append(partial(raise_for_free, search))
    return steps + [partial(optimise, stage) for stage in stages[len(search.held) + 1 :]]


def _last_effort(search: Search, steps: Sequence[Callable[[], None]], deadline: Deadline) -> None:
    """Take the steps, each with an even share of the time that is left."""
    run = search.run
    bounds = replace(run.bounds)  # what a later stage proves holds only among decisions like the incumbent
    search.session.most_work = math.inf
    search.session.reserved_seconds = lambda: 0
    for done, step in enumerate(steps):
        search.session.deadline = deadline.within(deadline.seconds_left() / (len(steps) - done))
        with suppress(Interrupted, MemoryError, TooLarge), also_stopping(search.session.deadline.has_passed):
            step()
    run.bounds = bounds
