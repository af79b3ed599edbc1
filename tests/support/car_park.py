"""Chargers and a battery behind two fuses, as real processes, under random faults and an outside observer.

`scripts/chaos site [SECONDS [SEED]]` runs twelve chargers, and the tests a few for a short while. Every link to the
coordinator goes through a delaying proxy. So do the links between agents: through the relay, or through a proxy of
their own.
"""

import asyncio
import collections
import contextlib
import functools
import json
import os
import random
import shutil
import signal
import statistics
import sys
import tempfile
import time
from pathlib import Path

import aiohttp

from agentnet.handover.applier import Applier
from tests.support.commands import free_port
from tests.support.forking import command_process
from tests.support.harness import until
from tests.support.observer import Device, Limit, Observer
from tests.support.proxy import Proxy

GRACE = 2
VALID_FOR = 10
SETTLE = 1.0  # that an agent allows its equipment, which takes a fifth of that
LATENCY = 0.01
COORDINATOR = "coordinator"
FAULTS = ["slow_link", "cut_link", "cut_at_a_change", "freeze", "kill", "kill_coordinator", "stick_equipment"]


def _prepare(home, clock_error, is_broken):
    """Set up a forked process. A broken one takes every decision at once."""
    os.environ["XDG_STATE_HOME"] = home
    true_time = time.time
    time.time = lambda: true_time() + clock_error
    if is_broken:
        Applier.blockers = lambda self, now, name, target: []


