"""What a run needs from the world outside, since it does no I/O and reads no clock by itself."""

from collections.abc import Callable, Collection, Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

from agentnet.model.deadline import NEVER, Deadline
from agentnet.model.fairness.standing import Footing
from agentnet.protocol.party import no_keys

Listener = Callable[[Any], None]


def in_this_process(work: Callable[[Listener], None], hear: Listener, most_bytes: int) -> None:
    work(hear)


class Venue(NamedTuple):
    """What a runtime lends to a run. Its agents' `processes` are `separate` unless one command holds all their parts.

    `isolate` runs work that may not stop when asked: what it tells is heard here, and past the bytes that it is
    allowed, `MemoryError` is raised. The work and its news should be picklable, as a partial of a module's function is:
    other work runs in this process.
    """

    fresh_key: Callable[[], bytes] = no_keys
    processes: Mapping[str, int] = MappingProxyType({})
    separate: bool = False
    deadline: Deadline = NEVER  # of the time limit
    isolate: Callable[[Callable[[Listener], None], Listener, int], None] = in_this_process
    abilities: Mapping[str, Collection[str]] = MappingProxyType({})  # by agent, where they may be of other releases
    footing: Footing | None = None  # from one that holds every part
    absent: Collection[str] = ()  # the parties that the run goes on without


NOWHERE = Venue()
