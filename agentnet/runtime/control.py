"""A caller's hold on a run: watching it, stopping it and timing it."""

import logging
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from agentnet.model.answers.result import Result
from agentnet.model.deadline import Deadline
from agentnet.model.errors import RunError
from agentnet.model.interruption import Interrupted
from agentnet.protocol.agent import Activity
from agentnet.protocol.algorithm import Progress

PROGRESS_SECONDS = 0.25


@dataclass
class Control:
    """Another thread, or a signal handler, may set the flags.

    `stop` ends with the best known, and `abort` just ends. On `leave`, a coordinator goes without concluding anything.
    """

    on_progress: Callable[[Progress | None], None] | None = None  # None: the work is over
    on_notice: Callable[[str], None] = lambda text: None
    on_note: Callable[[str], None] = lambda text: logging.getLogger("agentnet").warning(
        "%s", text, extra={"event": "note"}
    )
    on_listening: Callable[[str], None] = lambda url: None
    on_result: Callable[[Result], None] = lambda result: None  # from a coordinator service, before it winds down
    stay: bool = False  # keep that service up afterwards, until `stop`
    stop: bool = False
    abort: bool = False
    leave: bool = False
    told: set[str] = field(default_factory=set)

    def pass_on(self, notes: Sequence[str]) -> None:
        """A run's notes are told as they come, since a long run's user may want to act on them."""
        for note in [note for note in notes if note not in self.told]:
            self.told.add(note)
            self.on_note(note)

    @contextmanager
    def silenced(self) -> Iterator[None]:
        """For a run of our own making, whose notes would mean nothing to the user."""
        former, self.on_note = (self.on_note, self.told.copy()), lambda text: None
        try:
            yield
        finally:
            self.on_note, self.told = former

    def check(self, deadline: Deadline) -> None:
        """The test for a checkpoint."""
        if self.abort or self.stop or deadline.has_passed():
            raise Interrupted


def deadline_in(seconds: float | None) -> Deadline:
    """So many seconds from now, on this machine's clock. None sets no limit."""
    return Deadline.after(seconds, time.perf_counter)


def stall(unfinished: Sequence[Activity]) -> RunError:
    states = "".join(
        f"\n  {each.name}: {each.phase} in pass {each.number}, sent {each.sent}, received {each.received}"
        for each in unfinished[:20]
    )
    return RunError(f"the run stalled: no message is in flight, but {len(unfinished)} agents have not finished{states}")
