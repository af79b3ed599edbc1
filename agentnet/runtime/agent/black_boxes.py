"""Work that calls a user's Python functions, one of which may never return.

No thread can be stopped, so it is named.
"""

import asyncio
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

T = TypeVar("T")


class BlackBoxes:
    """It outlives an attempt, so that no more threads pile up behind one that hangs."""

    def __init__(self) -> None:
        self._running: asyncio.Future[Any] | None = None
        self._agent, self._stirred = "", 0.0

    def stir(self, agent: str) -> None:
        """From the thread, between calls."""
        self._agent, self._stirred = agent, time.monotonic()

    def stuck(self, seconds: float) -> str:
        if self._running is None or self._running.done() or time.monotonic() - self._stirred <= seconds:
            return ""
        return f"a Python function of agent {self._agent!r} has not returned for more than {seconds:g} s"

    async def run(self, work: Callable[[], T]) -> T:
        """In a thread that does not keep the program from exiting."""
        while self._running and not self._running.done():
            await asyncio.wait([self._running])
        outcome: Future[T] = Future()

        def serve() -> None:
            try:
                outcome.set_result(work())
            except BaseException as error:
                outcome.set_exception(error)

        running = asyncio.wrap_future(outcome)
        self._running, self._stirred = running, time.monotonic()
        threading.Thread(target=serve, daemon=True).start()
        return await asyncio.shield(running)
