"""Equipment that follows its agent's setpoints as late as it may, and the check of the limits against it.

It knows only what `/setpoint` serves. Its own watchdog ends a value when the setpoint says, even if the agent is dead.
"""

import math
from typing import NamedTuple

from agentnet.model.answers.result import seconds_at


class Old(NamedTuple):
    """A value that may be in use `until` then, or until the setpoint of that `serial` is confirmed."""

    value: float
    until: float
    serial: int


class Equipment:
    """It follows within `settle` seconds. If it `confirms`, it may take any time, but `lag` seconds to fall back."""

    def __init__(self, fallbacks, settle=0.0, confirms=False, lag=0.0):
        self.settle = settle
        self.confirms = confirms
        self.lag = lag if confirms else settle
        self.stuck_until = 0.0
        self.serial = 0
        self.served = {}  # the last setpoint's values
        self.values = {}
        self._fallbacks = fallbacks
        self._ends = {}
        self._old = []  # of pairs of a name and an `Old`

    def take(self, now, setpoint, date_ahead):
        """`date_ahead` is by how much the agent's calendar is ahead of the simulation's clock."""
        assert setpoint.serial > self.serial, "a serial did not rise"
        self.age(now)
        self.serial = setpoint.serial
        self.served = setpoint.values
        for name in self.values.keys() | setpoint.values.keys():
            stamp = setpoint.kept_until.get(name, setpoint.valid_until)
            self._ends[name] = seconds_at(stamp) - date_ahead if stamp else math.inf
            self._set(now, name, setpoint.values.get(name))

    def _set(self, now, name, value):
        before = self.values.pop(name, None)
        if value is not None:
            self.values[name] = value
        if before is not None and before != value:
            self._old.append((name, Old(before, math.inf if self.confirms else now + self.settle, self.serial)))
        if value == self._fallbacks[name]:
            deadline = now + self.lag
            self._old = [
                (each, old._replace(until=min(old.until, deadline)) if each == name else old) for each, old in self._old
            ]

    def age(self, now):
        for name, end in list(self._ends.items()):
            if now >= end:
                del self._ends[name]
                self._set(end, name, self._fallbacks[name])
        self._old = [(name, old) for name, old in self._old if now < old.until]

    def confirm(self):
        """Follow the latest setpoint, and return its serial."""
        self._old = [(name, old) for name, old in self._old if old.serial > self.serial]
        return self.serial

    def in_use(self, now):
        """All pairs of a variable and a value that it may be using."""
        self.age(now)
        return [*self.values.items(), *[(name, old.value) for name, old in self._old]]


def worst_load(limit, in_use, fallback):
    """The load on a `Sum` with each variable at the worst of the values that any equipment may be using."""
    load = 0
    for name, weight in limit.weights.items():
        load += max([weight * value for each, value in in_use if each == name], default=weight * fallback(name))
    return load
