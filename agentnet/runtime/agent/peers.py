"""A host's links to the hosts of its agents' neighbours."""

import asyncio
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress

from aiohttp import web

from agentnet.lifecycle.frames import Frame, Introduce, Mail, Malformed
from agentnet.model.errors import name_list
from agentnet.runtime.addresses import Address
from agentnet.runtime.transport.channel import Channel
from agentnet.runtime.transport.link import Link
from agentnet.runtime.transport.network import CONNECT_ERRORS, Dialler, accept, bearer, fingerprint, pauses
from agentnet.runtime.transport.relay import tunnel
from agentnet.runtime.trust.security import COORDINATOR_IDENTITY, Security, identity_of

INTRODUCTION_SECONDS = 1.0


class Peers:
    def __init__(self, dialler: Dialler, security: Security, relay: Address, deliver: Callable[[Mail], None]) -> None:
        self.by_agent: dict[str, Link] = {}
        self._dialler, self._security, self._relay, self._deliver = dialler, security, relay, deliver
        self._awaited: dict[bytes, Link] = {}
        self._diallers: dict[Link, asyncio.Task[None]] = {}
        self._introduced = asyncio.Event()
        self._retired_bytes = 0

    @property
    def links(self) -> Iterable[Link]:
        return [*self._awaited.values(), *self._diallers]

    @property
    def sent_bytes(self) -> int:
        return self._retired_bytes + sum(link.sent_bytes for link in self.links)

    def introduce(self, introduction: Introduce, largest_frame: int) -> None:
        name = f"agent {name_list(introduction.agents, 3)}"
        link = Link(name, lambda frame: self._take(link, frame), largest_frame)
        if introduction.relayed:
            self._diallers[link] = asyncio.create_task(self._dial(link, self._relay, introduction))
        elif introduction.leads:
            address = self._security.dialable(Address.parse(introduction.address), f"the address of {name},")
            self._diallers[link] = asyncio.create_task(self._dial(link, address, introduction))
        else:
            self._awaited[fingerprint(introduction.key)] = link
        self.by_agent |= dict.fromkeys(introduction.agents, link)
        self._introduced.set()
        self._introduced = asyncio.Event()

    def forget(self, agents: Collection[str] = ()) -> None:
        """Those agents' hosts, or all."""
        for link in {self.by_agent[name] for name in agents if name in self.by_agent} if agents else self.links:
            link.close()
            self._retired_bytes += link.sent_bytes
            if link in self._diallers:
                self._diallers.pop(link).cancel()
        self._awaited = {key: link for key, link in self._awaited.items() if not link.closed}
        self.by_agent = {agent: link for agent, link in self.by_agent.items() if not link.closed}

    def _take(self, link: Link, frame: Frame) -> None:
        if not isinstance(frame, Mail):
            raise Malformed("it sent something other than mail")
        for envelope in frame.envelopes:
            if self.by_agent.get(envelope.sender) is not link:
                raise Malformed("it wrote under a name that is not its own")
        self._deliver(frame)

    async def _dial(self, link: Link, address: Address, introduction: Introduce) -> None:
        headers, identity = {"Authorization": f"Bearer {introduction.key}"}, identity_of(introduction.agents[0])
        waits = pauses()
        while not link.closed:
            with suppress(*CONNECT_ERRORS, Malformed):
                channel: Channel
                if introduction.relayed:
                    channel = await self._dialler.open(address, "/relay", COORDINATOR_IDENTITY, headers)
                    channel = await tunnel(channel, self._security, identity, introduction.leads)
                else:
                    channel = await self._dialler.open(address, "/link", identity, headers)
                await link.carry(channel)
                waits = pauses()
            await asyncio.sleep(next(waits))

    async def handle(self, request: web.Request) -> web.StreamResponse:
        key = fingerprint(bearer(request))
        with suppress(TimeoutError):  # the other side may have been introduced first
            async with asyncio.timeout(INTRODUCTION_SECONDS):
                while key not in self._awaited:
                    await self._introduced.wait()
        if key not in self._awaited:
            raise web.HTTPUnauthorized(text="unknown link key")
        return await accept(request, self._awaited[key].carry)
