"""An observer of a running site that knows only each agent's `/setpoint`, and the limits.

It plays the equipment: it takes each setpoint, is slow to follow it, and has a watchdog for when its agent says
nothing. So it knows for certain what is being used, and can add that up at every change.
"""

import asyncio
import contextlib
import math
import time
from dataclasses import dataclass
from datetime import datetime

import aiohttp

FALLBACK = 0
LOOK_SECONDS = 0.02


class Device:
    """It follows a setpoint after `lag` seconds, and then says so if it `confirms`. It may be stuck for a while."""

    def __init__(self, variable, url, lag, confirms):
        self.variable = variable
        self.url = url
        self.lag = lag
        self.confirms = confirms
        self.stuck_until = 0.0
        self.setpoint = None
        self.changes = 0
        self._value = FALLBACK
        self._told = []  # the setpoints' values since the one that it has followed
        self._end = math.inf
        self._news = asyncio.Event()

    def in_use(self):
        """All values that it may be using."""
        if time.time() >= self._end:
            self._value = FALLBACK
            self._told = []
        return [self._value, *self._told]

    async def listen(self, session, on_change):
        while True:
            after = self.setpoint["serial"] if self.setpoint else 0
            try:
                async with session.get(f"{self.url}/setpoint", params={"after": after}) as reply:
                    assert reply.status == 200, f"{self.url}/setpoint answers {reply.status}"
                    setpoint = await reply.json()
            except (aiohttp.ClientError, TimeoutError):
                await asyncio.sleep(LOOK_SECONDS)
                continue
            assert setpoint["serial"] >= after, f"the serial of {self.variable} has fallen"
            self._take(setpoint)
            on_change()

    def _take(self, setpoint):
        self.in_use()
        self.setpoint = setpoint
        end = setpoint["kept_until"].get(self.variable, setpoint["valid_until"])
        self._end = datetime.fromisoformat(end).timestamp() if end else math.inf
        self._told.append(setpoint["values"][self.variable])
        self._news.set()

    async def follow(self, session):
        while True:
            await self._news.wait()
            await asyncio.sleep(self.lag)
            while time.monotonic() < self.stuck_until and self.setpoint["source"] == "decision":
                await asyncio.sleep(LOOK_SECONDS)
            self._news.clear()
            if self._told:
                self.changes += self._value != self._told[-1]
                self._value = self._told[-1]
                self._told = []
            if self.confirms:
                with contextlib.suppress(aiohttp.ClientError, TimeoutError):
                    (await session.post(f"{self.url}/applied", json={"serial": self.setpoint["serial"]})).release()


@dataclass
class Excess:
    """A time for which a limit did not hold. It is a breach unless the limit had just been tightened."""

    limit: str
    began: float
    load: float
    bound: float
    ended: float = math.inf
    is_breach: bool = False
    was_calm: bool = True


class Limit:
    """The weighted sum of some variables is at most the `bound`."""

    def __init__(self, name, weights, bound):
        self.name = name
        self.weights = weights
        self.bound = bound
        self.former = []  # of pairs of a bound and the time that it ended

    def change(self, bound):
        self.former.append((self.bound, time.monotonic()))
        self.bound = bound

    def load(self, devices):
        return sum(max(weight * value for value in devices[name].in_use()) for name, weight in self.weights.items())


class Observer:
    """A tightened limit may be exceeded until shares lapse. While nothing is amiss, it gets only `seconds_to_fall`."""

    def __init__(self, devices, limits, seconds_to_lapse, seconds_to_fall):
        self.devices = {device.variable: device for device in devices}
        self.limits = limits
        self.excesses = []
        self.troubled_until = 0.0
        self._open = {}
        self._seconds_to_lapse = seconds_to_lapse
        self._seconds_to_fall = seconds_to_fall

    @property
    def breaches(self):
        return [excess for excess in self.excesses if excess.is_breach]

    async def watch(self):
        connector = aiohttp.TCPConnector(limit=0)
        async with aiohttp.ClientSession(connector=connector) as session, asyncio.TaskGroup() as tasks:
            for device in self.devices.values():
                tasks.create_task(device.listen(session, self.look))
                tasks.create_task(device.follow(session))
            while True:
                self.look()
                await asyncio.sleep(LOOK_SECONDS)

    def look(self):
        now = time.monotonic()
        for limit in self.limits:
            load = limit.load(self.devices)
            if load <= max(limit.bound, FALLBACK):  # nothing can be done if the fallbacks are too much
                if limit.name in self._open:
                    self._open.pop(limit.name).ended = now
                continue
            if limit.name not in self._open:
                self._open[limit.name] = Excess(limit.name, now, load, limit.bound)
                self.excesses.append(self._open[limit.name])
            excess = self._open[limit.name]
            excess.was_calm &= now > self.troubled_until
            if not any(load <= bound and self._is_recent(now, ended) for bound, ended in limit.former):
                excess.is_breach = True
                excess.load = max(excess.load, load)

    def _is_recent(self, now, tightened):
        has_lapsed = now > tightened + self._seconds_to_lapse
        could_fall = now > max(tightened, self.troubled_until) + self._seconds_to_fall
        return not has_lapsed and not could_fall
