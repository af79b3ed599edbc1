"""How a coordinator ends, once its only run is over or it is told to leave.

open ──▶ collecting ──each has the decision, or is past the grace──▶ listening ──the last frames are in──▶ closed
"""

import logging
import math
from collections.abc import Collection
from typing import Generic, Literal

from agentnet.lifecycle.seating import S, Seating
from agentnet.lifecycle.signs import Say
from agentnet.model.errors import name_list

LAST_WORD_SECONDS = 2.0


class WindingDown(Generic[S]):
    """`excused` agents will not return."""

    def __init__(self, seating: Seating[S], grace: float, stays: bool, now: float) -> None:
        self._seating, self._grace, self._stays, self._opened = seating, grace, stays, now
        self.state: Literal["open", "collecting", "listening", "closed"] = "open"
        self.excused: set[str] = set()
        self._is_hurried = False
        self._leaving = self._closing = math.inf

    @property
    def is_leaving(self) -> bool:
        return self._leaving < math.inf

    def hurry(self) -> None:
        """Wait only for those who are here, and do not stay."""
        self._is_hurried = True

    def leave(self, now: float) -> None:
        self._leaving, self._is_hurried = now + LAST_WORD_SECONDS, True

    def collect(self, now: float, owed: Collection[str]) -> list[Say]:
        """`owed` are the agents that lack the decision."""
        if self.state not in ("open", "collecting"):
            return []
        if now < self._leaving and any(self._may_collect(now, name) for name in owed):
            self.state = "collecting"
            return []
        self.state, self._closing = "listening", now + LAST_WORD_SECONDS
        late = name_list([name for name in owed if name not in self.excused])
        return [Say("undelivered", f"agent {late} did not collect the decision", logging.WARNING)] if late else []

    def closes(self, now: float, is_anyone_speaking: bool) -> bool:
        """True just once."""
        waits = is_anyone_speaking and now < min(self._closing, self._leaving)
        if self.state != "listening" or waits or (self._stays and not self._is_hurried):
            return False
        self.state = "closed"
        return True

    def _may_collect(self, now: float, name: str) -> bool:
        seat = self._seating.by_agent.get(name)
        if name in self.excused:
            return False
        if seat is None:
            return not self._is_hurried and now - self._opened <= self._grace
        return seat.health.trouble <= (0 if self._is_hurried else self._grace)
