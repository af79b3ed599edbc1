"""A task that starts at once, like Python 3.12's `eager_start`. Most sends never wait, and so need no task at all."""

import asyncio
from collections.abc import Coroutine
from contextlib import closing
from typing import Any

Work = Coroutine[Any, Any, None]


def start_now(work: Work) -> asyncio.Task[None] | None:
    """Run it until it has to wait. Returns a task for the rest, if there is any."""
    awaited = _advanced(work)
    return None if awaited is None else asyncio.create_task(_finish(work, awaited))


def _advanced(work: Work) -> list[asyncio.Future[Any]] | None:
    """What it now waits for, or None if it has ended."""
    try:
        future = work.send(None)
    except StopIteration:
        return None
    if future is None:  # it only gives way
        return []
    future._asyncio_future_blocking = False  # as any task must, or nobody else could await it
    return [future]


async def _finish(work: Work, awaited: list[asyncio.Future[Any]] | None) -> None:
    with closing(work):
        while awaited is not None:
            await (asyncio.wait(awaited) if awaited else asyncio.sleep(0))
            awaited = _advanced(work)
