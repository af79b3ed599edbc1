"""The clock by which a host times its shares and permits."""

import sys
import time


def now() -> float:
    """Seconds on a clock that is never set.

    On Linux the plain monotonic clock stands still while the machine is suspended. A share would then outlast its
    lapse by as long as the machine slept, although its keeper has given the room to others.
    """
    if sys.platform == "linux":
        return time.clock_gettime(time.CLOCK_BOOTTIME)
    return time.monotonic()


def date_of(moment: float) -> float:
    """The seconds since 1970 at which `now` reads that."""
    return time.time() + moment - now()
