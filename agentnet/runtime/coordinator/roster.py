"""The coordinator's door: who may join, and who is here."""

import asyncio
import logging
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from urllib.parse import quote, unquote

from aiohttp import web

from agentnet.model.errors import AgentnetError, InputError, brief, name_list
from agentnet.planning.shapes import Registration, check_registration
from agentnet.protocol.agent import Activity
from agentnet.runtime.addresses import Address
from agentnet.runtime.transport import network
from agentnet.runtime.transport.link import LARGEST_CONTROL_FRAME, Link
from agentnet.runtime.transport.network import CONNECT_ERRORS, Dialler, accept, bearer, pauses
from agentnet.runtime.transport.wire import (
    PROTOCOL,
    Activities,
    Bye,
    Failure,
    Forget,
    Frame,
    Hello,
    Mail,
    Malformed,
    Probe,
)
from agentnet.runtime.trust.security import Security, identity_of

log = logging.getLogger("agentnet")

ANSWER_SECONDS = 3.0


@dataclass(eq=False)
class Session:
    """One life of one host process."""

    link: Link = field(init=False)
    first_agent: str
    hello: Hello | None = None
    agents: dict[str, Registration] = field(default_factory=dict)
    report: Activities | None = None
    heard: asyncio.Event = field(default_factory=asyncio.Event)
    sent_bytes: int = 0
    greeted: bool = False
    left: bool = False


