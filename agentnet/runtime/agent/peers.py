"""A host's links to the hosts of its agents' neighbours.

The coordinator says whom to link to, and where. A link carries nothing until its other end has proved all those names.
"""

import asyncio
import logging
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from functools import partial

from aiohttp import web

from agentnet.handover.messages import Permit, Usage, host_name
from agentnet.lifecycle.frames import Frame, Introduce, Mail, Malformed
from agentnet.lifecycle.signs import Health
from agentnet.model.errors import InputError, name_list
from agentnet.protocol.messages import COORDINATOR
from agentnet.runtime.addresses import Address
from agentnet.runtime.transport.channel import Channel
from agentnet.runtime.transport.handshake import Distrust, secured
from agentnet.runtime.transport.link import Link
from agentnet.runtime.transport.network import CONNECT_ERRORS, Dialler, accept, bearer, fingerprint, pauses
from agentnet.runtime.transport.relay import tunnel
from agentnet.runtime.trust.proofs import Proven
from agentnet.runtime.trust.security import Security

log = logging.getLogger("agentnet")

INTRODUCTION_SECONDS = 1.0

PeerFrame = Mail | Usage | Permit


class Peers:
    """`deliver` is given each frame, and the name by which its sender's host goes."""

    def __init__(
        self, dialler: Dialler, security: Security, relay: Address, deliver: Callable[[str, PeerFrame], None]
    ) -> None:
        self.by_agent: dict[str, Link] = {}
        self.carrying_mail: set[Link] = set()  # in the present attempt
        self._dialler = dialler
        self._security = security
        self._relay = relay
        self._deliver = deliver
        self._awaited: dict[bytes, Link] = {}
        self._diallers: dict[Link, asyncio.Task[None]] = {}
        self._claims: dict[Link, Introduce] = {}
        self._proven: dict[Link, Proven | None] = {}
        self._introduced = asyncio.Event()
        self._retired_bytes = 0

    @property
    def links(self) -> Iterable[Link]:
        return [*self._awaited.values(), *self._diallers]

    def needed_links(self) -> list[Link]:
        """Those without which a round cannot end."""
        return [link for link in self.links if link in self.carrying_mail or not self._claims[link].for_handover]

    def health(self) -> list[Health]:
        """That of each link without which a round cannot end."""
        return [link.health()._replace(agents=self._claims[link].agents) for link in self.needed_links()]

    @property
    def sent_bytes(self) -> int:
        return self._retired_bytes + sum(link.sent_bytes for link in self.links)

    def introduce(self, introduction: Introduce, largest_frame: int) -> None:
        name = f"agent {name_list(introduction.agents, 3)}"
        if COORDINATOR in introduction.agents:
            raise InputError("the coordinator introduced itself as an agent")
        link = Link(name, lambda frame: self._take(link, frame), largest_frame)
        self._claims[link] = introduction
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
            self._claims.pop(link, None)
            self._proven.pop(link, None)
            if link in self._diallers:
                self._diallers.pop(link).cancel()
        self._awaited = {key: link for key, link in self._awaited.items() if not link.closed}
        self.by_agent = {agent: link for agent, link in self.by_agent.items() if not link.closed}

    def _take(self, link: Link, frame: Frame) -> None:
        if not isinstance(frame, PeerFrame):
            raise Malformed("it sent a frame that does not go between hosts")
        for envelope in frame.envelopes if isinstance(frame, Mail) else ():
            if self.by_agent.get(envelope.sender) is not link:
                raise Malformed("it wrote under a name that is not its own")
        if link in self._claims:
            self._deliver(host_name(self._claims[link].agents), frame)

    def review(self) -> None:
        """Once the parties' keys have changed."""
        for link, proven in self._proven.items():
            if self._security.doubt(self._claims[link].agents, proven):
                link.drop()

    async def _carry(self, link: Link, channel: Channel, introduction: Introduce) -> None:
        with suppress(*CONNECT_ERRORS, Malformed):
            try:
                doubt = partial(self._security.doubt, introduction.agents)
                channel, proven = await secured(channel, self._security, introduction.leads, doubt)
            except Distrust as distrust:
                text = str(distrust) if distrust.is_ours else f"{link.name} says that {distrust}"
                if text != link.distrust:
                    log.warning("no link to %s: %s", link.name, text, extra={"event": "distrust"})
                link.distrust = text
                return
            if not link.closed:
                self._proven[link] = proven
            await link.carry(channel)

    async def _dial(self, link: Link, address: Address, introduction: Introduce) -> None:
        headers, waits = {"Authorization": f"Bearer {introduction.key}"}, pauses()
        while not link.closed:
            with suppress(*CONNECT_ERRORS, Malformed):
                channel: Channel = await self._dialler.open(
                    address, "/relay" if introduction.relayed else "/link", headers
                )
                if introduction.relayed:
                    channel = await tunnel(channel, self._security, introduction.leads)
                await self._carry(link, channel, introduction)
                waits = waits if link.distrust else pauses()
            await asyncio.sleep(next(waits))

    async def handle(self, request: web.Request) -> web.StreamResponse:
        key = fingerprint(bearer(request))
        with suppress(TimeoutError):  # the other side may have been introduced first
            async with asyncio.timeout(INTRODUCTION_SECONDS):
                while key not in self._awaited:
                    await self._introduced.wait()
        if key not in self._awaited:
            raise web.HTTPUnauthorized(text="unknown link key")
        link = self._awaited[key]
        return await accept(request, partial(self._carry, link, introduction=self._claims[link]))
