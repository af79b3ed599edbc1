"""Chargers behind one fuse, as parts with data, in a standing cluster within the test's own event loop."""

import asyncio
import contextlib
import json
import time
import urllib.error

import agentnet
from agentnet.model.options import Options
from tests.support.commands import fetch, free_port
from tests.support.harness import cluster, until

AMPS = {"domain": [0, *range(6, 17)]}


def variable(car, values=AMPS, **traits):
    return {**values, "owner": car, "fallback": 0, **traits}


def charger(car, values=AMPS, utility="{car} / need", **traits):
    return {
        "format": "agentnet/1",
        "data": {"need": 16, "most": 16},
        "variables": {car: variable(car, values, **traits)},
        "agents": {car: {"utility": [utility.format(car=car)], "require": [f"{car} <= most"]}},
    }


def fuse(cars, limit, values=AMPS, name="fuse", **sections):
    return {
        "format": "agentnet/1",
        "data": {"limit": limit, "building": 0},
        "variables": {car: variable(car, values) for car in cars},
        "agents": {name: {"require": [f"{' + '.join(cars)} <= limit - building"]}},
        **sections,
    }


class Site:
    """`switches` has, for each variable, the times at which its setpoint left or reached 0."""

    def __init__(self, run, folder, stack):
        self.run = run
        self.parties = {}
        self.urls = {}
        self.switches = {}
        self._folder = folder
        self._stack = stack

    async def join(self, document, **settings):
        (name,) = document["agents"]
        file = self._folder / f"part{len(self.parties)}.json"
        file.write_text(json.dumps(document))
        listen = f"127.0.0.1:{free_port()}"
        party = agentnet.join(file, coordinator=str(self.run.address), listen=listen, **settings)
        self.parties[name] = await self._stack.enter_async_context(party)
        self.urls[name] = f"http://{listen}"
        self.host(name).setpoint_listeners.append(lambda: self._note_switches(name))

    def host(self, name):
        return self.parties[name]._joined()[0]

    def _note_switches(self, name):
        with contextlib.suppress(agentnet.RunError):  # it is leaving
            for each, value in self.host(name).member.handover.setpoints.latest.values.items():
                times = self.switches.setdefault(each, [])
                is_on = len(times) % 2 == 1
                if bool(value) != is_on:
                    times.append(time.monotonic())

    def amps(self):
        return {each: value for name in self.parties for each, value in self.host(name).setpoint().values.items()}

    def charging(self):
        return {car for car, amps in self.amps().items() if amps}

    async def reaches(self, **amps):
        await until(lambda: self.amps().items() >= amps.items(), 30)

    async def rounds_pass(self, count=1):
        """Until so many rounds that begin from now on have ended everywhere."""
        for _ in range(count):
            number = self.run.service.ask_for_round()
            await until(lambda last=number: all(self._round_of(name) >= last for name in self.parties), 30)

    def _round_of(self, name):
        share = self.host(name).latest()
        return share.round if share else 0

    async def get(self, name, route):
        return await asyncio.to_thread(fetch, self.urls[name] + route)

    async def patch(self, name, body):
        return await patch(self.urls[name], body)


async def patch(url, body):
    """The cause of the refusal, or None if there was none."""
    data = body if isinstance(body, bytes) else json.dumps(body).encode()
    try:
        await asyncio.to_thread(fetch, f"{url}/data", data=data, method="PATCH")
    except urllib.error.HTTPError as refusal:
        assert refusal.code == 422
        return json.load(refusal)["error"]
    return None


@contextlib.asynccontextmanager
async def site(folder, names, options=None, **rules):
    """A standing cluster that expects those parties, none of which has joined."""
    stand_in = {"format": "agentnet/1", "agents": dict.fromkeys(names)}
    async with (
        cluster(stand_in, options or Options(), standing=True, expected=names, **rules) as run,
        contextlib.AsyncExitStack() as stack,
    ):
        yield Site(run, folder, stack)
