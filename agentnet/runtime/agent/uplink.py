"""A host's link to the coordinator, kept up through broken sockets and the coordinator's restarts."""

import asyncio
import logging
import secrets
from collections.abc import Callable
from urllib.parse import quote, unquote

import aiohttp

from agentnet.lifecycle.frames import PROTOCOL, Frame
from agentnet.model.errors import InputError
from agentnet.runtime.addresses import Address
from agentnet.runtime.transport import network
from agentnet.runtime.transport.link import LARGEST_CONTROL_FRAME, Link
from agentnet.runtime.transport.network import CONNECT_ERRORS, Dialler, pauses
from agentnet.runtime.trust.security import COORDINATOR_IDENTITY

log = logging.getLogger("agentnet")


class Uplink:
    def __init__(self, address: Address, agent: str, token: str, take: Callable[[Frame], None]) -> None:
        self._address, self._agent, self._take = address, agent, take
        self._headers = {
            network.PROTOCOL_HEADER: PROTOCOL,
            network.AGENT_HEADER: quote(agent),
            "Authorization": f"Bearer {token or 'none'}",
        }
        self._met = False
        self.link = Link("the coordinator", take, LARGEST_CONTROL_FRAME)

    async def keep_up(self, dialler: Dialler, on_session: Callable[[], None]) -> None:
        """Until the link is closed. Raises `InputError` if the coordinator refuses, or cannot be trusted."""
        while True:
            on_session()
            await self._session(dialler, self._headers | {network.SESSION_HEADER: secrets.token_hex(16)})
            if self.link.closed:
                return
            log.info("the coordinator has restarted; joining it again", extra={"event": "rejoining"})
            self.link.close()
            down_since, self.link = self.link.down_since, Link(self.link.name, self._take, LARGEST_CONTROL_FRAME)
            self.link.down_since = down_since

    async def _session(self, dialler: Dialler, headers: dict[str, str]) -> None:
        """Returns when the coordinator no longer knows it."""
        waits, told = pauses(), False
        while not self.link.closed:
            try:
                channel = await dialler.open(self._address, "/join", COORDINATOR_IDENTITY, headers)
                headers[network.RESUME_HEADER], self._met = "yes", True
                await self.link.carry(channel)
                waits, told = pauses(), False
            except CONNECT_ERRORS as error:
                if isinstance(error, aiohttp.WSServerHandshakeError) and error.status == 410:
                    return
                if cause := self._hopeless(error):
                    raise InputError(cause) from None
                if not told:
                    unexpected = not self._met and isinstance(error, aiohttp.ServerDisconnectedError)
                    hint = " (does it expect a --credential?)" * unexpected
                    log.info("waiting for the coordinator at %s%s", self._address, hint, extra={"event": "waiting"})
                told = True
            await asyncio.sleep(next(waits))

    def _hopeless(self, error: Exception) -> str:
        """Why to try again is of no use. A proxy may answer anything while it or the coordinator restarts."""
        if isinstance(error, aiohttp.WSServerHandshakeError):
            if reason := error.headers and error.headers.get(network.REFUSAL_HEADER):
                return f"the coordinator refused: {unquote(reason)}"
            if error.status < 500 and not self._met:
                hint = "; a proxy before it must pass on WebSockets" * (error.status == 400)
                return f"{self._address} is no agentnet coordinator: it answers {error.status}{hint}"
        if isinstance(error, aiohttp.ClientSSLError):
            if cause := getattr(getattr(error, "certificate_error", None), "verify_message", None):
                hint = "is its credential from another cluster, or does a proxy need --proxy-ca?"
                hint = "check both machines' clocks" if "yet valid" in cause or "expired" in cause else hint
                return f"agent {self._agent!r} cannot trust {self._address}: {cause}; {hint}"
            if not self._met:
                cause = "it does not speak TLS; do all parties have credentials?"
                return f"agent {self._agent!r} cannot trust {self._address}: {cause}"
        return ""