class CarPark:
    def __init__(self, folder, chargers, seed, disclose="open", is_broken=False):
        self.folder = folder
        self.chance = random.Random(seed)
        self.disclose = disclose
        self.is_broken = is_broken
        self.chargers = [f"car{number}" for number in range(chargers)]
        self.equipped = [*self.chargers, "battery"]
        self.agents = [*self.equipped, "main", "north"]
        self.needs = dict.fromkeys(self.chargers, 32)
        self.fuse = 12 * chargers
        self.ports = {name: free_port() for name in [*self.agents, COORDINATOR]}
        self.processes = {}
        self.uplinks = {}
        self.doors = {}  # the proxies through which some agents are dialled
        self.struck = collections.Counter()
        self._busy = set()  # the parties that a fault holds
        north = self.chargers[: chargers // 2]
        self.main = Limit("main", dict.fromkeys(self.chargers, 1) | {"battery": -1}, self.fuse)
        self.north = Limit("north", dict.fromkeys(north, 1), 16 * len(north))
        devices = [
            Device(name, f"http://127.0.0.1:{self.ports[name]}", SETTLE / 5, confirms=number % 2 == 0)
            for number, name in enumerate(self.equipped)
        ]
        self.observer = Observer(devices, [self.main, self.north], seconds_to_lapse=VALID_FOR + 6, seconds_to_fall=8)

    def part(self, name):
        if name in self.chargers:
            variables, terms = [name], {"utility": [f"min(1, {name} / {self.needs[name]})"]}
        elif name == "battery":
            variables, terms = [name], {"utility": ["100 - battery"]}
        else:
            limit = self.main if name == "main" else self.north
            load = " ".join(f"{'+' if weight > 0 else '-'} {each}" for each, weight in limit.weights.items())
            variables, terms = limit.weights, {"require": [f"{load[2:]} <= {limit.bound}"]}
        declared = {each: {"range": [0, 32], "step": 4, "owner": each, "fallback": 0} for each in variables}
        return json.dumps({"format": "agentnet/1", "variables": declared, "agents": {name: terms}})

    def _arguments(self, name):
        own = ["--listen", f"127.0.0.1:{self.ports[name]}", "--disclose", self.disclose]
        if name == COORDINATOR:
            parties = [word for each in self.equipped for word in ("--optional", each)]
            timing = ["--grace", GRACE, "--valid-for", VALID_FOR, "--state", self.folder / "state"]
            return ["coordinator", "--standing", "--expect", "main", "--expect", "north", *parties, *timing, *own]
        words = [
            "agent",
            self.folder / f"{name}.json",
            "--stay",
            "--coordinator",
            f"127.0.0.1:{self.uplinks[name].port}",
        ]
        words += ["--advertise", f"127.0.0.1:{self.doors[name].port}"] if name in self.doors else ["--outbound"]
        if name in self.equipped:
            words += ["--confirm"] if self.observer.devices[name].confirms else ["--settle", SETTLE]
        return [*words, *own]

    def start(self, name, clock_error=0):
        prepare = functools.partial(_prepare, str(self.folder), clock_error, self.is_broken)
        self.processes[name] = command_process(self._arguments(name), self.folder / name, prepare, append=True)
        self.processes[name].start()

    def _kill(self, name):
        self.processes[name].kill()
        self.processes[name].join()

    @contextlib.asynccontextmanager
    async def running(self):
        """Once every charger has its first decision."""
        async with contextlib.AsyncExitStack() as stack:
            self.session = await stack.enter_async_context(aiohttp.ClientSession())
            for number, name in enumerate(self.agents):
                (self.folder / f"{name}.json").write_text(self.part(name))
                self.uplinks[name] = await stack.enter_async_context(Proxy(self.ports[COORDINATOR], delay=LATENCY))
                if number % 3:
                    self.doors[name] = await stack.enter_async_context(Proxy(self.ports[name], delay=LATENCY))
            watching = asyncio.create_task(self.observer.watch())
            try:
                for name in [*self.agents, COORDINATOR]:
                    self.start(name)
                await self.until_settled()
                yield self
                assert not watching.done(), watching.exception()
            finally:
                watching.cancel()
                for name in self.processes:
                    self._kill(name)
                await asyncio.wait([watching])

    async def until_settled(self):
        """Until all have a decision in force, and some charger is charging."""

        def is_settled():
            devices = self.observer.devices
            is_decided = all(each.setpoint and each.setpoint["source"] == "decision" for each in devices.values())
            return is_decided and sum(min(devices[name].in_use()) for name in self.chargers) > 0

        await until(is_settled, 90)

    async def recover(self):
        """Take the building's load off the fuse, and wait for the cluster to get over its faults."""
        await self.set_room(self.fuse)
        async with asyncio.timeout(90):
            while not await self._put("main"):  # after a fault its keeper may not be listening yet
                await asyncio.sleep(0.05)
        await self.until_settled()

    async def set_room(self, amperes):
        """Set what the building's own load leaves of the main fuse."""
        self._busy.add("main")
        self.main.change(amperes)
        await self._put("main")
        self._busy.discard("main")

    async def set_need(self, name, amperes):
        self.needs[name] = amperes
        await self._put(name)

    async def strike_for(self, seconds, pause=5.0):
        """Faults come about that often, and overlap. Parts change twice as often. It ends at the first breach."""
        end = time.monotonic() + seconds

        async def strike(choices, mean_pause):
            while time.monotonic() < end and not self.observer.breaches:
                event = self.chance.choice(choices)
                self.struck[event] += 1
                tasks.create_task(getattr(self, event)())
                await asyncio.sleep(min(self.chance.expovariate(1 / mean_pause), end - time.monotonic()))

        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(strike(FAULTS, pause))
            tasks.create_task(strike(["change_need", "change_need", "change_building_load"], pause / 2))

    @contextlib.contextmanager
    def _victim(self, names, seconds):
        """One of those parties that no other fault holds, or None. Its return takes a round or two to digest."""
        free = [name for name in names if name not in self._busy]
        name = self.chance.choice(free) if free else None
        self._busy.add(name)
        self.observer.troubled_until = max(self.observer.troubled_until, time.monotonic() + seconds + GRACE)
        try:
            yield name
        finally:
            self._busy.discard(name)

    def _duration(self):
        return self.chance.choice([0.2, 1, 3, 3, VALID_FOR + 2])

    def _proxies(self, name):
        return [proxies[name] for proxies in (self.uplinks, self.doors) if name in proxies]

    async def _put(self, name):
        """Send a party its part, and return whether that arrived. The file is written too, for a restart."""
        (self.folder / f"{name}.json").write_text(self.part(name))
        with contextlib.suppress(aiohttp.ClientError):
            async with self.session.put(f"http://127.0.0.1:{self.ports[name]}/part", data=self.part(name)) as reply:
                assert reply.status == 204, await reply.text()
                return True
        return False

    # The changes and the faults.

    async def change_need(self):
        free = [name for name in self.chargers if name not in self._busy]
        if free:
            await self.set_need(self.chance.choice(free), self.chance.choice([4, 8, 32, 64, 128]))

    async def change_building_load(self):
        """The last of these loads passes the fuse, whatever the battery gives."""
        if "main" not in self._busy:  # a keeper that is frozen or dead could not know of the change
            await self.set_room(self.chance.choice([self.fuse, self.fuse, self.fuse * 3 // 4, self.fuse // 3, -40]))

    async def slow_link(self):
        seconds = self._duration()
        with self._victim(self.agents, seconds) as name:
            proxies = self._proxies(name)
            for proxy in proxies:
                proxy.delay = self.chance.choice([0.1, 0.5, 2])
            await asyncio.sleep(seconds)
            for proxy in proxies:
                proxy.delay = LATENCY

    async def cut_link(self, after=0.0):
        seconds = self._duration()
        with self._victim(self.agents, seconds) as name:
            await asyncio.sleep(after)
            for proxy in self._proxies(name):
                proxy.blocked = True
                proxy.cut()
            await asyncio.sleep(seconds)
            for proxy in self._proxies(name):
                proxy.blocked = False

    async def cut_at_a_change(self):
        """At about the time that the verdict goes out."""
        await self.change_need()
        await self.cut_link(after=self.chance.uniform(0.05, 0.4))

    async def freeze(self):
        seconds = self._duration()
        with self._victim([*self.agents, COORDINATOR], seconds) as name:
            if name:
                os.kill(self.processes[name].pid, signal.SIGSTOP)
                await asyncio.sleep(seconds)
                os.kill(self.processes[name].pid, signal.SIGCONT)

    async def kill(self):
        seconds = self._duration()
        with self._victim(self.agents, seconds) as name:
            if name:
                self._kill(name)
                await asyncio.sleep(seconds)
                self.start(name)
                await asyncio.sleep(GRACE)

    async def kill_coordinator(self):
        """It may come back without its state, and with a clock that is wrong."""
        seconds = self._duration()
        with self._victim([COORDINATOR], seconds) as name:
            if name:
                self._kill(name)
                if self.chance.random() < 0.5:
                    shutil.rmtree(self.folder / "state", ignore_errors=True)
                await asyncio.sleep(seconds)
                self.start(name, clock_error=self.chance.choice([0, -30, 30]))

    async def stick_equipment(self):
        seconds = self._duration()
        with self._victim([name for name, each in self.observer.devices.items() if each.confirms], seconds) as name:
            if name:
                self.observer.devices[name].stuck_until = time.monotonic() + seconds

    def tracebacks(self):
        return [path.name for path in self.folder.glob("*.err") if "Traceback" in path.read_text()]

    def summary(self):
        observer = self.observer
        excused = [each for each in observer.excesses if not each.is_breach]
        lines = [f"{fault}: {count}" for fault, count in sorted(self.struck.items())]
        lines.append(f"faults: {sum(self.struck[fault] for fault in FAULTS)}")
        lines.append(f"rounds: {max(each.setpoint['round'] for each in observer.devices.values())}")
        lines.append(f"changes of value: {sum(each.changes for each in observer.devices.values())}")
        for label, is_calm in (("with no other fault", True), ("during another fault", False)):
            lengths = [each.ended - each.began for each in excused if each.was_calm == is_calm]
            if lengths:
                times = f"median {statistics.median(lengths):.2f} s, longest {max(lengths):.2f} s"
                lines.append(f"a tightened limit was exceeded {label}: {len(lengths)} times, {times}")
        lines += [f"breaches: {len(observer.breaches)}", *map(str, observer.breaches)]
        return "\n".join([*lines, *[f"a traceback in {name}" for name in self.tracebacks()]])


async def _campaign(seconds, seed, folder):
    async with CarPark(folder, 12, seed).running() as park:
        await park.strike_for(seconds)
        await park.recover()
    print(park.summary())
    return bool(park.observer.breaches or park.tracebacks())


if __name__ == "__main__":
    given = list(map(int, sys.argv[1:]))
    length, first_seed = given + [600, 0][len(given) :]
    scratch = Path(tempfile.mkdtemp(prefix="agentnet-site-"))
    if asyncio.run(_campaign(length, first_seed, scratch)):
        sys.exit(f"The logs are in {scratch}.")
    shutil.rmtree(scratch)
