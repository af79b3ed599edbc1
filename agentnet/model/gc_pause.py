"""A pause for the garbage collector, in a process that is our own. A program that imports us keeps its collector."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_is_ours = False


def claim_collector() -> None:
    """Allow pauses from now on. Only an entry point may call this, since the collector serves the whole process."""
    global _is_ours
    _is_ours = True


@contextmanager
def collector_paused() -> Iterator[None]:
    """Pause the collector within the block, if it has been claimed.

    Large problems are millions of objects without cycles, which it would scan again and again.
    """
    if not _is_ours or not gc.isenabled():
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


def collect_young() -> None:
    """Free the cycles made during a pause. This scans only the objects that are new since the last call."""
    if _is_ours:
        gc.collect(0)
