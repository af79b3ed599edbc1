"""When rounds begin.

    idle ──a cause──▶ due ──begin──▶ running ──an edit──▶ due ──begin──▶ finishing
      ▲                ▲                │                                    │
      └──── end ───────┴── end, if a cause came meanwhile ───────────────────┘

An edit starts a round over only once, or quick edits would let none end. A party's restart always does.
"""

import math
from typing import Literal

FIRST_RETRY_SECONDS = 1.0
LONGEST_RETRY_SECONDS = 30.0


class Timetable:
    """`cause` is why the present round was due, and `_next` why another will be."""

    def __init__(self, cause: str, every: float | None, valid_for: float | None, time_limit: float | None) -> None:
        self.state: Literal["idle", "due", "running", "finishing"] = "due" if cause else "idle"
        self.cause, self._next = cause, ""
        self._every, self._valid_for, self._time_limit = every, valid_for, time_limit or math.inf
        self._once_due: Literal["running", "finishing"] = "running"
        self._began, self._pause = 0.0, FIRST_RETRY_SECONDS
        self._alarms: dict[str, float] = {}

    @property
    def is_under_way(self) -> bool:
        return self.state in ("running", "finishing")

    @property
    def is_finishing(self) -> bool:
        return self.state == "finishing"

    def request(self, cause: str) -> None:
        if self.state == "idle":
            self.state, self.cause = "due", cause
        elif self.is_under_way:
            self._next = self._next or cause

    def begin(self, now: float) -> None:
        self.state, self._next, self._began = self._once_due, "", now
        if self._every:
            self._alarms.setdefault(_REGULAR, now + self._every)

    def may_start_over(self, now: float) -> bool:
        """For an edit. A time limit goes on, so most of it must be left."""
        return self.state == "running" and now - self._began < self._time_limit / 2

    def start_over(self, for_an_edit: bool) -> None:
        self.state, self._once_due = "due", "finishing" if for_an_edit else "running"

    def end(self, now: float, is_decided: bool) -> None:
        """A decision is renewed halfway to its end, or sooner if rounds are long."""
        took = now - self._began if self.is_under_way else 0
        self.state, self.cause, self._next, self._once_due = "due" if self._next else "idle", self._next, "", "running"
        self._alarms.pop(_RETRY, None)
        self._pause = FIRST_RETRY_SECONDS if is_decided else self._pause
        if self._valid_for:
            wait = min(self._valid_for / 2, self._valid_for - 2 * took) if is_decided else self._valid_for / 4
            self._alarms[_RENEWAL] = now + wait

    def retry(self, now: float) -> None:
        """After a failure that may mend itself."""
        self._alarms[_RETRY], self._pause = now + self._pause, min(2 * self._pause, LONGEST_RETRY_SECONDS)

    def ringing(self, now: float) -> str:
        """The cause of a round whose time has come."""
        for cause, time in self._alarms.items():
            if now >= time:
                del self._alarms[cause]
                if cause == _REGULAR and self._every:
                    self._alarms[cause] = time + self._every * (1 + (now - time) // self._every)
                elif self.is_under_way:
                    return ""
                return cause
        return ""


_REGULAR, _RENEWAL, _RETRY = "it was time", "the decision was to be renewed", "the last had failed"
