"""One timer, for a state machine that says when it is next due."""

import asyncio
import math
from collections.abc import Callable

from agentnet.runtime.agent import clock

TIMER_SLACK = 0.002  # seconds by which a loop's timer may be early


class Alarm:
    def __init__(self, ring: Callable[[], None]) -> None:
        self._ring = ring
        self._due = math.inf
        self._handle: asyncio.Handle | None = None
        self._is_closed = False

    def set(self, due: float) -> None:
        """Ring at that time of the host's clock. If it is past, ring once the loop has read what has arrived."""
        if due == self._due or self._is_closed:
            return
        if self._handle:
            self._handle.cancel()
        self._due = due
        left = due - clock.now()
        if left <= 0:
            self._handle = asyncio.get_running_loop().call_soon(self._go_off)
        elif left < math.inf:
            self._handle = asyncio.get_running_loop().call_later(left + TIMER_SLACK, self._go_off)

    def _go_off(self) -> None:
        self._due = math.inf
        self._ring()

    def close(self) -> None:
        self.set(math.inf)
        self._is_closed = True
