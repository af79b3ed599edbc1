"""From a meter's message to the charge points' new limits, and what the rounds write to the disk.

The broker, the central system, the coordinator and each agent are processes of their own. The charge points and the
meter are in this one.
"""

import asyncio
import contextlib
import tempfile
import time
from collections.abc import AsyncIterator, Sequence
from pathlib import Path
from statistics import median
from subprocess import DEVNULL

import psutil

from benchmarks.measure import print_table, seconds_text
from tests.support.charge_points import CentralSystem, Charger
from tests.support.chargers import charger, fuse
from tests.support.commands import Commands, fetch, free_port
from tests.support.harness import until
from tests.support.mosquitto import Mosquitto, Watcher

CARS = [f"car{number}" for number in range(12)]
MAIN_FUSE = 160
READINGS = 21
PAUSE = 1.0  # between readings, so that the cars have followed the last one and that is confirmed
DWELL = 6
IDLE_ROUNDS = 100


class _Site:
    def __init__(self, meter: Watcher, chargers: Sequence[Charger], commands: Commands, hub: str) -> None:
        self._meter = meter
        self._chargers = chargers
        self._commands = commands
        self._hub = hub

    async def seconds_to_share(self, amps: int) -> float:
        """Have the building leave so many amperes, and time that until the charge points' limits add up to them."""
        reached: asyncio.Future[float] = asyncio.get_running_loop().create_future()

        def look() -> None:
            if not reached.done() and sum(each.limit() for each in self._chargers) == amps:
                reached.set_result(time.perf_counter())

        for each in self._chargers:
            each.on_request = look
        start = time.perf_counter()
        await self._meter.publish("agentnet/main/data/building", str(MAIN_FUSE - amps))
        seconds = await asyncio.wait_for(reached, 60) - start
        await asyncio.sleep(PAUSE)
        return seconds

    async def idle_round(self) -> None:
        number = (await asyncio.to_thread(fetch, f"http://{self._hub}/rounds", data=b""))["round"]
        await self._meter.setpoint(CARS[-1], lambda setpoint: setpoint["round"] >= number)

    def stored_bytes(self) -> int:
        """What all processes have caused to be written to a disk, in whole pages."""
        return sum(psutil.Process(each.pid).io_counters().write_bytes for each in self._commands.started)


@contextlib.asynccontextmanager
async def _site(folder: Path, dwell: int) -> AsyncIterator[_Site]:
    readings = {"building": {"max_age": 3600, "safe": MAIN_FUSE}}
    parts = [fuse(CARS, MAIN_FUSE, name="main", readings=readings)]
    parts += [fuse(CARS[:6], 80, name="north"), fuse(CARS[6:], 80, name="south")]
    parts += [charger(car, dwell=dwell) for car in CARS]
    hub = f"127.0.0.1:{free_port()}"
    quiet = {"stdout": DEVNULL, "stderr": DEVNULL, "env": {"XDG_STATE_HOME": str(folder)}}
    with Mosquitto(folder) as broker, Commands(folder) as commands:
        rules = ["--standing", "--agents", len(parts), "--valid-for", 3600, "--state", "state"]
        commands.start("coordinator", "--listen", hub, *rules, **quiet)
        for part in parts:
            (name,) = part["agents"]
            flags = ["--stay", "--confirm", "--coordinator", hub, "--mqtt", broker.url]
            commands.start("agent", commands.write(f"{name}.json", part), *flags, **quiet)
        async with CentralSystem(broker, CARS).running() as central, broker.watched() as meter:
            chargers = [central.plug_in(car) for car in CARS]
            await meter.setpoint("main", lambda setpoint: setpoint["round"])
            await until(lambda: all(each.profiles for each in chargers))
            yield _Site(meter, chargers, commands, hub)


async def _latencies(folder: Path) -> dict[str, list[float]]:
    falls, rises = [], []
    async with _site(folder, dwell=0) as site:
        await site.seconds_to_share(144)
        for _ in range(READINGS):
            falls.append(await site.seconds_to_share(96))
            rises.append(await site.seconds_to_share(144))
    return {"all twelve fall": falls, "all twelve rise": rises}


async def _latencies_within_dwells(folder: Path) -> dict[str, list[float]]:
    seconds: dict[str, list[float]] = {}
    async with _site(folder, DWELL) as site:
        for label, cars_off in [("one car must stop within its dwell", 1), ("six must", 6)] * 5:
            await site.seconds_to_share(72)
            seconds.setdefault(label, []).append(await site.seconds_to_share(72 - 6 * cars_off))
            await site.seconds_to_share(0)
            await asyncio.sleep(DWELL)
    return seconds


def from_meter_to_limit() -> None:
    seconds: dict[str, list[float]] = {}
    for measure in (_latencies, _latencies_within_dwells):
        with tempfile.TemporaryDirectory() as folder:
            seconds |= asyncio.run(measure(Path(folder)))
    rows = [[label, seconds_text(median(each)), seconds_text(max(each))] for label, each in seconds.items()]
    print_table("Equipment", ["After a reading", "Median", "Slowest"], rows)


async def _writes(folder: Path) -> list[str]:
    def size_of_state() -> int:
        return sum(path.stat().st_size for path in (folder / "state").rglob("*.json*"))

    async with _site(folder, dwell=0) as site:
        await site.seconds_to_share(144)
        await site.idle_round()
        size, stored = size_of_state(), site.stored_bytes()
        for _ in range(IDLE_ROUNDS):
            await site.idle_round()
        return [f"{each / IDLE_ROUNDS:,.0f} bytes" for each in (size_of_state() - size, site.stored_bytes() - stored)]


def writes() -> None:
    with tempfile.TemporaryDirectory() as folder:
        row = asyncio.run(_writes(Path(folder)))
    print_table("A round that changes nothing", ["Added to `--state`", "Written by all processes"], [row])
