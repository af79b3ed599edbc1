"""Simulates OCPP 1.6 charge points, with cars that come and go.

It prints a line of JSON whenever a car's current changes, which is what a clamp meter on its cable would show.
"""

import argparse
import asyncio
import json
import logging
import math
import random
import time
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any, NamedTuple

from ocpp.routing import after, on
from ocpp.v16 import ChargePoint, call, call_result
from ocpp.v16.enums import Action
from websockets.asyncio.client import ClientConnection, connect
from websockets.exceptions import WebSocketException
from websockets.typing import Subprotocol

LEAST_AMPS = 6  # below which a car does not charge
REACTION_SECONDS = 0.3  # that a car takes to follow its limit
TICK_SECONDS = 0.02
METER_SECONDS = 1.0
RETRY_SECONDS = 1.0
PING_SECONDS = 5
CABLES = [16, 16, 16, 13, 10]  # the amperes that cars draw at most
PARKED_SECONDS = (120, 420)
EMPTY_SECONDS = (10, 90)


class Profile(NamedTuple):
    stack_level: int
    amps: float
    end: float


class Charger:
    """The hardware, which goes on without its connection. It is set up to allow nothing while it has no profile."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.profiles: dict[int, Profile] = {}
        self.car_amps = 0.0  # the most that its car draws, or 0 while the bay is empty
        self.amps = 0.0

    def limit(self) -> float:
        """The current of the highest profile that has not ended."""
        valid = [each for each in self.profiles.values() if time.time() < each.end]
        return max(valid).amps if valid else 0

    def status(self) -> str:
        if not self.car_amps:
            return "Available"
        return "Charging" if self.amps else "SuspendedEVSE"

    def _wanted_amps(self) -> float:
        limit = self.limit()
        return min(limit, self.car_amps) if limit >= LEAST_AMPS else 0

    async def draw(self) -> None:
        """Have the car follow the limit, for ever."""
        while True:
            await asyncio.sleep(TICK_SECONDS)
            if self.amps != self._wanted_amps():
                await asyncio.sleep(REACTION_SECONDS)
                self.set_current(self._wanted_amps())

    def set_current(self, amps: float) -> None:
        self.amps = amps
        print(json.dumps({"time": time.time(), "load": self.name, "amps": amps}), flush=True)

    async def receive_cars(self, chance: random.Random) -> None:
        await asyncio.sleep(chance.uniform(0, EMPTY_SECONDS[0]))
        while True:
            self.car_amps = chance.choice(CABLES)
            await asyncio.sleep(chance.uniform(*PARKED_SECONDS))
            self.car_amps = 0
            self.set_current(0)
            await asyncio.sleep(chance.uniform(*EMPTY_SECONDS))


class Firmware(ChargePoint):
    """A charger's side of one connection."""

    def __init__(self, charger: Charger, connection: ClientConnection) -> None:
        super().__init__(charger.name, connection, response_timeout=5)
        self.charger = charger
        self._told_status = ""
        self._next_reading = 0.0
        self._is_triggered = asyncio.Event()

    @on(Action.set_charging_profile)
    def on_set_profile(self, cs_charging_profiles: dict[str, Any], **details: Any) -> call_result.SetChargingProfile:
        profile = cs_charging_profiles
        end = datetime.fromisoformat(profile["valid_to"]).timestamp() if "valid_to" in profile else math.inf
        amps = float(profile["charging_schedule"]["charging_schedule_period"][0]["limit"])
        self.charger.profiles[profile["charging_profile_id"]] = Profile(profile["stack_level"], amps, end)
        return call_result.SetChargingProfile("Accepted")

    @on(Action.clear_charging_profile)
    def on_clear_profile(self, id: int) -> call_result.ClearChargingProfile:
        was_there = self.charger.profiles.pop(id, None) is not None
        return call_result.ClearChargingProfile("Accepted" if was_there else "Unknown")

    @on(Action.trigger_message)
    def on_trigger(self, **details: Any) -> call_result.TriggerMessage:
        return call_result.TriggerMessage("Accepted")

    @after(Action.trigger_message)
    def after_trigger(self, requested_message: str, **details: Any) -> None:
        if requested_message == "StatusNotification":
            self._told_status = ""
        else:
            self._next_reading = 0
        self._is_triggered.set()

    async def report(self, has_just_booted: bool) -> None:
        """Send each change of status, and the meter's readings, for ever."""
        if has_just_booted:
            await self.call(call.BootNotification("simulated", "agentnet"))
        while True:
            self._is_triggered.clear()
            if self._told_status != self.charger.status():
                self._told_status = self.charger.status()
                await self.call(call.StatusNotification(1, "NoError", self._told_status))
            if time.monotonic() >= self._next_reading:
                self._next_reading = time.monotonic() + METER_SECONDS
                await self.call(call.MeterValues(1, self.readings()))
            with suppress(TimeoutError):
                async with asyncio.timeout(METER_SECONDS / 4):
                    await self._is_triggered.wait()

    def readings(self) -> list[dict[str, Any]]:
        sample = {"value": str(self.charger.amps), "measurand": "Current.Import", "unit": "A"}
        return [{"timestamp": datetime.now(UTC).isoformat(), "sampled_value": [sample]}]


async def stay_connected(charger: Charger, url: str, firmware: type[Firmware] = Firmware) -> None:
    has_just_booted = True
    while True:
        connecting = connect(
            f"{url}/{charger.name}",
            subprotocols=[Subprotocol("ocpp1.6")],
            open_timeout=PING_SECONDS,
            ping_interval=PING_SECONDS,
            ping_timeout=PING_SECONDS,
            close_timeout=1,
            proxy=None,
        )
        try:
            async with connecting as connection, asyncio.TaskGroup() as tasks:
                link = firmware(charger, connection)
                tasks.create_task(link.start())
                tasks.create_task(link.report(has_just_booted))
                has_just_booted = False
        except* (OSError, WebSocketException):
            await asyncio.sleep(RETRY_SECONDS)


async def simulate(url: str, names: list[str]) -> None:
    async with asyncio.TaskGroup() as tasks:
        for name in names:
            charger = Charger(name)
            charger.set_current(0)
            tasks.create_task(charger.draw())
            tasks.create_task(charger.receive_cars(random.Random(name)))
            tasks.create_task(stay_connected(charger, url))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("url", help="of the central system, such as ws://127.0.0.1:9000")
    parser.add_argument("names", nargs="+", help="of the charge points")
    arguments = parser.parse_args()
    logging.basicConfig(level=logging.WARNING)
    with suppress(KeyboardInterrupt):
        asyncio.run(simulate(arguments.url, arguments.names))


if __name__ == "__main__":
    main()
