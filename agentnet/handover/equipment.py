"""The earlier values that a party's equipment may still be using."""

import math
from collections import deque
from collections.abc import Mapping
from typing import NamedTuple

from agentnet.model.values.scale import EMPTY, Interval

MOST_CHANGES = 64  # that are told apart while none is followed
LAG_FRACTION = 0.2  # of a decision's life, that equipment which confirms is given when its agent is out of touch


class _Change(NamedTuple):
    """At that `time`, the setpoint of that `serial` took the place of the values `before`."""

    time: float
    serial: int
    before: dict[str, Interval]


class _Ends(NamedTuple):
    """When a watchdog that has heard the setpoint of that `serial` falls back: at its `end`, or at a promise's."""

    serial: int
    end: float
    promises: Mapping[str, float]


class Equipment:
    """It follows a setpoint within `settle` seconds or, if it `confirms`, when it says so.

    What it used before this process began is unknown. So it `is_unsure` until it has followed the first share, since a
    program that reads shares learns of nothing sooner.
    """

    def __init__(self, settle: float, confirms: bool, first_serial: int) -> None:
        self.settle = settle
        self.confirms = confirms
        self.is_unsure = True
        self._changes: deque[_Change] = deque()
        self._ends: list[_Ends] = []  # of the last setpoint that it is known to have heard, and of those since
        self._first_serial = first_serial
        self._first_share_at: float | None = None

    def lag(self, valid_for: float | None) -> float:
        """How long it takes to follow a lapse, for a keeper that hears no confirmation."""
        if self.confirms and not self.settle and valid_for:
            return LAG_FRACTION * valid_for
        return self.settle

    def change(self, now: float, serial: int, before: Mapping[str, Interval]) -> None:
        """Note a new setpoint, and the ranks of the values that it replaces."""
        self._changes.append(_Change(now, serial, dict(before)))
        if len(self._changes) > MOST_CHANGES:
            oldest = self._changes.popleft()
            _widen(self._changes[0].before, oldest.before)
        self.age(now)

    def note_ends(self, serial: int, end: float, promises: Mapping[str, float]) -> None:
        """Note when a new setpoint runs out. Equipment that does not confirm is taken to hear every one."""
        if not self.confirms:
            return
        self._ends.append(_Ends(serial, end, dict(promises)))
        if len(self._ends) > MOST_CHANGES:
            del self._ends[1]

    def note_heard(self, serial: int) -> None:
        """Note that the setpoint of that serial has reached the equipment, and so has wound its watchdog up."""
        while len(self._ends) > 1 and self._ends[1].serial <= serial:
            del self._ends[0]

    def watchdog_time(self, name: str) -> float:
        """The earliest time at which the equipment may take that variable to its fallback by itself."""
        return min([each.promises.get(name, each.end) for each in self._ends], default=math.inf)

    def note_share_given(self, now: float) -> bool:
        """Note that a share has been given out. Returns whether that was the first."""
        is_first = self._first_share_at is None
        if is_first:
            self._first_share_at = now
        return is_first

    def confirm(self, serial: int) -> None:
        """Note that the equipment has followed the setpoint of that serial."""
        self.note_heard(serial)
        while self._changes and self._changes[0].serial <= serial:
            self._changes.popleft()
        if serial >= self._first_serial:
            self.is_unsure = False

    def age(self, now: float) -> None:
        """Forget the values that it has had the time to leave."""
        if self.confirms:
            return
        while self._changes and now >= self._changes[0].time + self.settle:
            self._changes.popleft()
        if self._first_share_at is not None and now >= self._first_share_at + self.settle:
            self.is_unsure = False

    def earlier_values(self) -> dict[str, Interval]:
        """The ranks that it may still be using, beside those of the setpoint."""
        earlier: dict[str, Interval] = {}
        for change in self._changes:
            _widen(earlier, change.before)
        return earlier

    @property
    def behind_since(self) -> float:
        """The time of the first change that it has not followed, or infinity."""
        return self._changes[0].time if self._changes else math.inf

    def alarms(self) -> list[float]:
        """The times at which `age` has something to do."""
        if self.confirms:
            return []
        times = [self.behind_since + self.settle]
        if self._first_share_at is not None:
            times.append(self._first_share_at + self.settle)
        return times


def _widen(intervals: dict[str, Interval], others: Mapping[str, Interval]) -> None:
    """Make each variable's interval cover the other one too."""
    for name, other in others.items():
        intervals[name] = other.hull(intervals.get(name, EMPTY))
