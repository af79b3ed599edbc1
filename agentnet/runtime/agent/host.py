"""A process that hosts agents: it joins a coordinator, links up with neighbours and serves their status."""

import asyncio
import logging
import math
import os
import secrets
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote, unquote

import aiohttp

from agentnet.model.errors import AgentnetError, InputError, LimitError, RunError, name_list
from agentnet.model.options import DEFAULT_GRACE, Disclosure
from agentnet.model.problem import Part
from agentnet.protocol.agent import Agent
from agentnet.protocol.messages import COORDINATOR, Envelope, Phase
from agentnet.runtime.addresses import LOOPBACK, Address
from agentnet.runtime.agent.peers import Peers
from agentnet.runtime.agent.pump import Pump
from agentnet.runtime.transport import network
from agentnet.runtime.transport.link import LARGEST_CONTROL_FRAME, MOST_FAULTS, Link
from agentnet.runtime.transport.network import CONNECT_ERRORS, Dialler, listening, pauses
from agentnet.runtime.transport.routes import status_app
from agentnet.runtime.transport.wire import (
    PROTOCOL,
    Activities,
    Bye,
    Failure,
    Forget,
    Frame,
    Hello,
    Introduce,
    Mail,
    Malformed,
    Probe,
    Welcome,
)
from agentnet.runtime.trust.security import COORDINATOR_IDENTITY, LOOPBACK_ONLY, Security

log = logging.getLogger("agentnet")

REPORT_SECONDS = 0.25


@dataclass(frozen=True)
class HostSettings:
    """A `grace` of None takes the coordinator's."""

    coordinator: Address
    listen: Address = LOOPBACK
    advertise: Address | None = None
    reveals: bool = False
    grace: float | None = None
    join_timeout: float | None = None
    security: Security = LOOPBACK_ONLY
    disclose: Disclosure = "samples"


