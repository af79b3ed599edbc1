"""A host's links to the hosts of its agents' neighbours."""

import asyncio
import hashlib
from collections.abc import Callable, Iterable
from contextlib import suppress

from aiohttp import web

from agentnet.model.errors import name_list
from agentnet.protocol.messages import Envelope
from agentnet.runtime.addresses import Address
from agentnet.runtime.transport.link import Link
from agentnet.runtime.transport.network import CONNECT_ERRORS, Dialler, accept, bearer, pauses
from agentnet.runtime.transport.wire import Frame, Introduce, Mail, Malformed
from agentnet.runtime.trust.security import Security

INTRODUCTION_SECONDS = 1.0


def _fingerprint(key: str) -> bytes:
    """Looking a key up by its hash takes no longer for a near miss."""
    return hashlib.sha256(key.encode(errors="replace")).digest()


class Peers:
    def __init__(self, dialler: Dialler, security: Security, deliver: Callable[[list[Envelope]], None]) -> None:
        self.largest_frame = 0
        self.by_agent: dict[str, Link] = {}
        self._dialler, self._security, self._deliver = dialler, security, deliver
        self._by_key: dict[bytes, Link] = {}
        self._diallers: dict[Link, asyncio.Task[None]] = {}
        self._introduced = asyncio.Event()
        self._retired_bytes = 0

    @property
    def links(self) -> Iterable[Link]:
        return self._by_key.values()

    @property
    def sent_bytes(self) -> int:
        return self._retired_bytes + sum(link.sent_bytes for link in self.links)

    def introduce(self, introduction: Introduce) -> None:
        name = f"agent {name_list(introduction.agents, 3)}"
        link = Link(name, lambda frame: self._take(link, frame), self.largest_frame)
        if introduction.address is not None:
            address = self._security.permitted(Address.parse(introduction.address), f"the address of {name},")
            self._diallers[link] = asyncio.create_task(self._dial(link, address, introduction))
        self._by_key[_fingerprint(introduction.key)] = link
        self.by_agent |= dict.fromkeys(introduction.agents, link)
        self._introduced.set()
        self._introduced = asyncio.Event()

    def forget(self, agents: Iterable[str]) -> None:
        for link in {self.by_agent[name] for name in agents if name in self.by_agent}:
            self._retire(link)

    def _take(self, link: Link, frame: Frame) -> None:
        if not isinstance(frame, Mail) or any(self.by_agent.get(each.sender) is not link for each in frame.envelopes):
            raise Malformed("it wrote under a name that is not its own")
        self._deliver(frame.envelopes)

    async def _dial(self, link: Link, address: Address, introduction: Introduce) -> None:
        headers = {"Authorization": f"Bearer {introduction.key}"}
        waits = pauses()
        while not link.closed:
            with suppress(*CONNECT_ERRORS):
                await self._dialler.carry(link, f"{address}/link", introduction.identity, headers)
                waits = pauses()
            await asyncio.sleep(next(waits))

    async def handle(self, request: web.Request) -> web.StreamResponse:
        key = _fingerprint(bearer(request))
        with suppress(TimeoutError):  # the other side may have been introduced first
            async with asyncio.timeout(INTRODUCTION_SECONDS):
                while key not in self._by_key:
                    await self._introduced.wait()
        if key not in self._by_key:
            raise web.HTTPUnauthorized(text="unknown link key")
        return await accept(request, self._by_key[key])

    def _retire(self, link: Link) -> None:
        link.close()
        self._retired_bytes += link.sent_bytes
        self._by_key = {key: other for key, other in self._by_key.items() if other is not link}
        self.by_agent = {agent: other for agent, other in self.by_agent.items() if other is not link}
        if link in self._diallers:
            self._diallers.pop(link).cancel()

    def close(self) -> None:
        for link in list(self.links):
            self._retire(link)
