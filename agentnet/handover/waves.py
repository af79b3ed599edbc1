"""In secret, when a keeper writes to its appliers.

Who is written to, and when, would show who rises and who falls. So the keeper writes to all at once, in *waves*, and
each answers at once, whether or not it has news. Every decision gets the same number of waves. Where equipment takes
time to follow, more come at set times for as long as that can take, whether or not anything had to change.
"""

import math

AFTER_A_DECISION = 3  # enough to obtain a supplier's promise, to permit what rests on it, and to release it
LEAST_PAUSE = 0.2  # seconds between the waves that come at set times
LONGEST_PAUSE = 2.0
LAST_WAVES_SECONDS = 1.0  # for the waves that follow the slowest equipment's news


class Waves:
    """Says when the next wave goes out: as soon as all have answered the last one, or else at the `alarm`."""

    def __init__(self) -> None:
        self.alarm = math.inf
        self._owed = 0
        self._began = -math.inf
        self._timed_until = -math.inf
        self._owed_until = -math.inf

    def begin(self, now: float, count: int, lag: float, grace: float) -> None:
        """Owe `count` waves that all answer, for at most the `grace`. The slowest equipment takes `lag` seconds."""
        self._owed = max(self._owed, count)
        self._began = now
        self._owed_until = now + grace
        if lag:  # a supplier may have to follow, and then its consumers
            self._timed_until = now + 2 * lag + LAST_WAVES_SECONDS
        self.alarm = math.inf

    def hurry(self, now: float) -> None:
        """Make the next wave due, since an overload cannot wait for a party that is silent."""
        self.alarm = now

    def take_turn(self, now: float, have_answered: bool, has_news: bool, is_waiting: bool) -> bool:
        """Whether to send a wave now, which is then taken as sent.

        `have_answered` says that all have answered the last, and `is_waiting` that the keeper waits to hear news.
        """
        if now >= self._owed_until:
            self._owed = 0
        is_timed = now < self._timed_until
        if have_answered and (self._owed or (has_news and not is_timed)):
            self._owed = max(0, self._owed - 1)
            self.alarm = math.inf
            return True
        if now >= self.alarm:
            self.alarm = math.inf
            return True
        if self._owed or has_news or is_waiting or is_timed:
            pause = min(max(LEAST_PAUSE, (now - self._began) / 10), LONGEST_PAUSE)
            self.alarm = min(self.alarm, now + pause)
        else:
            self.alarm = math.inf
        return False
