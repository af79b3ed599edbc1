"""A host's link to the coordinator, kept up through broken sockets and the coordinator's restarts."""

import asyncio
import logging
import secrets
from collections.abc import Callable
from functools import partial
from urllib.parse import quote, unquote

import aiohttp

from agentnet.lifecycle.frames import PROTOCOL, Frame, Malformed
from agentnet.model.errors import InputError
from agentnet.protocol.messages import COORDINATOR
from agentnet.runtime.addresses import Address
from agentnet.runtime.transport import network
from agentnet.runtime.transport.handshake import Distrust, secured
from agentnet.runtime.transport.link import LARGEST_CONTROL_FRAME, Link
from agentnet.runtime.transport.network import CONNECT_ERRORS, Dialler, pauses
from agentnet.runtime.trust.proofs import Proven
from agentnet.runtime.trust.security import NOT_LISTED, Security

log = logging.getLogger("agentnet")


class Uplink:
    """One that `stays` outlasts a refusal, since the other side may yet be mended or upgraded.

    `on_struck_off` is called whenever the coordinator refuses it for not being one of the parties.
    """

    def __init__(
        self, address: Address, agent: str, security: Security, stays: bool, take: Callable[[Frame], None]
    ) -> None:
        self.on_struck_off: Callable[[], None] = lambda: None
        self._address, self._agent, self._security, self._stays, self._take = address, agent, security, stays, take
        self._headers = {network.PROTOCOL_HEADER: PROTOCOL, network.AGENT_HEADER: quote(agent)}
        self._headers |= {network.PROOF_HEADER: "yes"} if security.credentials else {}
        self._doubt = partial(security.doubt, [COORDINATOR])
        self._proven: Proven | None = None
        self._met = False
        self.link = Link("the coordinator", take, LARGEST_CONTROL_FRAME)

    def review(self) -> None:
        """Once the parties' keys have changed."""
        if self._doubt(self._proven):
            self.link.drop()

    async def keep_up(self, dialler: Dialler, on_session: Callable[[], None]) -> None:
        """Until the link is closed. Raises `InputError` if the coordinator refuses, or cannot be trusted."""
        while True:
            on_session()
            await self._session(dialler, self._headers | {network.SESSION_HEADER: secrets.token_hex(16)})
            if self.link.closed:
                return
            log.info(
                "the coordinator has restarted or dropped the link; joining it again", extra={"event": "rejoining"}
            )
            self.link.close()
            old, self.link = self.link, Link(self.link.name, self._take, LARGEST_CONTROL_FRAME)
            self.link.down_since = old.down_since

    async def _session(self, dialler: Dialler, headers: dict[str, str]) -> None:
        """Returns when the coordinator no longer knows it."""
        waits, told = pauses(), None
        while not self.link.closed:
            try:
                channel, self._proven = await secured(
                    await dialler.open(self._address, "/join", headers), self._security, True, self._doubt
                )
                headers[network.RESUME_HEADER], self._met = "yes", True
                await self.link.carry(channel)
                waits, told = pauses(), None
            except (*CONNECT_ERRORS, Distrust, Malformed) as error:
                if isinstance(error, aiohttp.WSServerHandshakeError) and error.status == 410:
                    return
                self.link.distrust = cause = self._refusal(error) or self._mistake(error)
                if NOT_LISTED in self._refusal(error):
                    self.on_struck_off()
                if cause and not (self._stays and (self._met or self._refusal(error))):
                    raise InputError(cause) from None
                if cause and cause != told:
                    log.warning("%s; still waiting", cause, extra={"event": "refused"})
                elif told is None:
                    unexpected = not self._met and isinstance(error, aiohttp.ServerDisconnectedError)
                    hint = " (does it expect a --credential?)" * unexpected
                    log.info("waiting for the coordinator at %s%s", self._address, hint, extra={"event": "waiting"})
                told = cause or told or ""
            await asyncio.sleep(next(waits))

    def _refusal(self, error: Exception) -> str:
        if (
            isinstance(error, aiohttp.WSServerHandshakeError)
            and error.headers
            and network.REFUSAL_HEADER in error.headers
        ):
            if network.PROTOCOL_HEADER not in error.headers:
                return (
                    f"the coordinator at {self._address} is of release 0.1, which speaks another protocol; upgrade it"
                )
            return f"the coordinator refused: {unquote(error.headers[network.REFUSAL_HEADER])}"
        return f"the coordinator refused: {error}" if isinstance(error, Distrust) and not error.is_ours else ""

    def _mistake(self, error: Exception) -> str:
        """Why this is not the coordinator. A proxy may answer anything while it or the coordinator restarts."""
        distrust = f"agent {self._agent!r} cannot trust {self._address}"
        if isinstance(error, Distrust):
            return f"{distrust}: {error}"
        if isinstance(error, aiohttp.WSServerHandshakeError) and error.status < 500 and not self._met:
            hint = "; a proxy before it must pass on WebSockets" * (error.status == 400)
            return f"{self._address} is no agentnet coordinator: it answers {error.status}{hint}"
        if isinstance(error, aiohttp.ClientSSLError):
            if cause := getattr(getattr(error, "certificate_error", None), "verify_message", None):
                return f"{distrust}: the proxy's certificate fails ({cause}); does it need another --proxy-ca?"
            if not self._met:
                return f"{distrust}: it does not speak TLS; do all parties have credentials?"
        return ""