class Roster:
    """Checks each newcomer, then passes its `Hello` and all its later frames to `on_frame`."""

    def __init__(
        self, expected: int, security: Security, checks_addresses: bool, on_frame: Callable[[Session, Frame], None]
    ) -> None:
        self.expected = expected
        self.by_agent: dict[str, Session] = {}
        self.activities: dict[str, Activity] = {}
        self.invited: Collection[str] = ()
        self._security, self._on_frame = security, on_frame
        self._dialler = Dialler(security) if checks_addresses else None
        self._by_id: dict[str, Session] = {}
        self._admissions: set[asyncio.Task[None]] = set()

    @property
    def sessions(self) -> list[Session]:
        return list(dict.fromkeys(self.by_agent.values()))

    @property
    def complete(self) -> bool:
        return len(self.by_agent) == self.expected

    async def handle(self, request: web.Request) -> web.StreamResponse:
        headers = request.headers
        agent, protocol = unquote(headers.get(network.AGENT_HEADER, ""))[:200], headers.get(network.PROTOCOL_HEADER)
        if not self._security.admits(agent, bearer(request)):
            return _refusal(401, f"agent {agent!r} has no valid credential for this coordinator")
        if protocol != PROTOCOL:
            return _refusal(426, f"agent {agent!r} speaks protocol {brief(protocol)}, and the coordinator {PROTOCOL!r}")
        key = f"{headers.get(network.SESSION_HEADER, '')} {agent}"
        if key not in self._by_id:
            if network.RESUME_HEADER in headers:
                raise web.HTTPGone
            session = self._by_id[key] = Session(agent)
            session.link = Link(f"agent {agent!r}", lambda frame: self._take(session, frame), LARGEST_CONTROL_FRAME)
        arrived = self._by_id[key]
        try:
            return await accept(request, arrived.link)
        finally:
            if arrived.hello is None and arrived.link.down_since is not None:
                self._by_id.pop(key, None)
            elif arrived.agents and not arrived.left and not arrived.link.closed and arrived.link.down_since:
                log.info("lost the link to %s", arrived.link.name, extra={"event": "link_lost", "agent": agent})

    def _take(self, session: Session, frame: Frame) -> None:
        session.heard.set()
        if isinstance(frame, Hello) and session.hello is None:
            session.hello = frame
            admission = asyncio.create_task(self._admit(session, frame))
            self._admissions.add(admission)
            admission.add_done_callback(self._admissions.discard)
        elif not session.agents or not isinstance(frame, Mail | Activities | Failure | Bye):
            if not isinstance(frame, Activities | Failure):  # these may cross a refusal
                raise Malformed(f"a {type(frame).__name__} frame has no place here")
        else:
            names = [each.sender for each in frame.envelopes] if isinstance(frame, Mail) else []
            names += [each.name for each in frame.activities] if isinstance(frame, Activities) else []
            if not all(name in session.agents for name in names):
                raise Malformed("it wrote under a name that is not its own")
            if isinstance(frame, Activities):
                session.report, session.sent_bytes = frame, frame.sent_bytes
                self.activities |= {each.name: each for each in frame.activities}
            self._on_frame(session, frame)

    async def _admit(self, session: Session, hello: Hello) -> None:
        agents = {registration.name: registration for registration in hello.registrations}
        try:
            self._check_claims(hello)
            await self._check_address(hello)
            for rival in {self.by_agent[name] for name in agents if name in self.by_agent}:
                await self._check_gone(rival, [name for name in agents if name in rival.agents])
            self._seat(session, agents)
        except AgentnetError as error:
            log.warning("refused a party: %s", error, extra={"event": "refused"})
            session.link.send(Failure.of(error))
        else:
            self._on_frame(session, hello)

    def _check_claims(self, hello: Hello) -> None:
        names = [registration.name for registration in hello.registrations]
        if not names or len(set(names)) != len(names) or len(hello.tokens) != len(names):
            raise InputError(f"a host must name each of its agents once, but names {name_list(names) or 'none'}")
        for registration, token in zip(hello.registrations, hello.tokens):
            if not self._security.admits(registration.name, token):
                raise InputError(f"agent {registration.name!r} has no valid credential for this coordinator")
            check_registration(registration)

    async def _check_address(self, hello: Hello) -> None:
        first = hello.registrations[0].name
        address = self._security.permitted(Address.parse(hello.address), f"the address of agent {first!r},")
        reason, waits = "no answer", pauses()
        try:
            async with asyncio.timeout(ANSWER_SECONDS + network.CONNECT_SECONDS):
                for _ in range(9 if self._dialler else 0):
                    try:
                        if (
                            self._dialler
                            and await self._dialler.instance_at(address, identity_of(first)) == hello.instance
                        ):
                            return
                        reason = "another program answers there"
                    except CONNECT_ERRORS as error:
                        reason = str(getattr(error, "os_error", None) or reason)
                    await asyncio.sleep(next(waits))
        except TimeoutError:
            pass
        if self._dialler:
            raise InputError(
                f"the coordinator cannot reach agent {first!r} at its advertised address {address}: {reason}"
            )

    async def _check_gone(self, rival: Session, names: list[str]) -> None:
        """A machine that lost power leaves a socket that looks open, so the name's holder is asked to speak."""
        rival.heard.clear()
        rival.link.send(Probe(0))
        for _ in range(int(ANSWER_SECONDS / 0.02)):
            if rival.left or rival.link.down_since is not None:
                return
            if rival.heard.is_set():
                assert rival.hello is not None
                raise InputError(
                    f"the name {name_list(names)} is taken: that agent has joined from {rival.hello.address}"
                )
            await asyncio.sleep(0.02)

    def _seat(self, session: Session, agents: dict[str, Registration]) -> None:
        strangers = [name for name in agents if name not in (self.invited or self.by_agent)]
        if strangers and (self.invited or len(self.by_agent) + len(strangers) > self.expected):
            raise InputError(
                f"there is no room for agent {name_list(strangers)}: the run has its {self.expected} agents"
            )
        for rival in {self.by_agent[name] for name in agents if name in self.by_agent}:
            # If it does come back, it finds no session, joins anew, and is told that its name is taken.
            rival.link.close()
            for other in self.sessions:
                other.link.send(Forget(list(rival.agents)))
            self._by_id = {key: other for key, other in self._by_id.items() if other is not rival}
            self.invited = self.invited or (set(self.by_agent) if self.complete else ())
            for name in rival.agents:
                del self.by_agent[name]
                self.activities.pop(name, None)
            rival.agents = {}
        session.agents = agents
        self.by_agent |= dict.fromkeys(agents, session)

    async def close(self) -> None:
        for admission in self._admissions:
            admission.cancel()
        for session in self._by_id.values():
            session.link.close()
        if self._dialler:
            await self._dialler.close()


def _refusal(status: int, reason: str) -> web.Response:
    log.warning("refused a party: %s", reason, extra={"event": "refused"})
    return web.Response(status=status, text=reason, headers={network.REFUSAL_HEADER: quote(reason)})
