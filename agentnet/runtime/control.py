"""A caller's hold on a run: watching it, stopping it and timing it."""

import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from agentnet.algorithms.agent import Activity
from agentnet.algorithms.coordinator import Coordinator
from agentnet.model.errors import RunError
from agentnet.model.result import Result

PROGRESS_SECONDS = 0.25


class Progress(NamedTuple):
    """`fraction` is None where the work to come cannot be known."""

    algorithm: str
    fraction: float | None
    proven: int
    agents: int
    messages: int


@dataclass
class Control:
    """Another thread, or a signal handler, may set the flags. `stop` ends with the best known; `abort` just ends."""

    on_progress: Callable[[Progress | None], None] | None = None  # None: the work is over
    on_notice: Callable[[str], None] = lambda text: None
    on_listening: Callable[[str], None] = lambda url: None
    on_result: Callable[[Result], None] = lambda result: None  # from a coordinator service, before it winds down
    stay: bool = False  # keep that service up afterwards, until `stop`
    stop: bool = False
    abort: bool = False


class Interrupted(Exception):
    """Raised at a checkpoint, to leave a step whose pass no longer matters."""


class Stopwatch:
    def __init__(self, limit: float | None) -> None:
        self._start = time.perf_counter()
        self._limit = limit

    def seconds(self) -> float:
        return time.perf_counter() - self._start

    def expired(self) -> bool:
        return self._limit is not None and self.seconds() >= self._limit


def progress_of(coordinator: Coordinator, activities: Iterable[Activity]) -> Progress:
    run, work, messages = coordinator.run, 0, 0
    for activity in activities:
        messages += sum(activity.sent.values())
        work += activity.work if activity.number == coordinator.number else 0
    agents = len(run.census.with_utility())
    fraction = None
    if run.algorithm == "dpop":
        fraction = min(1.0, work / max(1, sum([node.cells() for node in coordinator.tree])))
    elif run.algorithm == "prune" and run.options.criterion == "leximin":
        fraction = run.proven / max(1, agents)
    return Progress(run.algorithm, fraction, run.proven, agents, messages)


def stall(unfinished: Sequence[Activity]) -> RunError:
    states = "".join(
        f"\n  {each.name}: {each.phase} in pass {each.number}, sent {each.sent}, received {each.received}"
        for each in unfinished[:20]
    )
    return RunError(f"the run stalled: no message is in flight, but {len(unfinished)} agents have not finished{states}")
