"""The time that some solving may take."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

Clock = Callable[[], float]


@dataclass(frozen=True)
class Deadline:
    """The time from `start` to `end`, in seconds on a clock that a runtime lends. `end` may be infinite."""

    clock: Clock
    start: float
    end: float

    @classmethod
    def after(cls, seconds: float | None, clock: Clock) -> "Deadline":
        """So many seconds from now. None sets no limit."""
        now = clock()
        return cls(clock, now, math.inf if seconds is None else now + seconds)

    @property
    def length(self) -> float:
        return self.end - self.start

    def seconds_spent(self) -> float:
        return self.clock() - self.start

    def seconds_left(self) -> float:
        return self.end - self.clock()

    def has_passed(self) -> bool:
        return self.clock() >= self.end

    def within(self, seconds: float) -> "Deadline":
        """So many seconds from now, or this deadline if it comes first."""
        now = self.clock()
        return Deadline(self.clock, now, min(self.end, now + seconds))

    def earlier_by(self, seconds: float) -> "Deadline":
        return replace(self, end=self.end - seconds)


NEVER = Deadline.after(None, clock=lambda: 0.0)
"""On a clock that stands still, so no deadline that is derived from it passes either."""
