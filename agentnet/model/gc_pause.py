"""A pause for the garbage collector, wherever no other code is running that could need it."""

import gc
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_is_ours = False


def claim_collector() -> None:
    """Allow pauses whatever threads run. Only an entry point may call this: the collector serves the whole process."""
    global _is_ours
    _is_ours = True


@contextmanager
def collector_paused() -> Iterator[None]:
    """Pause the collector within the block, if it has been claimed or the program has no other thread.

    Large problems are millions of objects without cycles, which it would scan again and again.
    """
    if not _may_pause() or not gc.isenabled():
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


def collect_young() -> None:
    """Free the cycles made during a pause. This scans only the objects that are new since the last call."""
    if _may_pause():
        gc.collect(0)


def _may_pause() -> bool:
    return _is_ours or threading.active_count() == 1
