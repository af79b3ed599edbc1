"""Times on another party's clock. The two clocks may read anything, but must run at nearly the same rate."""

import math

DRIFT = 1e-4  # the most by which two clocks' rates differ; that of a plain quartz is within half of this
MARGIN = 0.1  # seconds between one party's lapse and whatever counts on it, for timers that are late
ANSWER_SECONDS = 0.5  # that a party is given to answer, while a limit is exceeded


class PeerClock:
    """A lower bound on another party's clock, from the readings in its messages. A delay only makes it cautious."""

    def __init__(self) -> None:
        self._own = 0.0
        self._theirs = -math.inf

    def note(self, now: float, reading: float) -> None:
        """Take in a reading that has just arrived."""
        self._theirs = max(reading, self.reading_at(now))
        self._own = now

    def reading_at(self, time: float) -> float:
        """The least that their clock reads at that time of ours."""
        if math.isinf(time):
            return time
        return self._theirs + (time - self._own) * (1 - DRIFT)

    def time_of(self, reading: float) -> float:
        """The time of ours by which their clock has surely reached that reading."""
        if math.isinf(reading):
            return reading
        return self._own + (reading - self._theirs) / (1 - DRIFT)
