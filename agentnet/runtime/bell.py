"""Wakes one task. Every message passes two of these, for which an `asyncio.Event` is too slow."""

import asyncio


class Bell:
    """A ring that nobody waits for is lost, so look for work before each wait."""

    def __init__(self) -> None:
        self._waiter: asyncio.Future[None] | None = None

    def ring(self) -> None:
        if self._waiter is not None and not self._waiter.done():
            self._waiter.set_result(None)

    def wait(self) -> asyncio.Future[None]:
        self._waiter = (self._waiter.get_loop() if self._waiter else asyncio.get_running_loop()).create_future()
        return self._waiter
