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
from agentnet.protocol.hints import NO_EFFORT, Hints
from agentnet.runtime.control import Control, deadline_in
from agentnet.runtime.launch.inline import InlineRun
from agentnet.welfare.merit import Merit

T = TypeVar("T")

SHORTEST_TURN = 1.0  # seconds
SOLVES_IN_A_TURN = 3
SHORTEST_PATIENT_TURN = 1.5  # seconds. The first question may have to start a solver process
HARDEST_TO_USUAL = 4  # how many times its share of the patience one question may take
NO_PATIENCE = 0.0  # then no question gets any time
FEWEST_OVERRUNS = 2  # before a series is given up


class Effort:
    """Past its time, or once it is asked to stop, work within it raises `Interrupted`.

    `patience` is how many seconds a whole series of questions should take. If the first ones show that it would take
    far longer, the rest are given no time at all.
    """

    def __init__(self, limit: float | None, control: Control, patience: float = math.inf) -> None:
        self.control = control
        self._deadline = deadline_in(limit)
        self._turn = self._deadline  # the deadline of the present question
        self._patience = patience
        self._has_given_up = patience == NO_PATIENCE
        self._progress: Progress | None = None

    def seconds_left(self) -> float | None:
        """The time limit for one more solve."""
        self.check()
        seconds = self._turn.seconds_left()
        return None if seconds == math.inf else max(1e-3, seconds)

    def check(self) -> None:
        self.control.check(self._turn)

    def in_turns(self, questions: Sequence[T], what: str, solve_seconds: float) -> Iterator[T]:
        """Each with a share of the time, so that no one hard question takes that of all the others."""
        shortest = max(SHORTEST_TURN, SOLVES_IN_A_TURN * solve_seconds)
        longest = max(SHORTEST_PATIENT_TURN, HARDEST_TO_USUAL * self._patience / max(1, len(questions)))
        self._has_given_up |= solve_seconds > longest
        overruns = 0
        for done, question in enumerate(questions):
            fair_share = self._deadline.seconds_left() / (len(questions) - done)
            seconds = 0 if self._has_given_up else min(longest, max(shortest, fair_share))
            self._turn = self._deadline.within(seconds)
            self._progress = Progress(f"{what} {done + 1:,} of {len(questions):,}", done / len(questions))
            if self.control.on_progress:
                self.control.on_progress(self._progress)
            yield question
            if self._patience < math.inf and self._turn.has_passed():
                overruns += 1
                self._has_given_up |= overruns >= FEWEST_OVERRUNS and 2 * overruns > done
        self._turn = self._deadline
        self._progress = None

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

    def solve(self, parts: Sequence[Part], options: Options, hints: Hints) -> tuple[Result, Merit | None]:
        """The result, which may be unproven, and its exact merit if it was found in fractions."""
        settings = replace(options, time_limit=self.seconds_left())
        hints = hints._replace(conflict_effort=NO_EFFORT)
        with self.quietly() as control:
            inline = InlineRun(parts, settings, control, hints=hints)
            result = inline.run()
        if result.status != "optimal":
            return result, None
        return result, inline.coordinator.run.best.exact_merit
