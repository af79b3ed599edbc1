"""Finds the limits among requirements that are Python functions, off the event loop."""

import asyncio
from collections.abc import Callable
from functools import partial

from agentnet.lifecycle.editions import Edition
from agentnet.model.interruption import interruptible
from agentnet.runtime.agent.black_boxes import BlackBoxes


class Examiner:
    """Of the editions that come while it is at work, it examines only the last."""

    def __init__(self, black_boxes: BlackBoxes, on_examined: Callable[[Edition], None]) -> None:
        self._black_boxes = black_boxes
        self._on_examined = on_examined
        self._requests = asyncio.Queue[Edition]()

    def request(self, edition: Edition) -> None:
        self._requests.put_nowait(edition)

    async def run(self) -> None:
        while True:
            edition = await self._requests.get()
            if self._requests.empty():
                await self._black_boxes.run(partial(self._examine, edition))
                self._on_examined(edition)

    def _examine(self, edition: Edition) -> None:
        with interruptible(partial(self._black_boxes.stir, edition.parts[0].name)):
            edition.examine()