class Host:
    def __init__(
        self, parts: Sequence[Part], settings: HostSettings, on_finish: Callable[[list[Agent]], None] = lambda _: None
    ):
        self._settings, self._on_finish = settings, on_finish
        self._security = settings.security
        self._coordinator = self._security.permitted(settings.coordinator, "the coordinator's address")
        self._pump = Pump(parts, settings.reveals, settings.disclose, self._send, self._trespassed, self._changed)
        self.agents = self._pump.agents
        self._names = name_list(self.agents, 3)
        self._instance = secrets.token_hex(8)
        self._grace = settings.grace or DEFAULT_GRACE
        self._returning = self._welcomed = self._leaving = False
        self._link = Link("the coordinator", self._take, LARGEST_CONTROL_FRAME)
        self._news = asyncio.Event()
        self._error: AgentnetError | None = None
        self._over = asyncio.Event()

    async def run(self) -> None:
        """Return once the agents have the decision."""
        self._dialler = Dialler(self._security)
        self._peers = Peers(self._dialler, self._security, self._pump.post)
        app = status_app(self.status, self._security.passwords, self._instance, {"/link": self._peers.handle})
        try:
            async with listening(app, self._settings.listen, self._security) as self.address:
                await self._serve(self._advertised())
        finally:
            await self._dialler.close()
        if self._error:
            raise self._error

    def _advertised(self) -> Address:
        address = self._settings.advertise or self.address
        if address.wildcard:
            raise InputError(f"other parties cannot dial {address}; say how they reach this agent with --advertise")
        return self._security.permitted(
            address._replace(port=address.port or self.address.port), "the advertised address"
        )

    async def _serve(self, advertised: Address) -> None:
        jobs = [self._stay_joined(advertised), self._pump.run(), self._report(), self._watch()]
        tasks = [asyncio.create_task(job) for job in jobs]
        for task in tasks:
            task.add_done_callback(self._job_ended)
        try:
            await self._over.wait()
        finally:
            self._pump.void()
            self._peers.close()
            self._link.close()
            for task in tasks:
                task.cancel()
            await asyncio.wait(tasks)

    def _job_ended(self, task: asyncio.Task[None]) -> None:
        error = None if task.cancelled() else task.exception()
        if error is not None:
            self._fail(
                error if isinstance(error, AgentnetError) else RunError(f"agent {self._names} crashed: {error!r}")
            )

    def _fail(self, error: AgentnetError) -> None:
        """Tell the coordinator, and leave once it has heard."""
        if self._leaving:
            return
        self._error, told = error, error
        if isinstance(error, InputError) and not isinstance(error, LimitError) and not self._settings.reveals:
            told = InputError("its part has a fault, which its own output describes", error.path[:2])
        self._leave(Failure.of(told))

    def _leave(self, last: Frame) -> None:
        self._leaving = True
        self._link.send(last)
        asyncio.get_running_loop().call_later(5.0 if self._link.down_since is None else 0.5, self._over.set)

    def _end(self, error: AgentnetError) -> None:
        self._error = self._error if self._leaving else error
        self._leaving = True
        self._over.set()

    async def _stay_joined(self, advertised: Address) -> None:
        tokens = {each.header.name: each.header.secret for each in self._security.credentials}
        first = next(iter(self.agents))
        headers = {
            network.PROTOCOL_HEADER: PROTOCOL,
            network.AGENT_HEADER: quote(first),
            "Authorization": f"Bearer {tokens.get(first, 'none')}",
        }
        registrations = [agent.registration for agent in self.agents.values()]
        while not self._leaving:
            self._link.send(
                Hello(
                    str(advertised),
                    self._instance,
                    registrations,
                    [tokens.get(name, "") for name in self.agents],
                    self._returning,
                )
            )
            await self._session(headers | {network.SESSION_HEADER: secrets.token_hex(16)})
            log.info("the coordinator has restarted; joining it again", extra={"event": "rejoining"})
            self._link.close()
            down_since, self._link = self._link.down_since, Link("the coordinator", self._take, LARGEST_CONTROL_FRAME)
            self._link.down_since = down_since
            self._peers.close()
            self._pump.void()
        self._over.set()

    async def _session(self, headers: dict[str, str]) -> None:
        """Keep the link to the coordinator up. Returns when the coordinator no longer knows this session."""
        waits, told = pauses(), False
        while not self._link.closed:
            try:
                await self._dialler.carry(self._link, f"{self._coordinator}/join", COORDINATOR_IDENTITY, headers)
                headers[network.RESUME_HEADER] = "yes"
                waits, told = pauses(), False
            except aiohttp.WSServerHandshakeError as refusal:
                if refusal.status == 410:
                    return
                if reason := refusal.headers and refusal.headers.get(network.REFUSAL_HEADER):
                    return self._end(InputError(f"the coordinator refused: {unquote(reason)}"))
                if refusal.status < 500:
                    return self._end(
                        InputError(f"{self._coordinator} is no agentnet coordinator: it answers {refusal.status}")
                    )
            except aiohttp.ClientSSLError as error:
                cause = (
                    getattr(error.os_error, "verify_message", None)
                    or "it does not speak TLS; do all parties have credentials?"
                )
                return self._end(InputError(f"agent {self._names} cannot trust {self._coordinator}: {cause}"))
            except CONNECT_ERRORS as error:
                if not told and not self._leaving:
                    hint = (
                        " (does it expect a --credential?)"
                        if not self._welcomed and isinstance(error, aiohttp.ServerDisconnectedError)
                        else ""
                    )
                    log.info("waiting for the coordinator at %s%s", self._coordinator, hint, extra={"event": "waiting"})
                told = True
            await asyncio.sleep(next(waits))

    def _take(self, frame: Frame) -> None:
        match frame:
            case Mail(envelopes) if all(envelope.sender == COORDINATOR for envelope in envelopes):
                self._returning = True
                self._pump.post(envelopes)
            case Introduce():
                try:
                    self._peers.introduce(frame)
                except InputError as error:
                    self._fail(RunError(str(error)))
            case Forget(agents):
                self._peers.forget(agents)
            case Welcome():
                self._welcomed, self._grace = True, self._settings.grace or frame.grace
                self._peers.largest_frame = frame.largest_message
                log.info(
                    "agent %s joined from %s",
                    self._names,
                    self.address,
                    extra={"event": "joined", "address": str(self.address)},
                )
            case Probe(number):
                self._link.send(
                    Activities(
                        [agent.activity() for agent in self.agents.values()],
                        self._pump.busy,
                        self._peers.sent_bytes,
                        number,
                    )
                )
            case Failure():
                self._end(frame.error())
            case Bye():
                self._over.set()
            case _:
                raise Malformed(f"a {type(frame).__name__} frame has no place here")

    def _send(self, envelopes: list[Envelope]) -> Iterable[Link]:
        """Returns the links that were used."""
        batches: dict[Link, list[Envelope]] = {}
        for envelope in envelopes:
            link = self._link if envelope.recipient == COORDINATOR else self._peers.by_agent.get(envelope.recipient)
            if link is not None:  # or else the recipient has restarted, and the pass is void
                batches.setdefault(link, []).append(envelope)
        for link, batch in batches.items():
            if link is not self._link:
                link.send(Mail(batch))
        if self._link in batches:
            self._link.send(Mail(batches[self._link], self._peers.sent_bytes))
        return batches

    def _trespassed(self, sender: str) -> None:
        log.warning("dropped a message that the plan does not allow %r to send", sender, extra={"event": "trespass"})
        if link := self._peers.by_agent.get(sender):
            link.drop()

    def _changed(self) -> None:
        self._news.set()
        if (
            self._pump.current
            and self._pump.current.finish
            and not self._leaving
            and all(a.finish for a in self.agents.values())
        ):
            self._on_finish(list(self.agents.values()))
            self._leave(Bye())

    async def _report(self) -> None:
        """Only news is sent, so an idle agent sends nothing."""
        while True:
            await self._news.wait()
            await asyncio.sleep(REPORT_SECONDS)
            self._news.clear()
            changed, self._pump.changed = self._pump.changed, set()
            await self._link.room()
            self._link.send(
                Activities([self.agents[name].activity() for name in changed], self._pump.busy, self._peers.sent_bytes)
            )

    async def _watch(self) -> None:
        while True:
            await asyncio.sleep(min(1.0, self._grace / 4))
            if not self._welcomed and self._link.down_for() > (self._settings.join_timeout or math.inf):
                self._end(RunError(f"found no coordinator at {self._coordinator} in {self._settings.join_timeout:g} s"))
            if self._welcomed and self._link.down_for() > self._grace:
                self._end(
                    RunError(f"the coordinator at {self._coordinator} stayed away for more than {self._grace:g} s")
                )
            for link in [self._link, *self._peers.links]:
                if link.faults >= MOST_FAULTS:
                    self._fail(RunError(f"{link.name} keeps sending agent {self._names} frames that it cannot accept"))
            if self._link.down_since is None:
                # The coordinator is given the first word on a party that is gone altogether.
                for link in self._peers.links:
                    if link.down_for() > self._grace + 2:
                        self._fail(
                            RunError(f"agent {self._names} had no link to {link.name} for more than {self._grace:g} s")
                        )

    def status(self) -> dict[str, Any]:
        agents = [agent.status() for agent in self.agents.values()]
        phases = {agent["phase"] for agent in agents}
        phase: Phase = "failed" if self._error else "solving" if "solving" in phases else agents[0]["phase"]
        return {
            "phase": phase,
            "pid": os.getpid(),
            "connected": self._link.down_since is None,
            "bytes": self._peers.sent_bytes,
            "agents": agents,
        }
