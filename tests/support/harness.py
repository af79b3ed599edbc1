"""A coordinator and hosts in the test's own event loop, over real sockets."""

import asyncio
import contextlib

from agentnet.formats.native.reading import problem_from
from agentnet.lifecycle.convener import Rules
from agentnet.model.options import Options
from agentnet.model.problem import parts_of
from agentnet.runtime.agent.host import Host, HostSettings
from agentnet.runtime.control import Control
from agentnet.runtime.coordinator.service import Service, ServiceSettings


class Cluster:
    def __init__(self, service, address, parts):
        self.service, self.address, self.parts = service, address, parts
        self.result = asyncio.create_task(service.see_through(address))
        self.hosts, self.shares, self.tasks = {}, {}, [self.result]

    def start(self, name, part=None, **settings):
        self.hosts[name] = Host([part or self.parts[name]], HostSettings(**{"coordinator": self.address} | settings))
        self.hosts[name].on_share = self.shares.setdefault(name, []).append
        self.tasks.append(asyncio.create_task(self.hosts[name].run()))
        return self.tasks[-1]

    def start_rest(self, **settings):
        return [self.start(name, **settings) for name in self.parts if name not in self.hosts]

    async def share(self, name, condition):
        """That host's latest, once it meets the condition."""
        return await until(lambda: (shares := self.shares[name]) and condition(shares[-1]) and shares[-1])

    async def round(self, number):
        """Each host's share of it."""
        await until(lambda: all(shares and shares[-1].round >= number for shares in self.shares.values()))
        return {name: next(each for each in shares if each.round == number) for name, shares in self.shares.items()}


@contextlib.asynccontextmanager
async def cluster(problem, options=None, control=None, **settings):
    parts = {part.name: part for part in parts_of(problem_from(problem) if isinstance(problem, dict) else problem)}
    rules = Rules(len(parts), **{key: settings.pop(key) for key in Rules._fields if key in settings})
    service = Service(ServiceSettings(rules, **settings), options or Options(), control or Control())
    async with service.serving() as address:
        running = Cluster(service, address, parts)
        try:
            yield running
        finally:
            for task in running.tasks:
                task.cancel()
            await asyncio.gather(*running.tasks, return_exceptions=True)


async def until(condition, seconds=60):
    async with asyncio.timeout(seconds):
        while not (answer := condition()):
            await asyncio.sleep(0.01)
    return answer
