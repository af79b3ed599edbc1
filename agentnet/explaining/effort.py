"""The time that a series of solves may take, and its progress."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import TypeVar

from agentnet.model.answers.result import Result
from agentnet.model.gc_pause import collector_paused
from agentnet.model.interruption import Interrupted, interruptible
from agentnet.model.options import Options
from agentnet.model.problem import Part
from agentnet.protocol.algorithm import Progress
from agentnet.runtime.control import Control, Stopwatch
from agentnet.runtime.launch.inline import InlineRun
from agentnet.welfare.merit import Merit

T = TypeVar("T")

SHORTEST_TURN = 1.0  # seconds
SOLVES_IN_A_TURN = 3


class Effort:
    """Past its time, or once it is asked to stop, work within it raises `Interrupted`."""

    def __init__(self, limit: float | None, control: Control) -> None:
        self.control, self.stopwatch = control, Stopwatch(None)
        self._end = self._turn_end = math.inf if limit is None else limit
        self._progress: Progress | None = None

    def seconds_left(self) -> float | None:
        self.check()
        return None if self._turn_end == math.inf else max(1e-3, self._turn_end - self.stopwatch.seconds())

    def check(self) -> None:
        if self.control.abort or self.control.stop or self.stopwatch.seconds() >= self._turn_end:
            raise Interrupted

    def in_turns(self, questions: Sequence[T], what: str, solve_seconds: float) -> Iterator[T]:
        """No one hard question may take the time of all the others."""
        shortest = max(SHORTEST_TURN, SOLVES_IN_A_TURN * solve_seconds)
        for done, question in enumerate(questions):
            now = self.stopwatch.seconds()
            self._turn_end = min(self._end, now + max(shortest, (self._end - now) / (len(questions) - done)))
            self._progress = Progress(f"{what} {done + 1:,} of {len(questions):,}", done / len(questions))
            if self.control.on_progress:
                self.control.on_progress(self._progress)
            yield question
        self._turn_end, self._progress = self._end, None

    @contextmanager
    def working(self) -> Iterator[None]:
        """Leaves the block when the time is up."""
        try:
            with interruptible(self.check), collector_paused():
                yield
        except Interrupted:
            if self.control.abort:
                raise

    @contextmanager
    def quietly(self) -> Iterator[Control]:
        """For runs of our own making."""
        control, former = self.control, self.control.on_progress

        def show(inner: Progress | None) -> None:
            if former and (progress := self._progress or inner):
                former(progress)

        control.on_progress = show
        try:
            with control.silenced():
                yield control
        finally:
            control.on_progress = former

    def solve(self, parts: Sequence[Part], options: Options) -> tuple[Result, Merit | None]:
        """The result, which may be unproven, and its exact merit if it was found in fractions."""
        settings = replace(options, time_limit=self.seconds_left(), conflict_effort=-math.inf)
        with self.quietly() as control:
            inline = InlineRun(parts, settings, control)
            result = inline.run()
        if result.status != "optimal":
            return result, None
        return result, inline.coordinator.run.exact_merit
