"""The coordinator's door: it checks each newcomer's credentials, its address, and that its name is free."""

import asyncio
import logging
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from urllib.parse import quote, unquote

from aiohttp import web

from agentnet.lifecycle.frames import (
    PROTOCOL,
    Activities,
    Failure,
    Fault,
    Frame,
    Hello,
    Mail,
    Malformed,
    Notice,
    Offer,
    Probe,
    Receipt,
)
from agentnet.lifecycle.seating import Seat, Seating
from agentnet.model.errors import AgentnetError, InputError, brief, name_list
from agentnet.runtime.addresses import Address
from agentnet.runtime.transport import network
from agentnet.runtime.transport.channel import Channel
from agentnet.runtime.transport.handshake import Distrust, secured
from agentnet.runtime.transport.link import LARGEST_CONTROL_FRAME, Link
from agentnet.runtime.transport.network import CONNECT_ERRORS, Dialler, accept, pauses
from agentnet.runtime.trust.proofs import Proven
from agentnet.runtime.trust.security import Security

log = logging.getLogger("agentnet")

ANSWER_SECONDS = 3.0


class _Unreachable(InputError):
    """A host does not answer at the address that it advertises."""


Word = Mail | Activities | Offer | Fault | Receipt | Notice


@dataclass(eq=False, kw_only=True)
class Session(Seat):
    """`held` has what a host says while it is being checked."""

    key: str
    link: Link = field(init=False)
    proven: Proven | None = None
    address: str | None = None
    names: list[str] = field(default_factory=list)
    held: list[Word] | None = None
    report: Activities | None = None
    heard: asyncio.Event = field(default_factory=asyncio.Event)
    sent_bytes: int = 0


class Roster:
    """`on_hello` seats a newcomer or raises. All that a seated host says goes to `on_word`."""

    def __init__(
        self,
        seating: Seating[Session],
        security: Security,
        checks_addresses: bool,
        on_hello: Callable[[Session, Hello], None],
        on_word: Callable[[Session, Word], None],
    ) -> None:
        self._seating, self._security, self._on_hello, self._on_word = seating, security, on_hello, on_word
        self._dialler = Dialler(security) if checks_addresses else None
        self._by_key: dict[str, Session] = {}
        self._admissions: set[asyncio.Task[None]] = set()
        self._refused: deque[str] = deque(maxlen=100)  # a party that stays tries again and again

    async def handle(self, request: web.Request) -> web.StreamResponse:
        headers = request.headers
        agent, protocol = unquote(headers.get(network.AGENT_HEADER, ""))[:200], headers.get(network.PROTOCOL_HEADER)
        if protocol is None:
            raise web.HTTPUnauthorized(text="this route is for agents")
        if protocol != PROTOCOL:
            older = "the coordinator" if protocol[:9].isdecimal() and int(protocol[:9]) > int(PROTOCOL) else "the agent"
            both = f"agent {agent!r} speaks protocol {brief(protocol)}, and the coordinator {PROTOCOL!r}"
            return self._refusal(426, f"{both}; upgrade {older}")
        if (network.PROOF_HEADER in headers) != bool(self._security.credentials):
            lacking = f"agent {agent!r}" if self._security.credentials else "the coordinator"
            return self._refusal(401, f"{lacking} has no valid credential, and the other side has one")
        if not self._security.credentials and (doubt := self._security.doubt([agent], None)):
            return self._refusal(401, doubt)
        key = f"{headers.get(network.SESSION_HEADER, '')} {agent}"
        if key not in self._by_key and network.RESUME_HEADER in headers:
            raise web.HTTPGone
        return await accept(request, partial(self._carry, key, agent))

    async def _carry(self, key: str, agent: str, channel: Channel) -> None:
        def doubt(proven: Proven | None) -> str:
            return self._security.doubt([agent, *(self._by_key[key].names if key in self._by_key else ())], proven)

        try:
            channel, proven = await secured(channel, self._security, False, doubt)
        except (*CONNECT_ERRORS, Distrust, Malformed) as error:
            return self._note_refusal(str(error)) if isinstance(error, Distrust) and error.is_ours else None
        if key not in self._by_key:
            session = self._by_key[key] = Session(key=key)
            session.link = Link(f"agent {agent!r}", lambda frame: self._take(session, frame), LARGEST_CONTROL_FRAME)
        arrived = self._by_key[key]
        arrived.proven = proven
        try:
            await arrived.link.carry(channel)
        finally:
            if arrived.link.down_since is not None and arrived.held is None and not self._seating.holds(arrived):
                self.dismiss(arrived)
            elif not arrived.left and not arrived.link.closed and arrived.link.down_since:
                log.info("lost the link to %s", arrived.link.name, extra={"event": "link_lost", "agent": agent})

    def distrusted(self) -> list[Session]:
        """Those whose keys no longer hold."""
        return [each for each in self._by_key.values() if self._security.doubt(each.names, each.proven)]

    def _note_refusal(self, reason: str) -> None:
        if reason not in self._refused:
            self._refused.append(reason)
            log.warning("refused a party: %s", reason, extra={"event": "refused"})

    def _refusal(self, status: int, reason: str) -> web.Response:
        self._note_refusal(reason)
        return web.Response(
            status=status,
            text=reason,
            headers={network.REFUSAL_HEADER: quote(reason), network.PROTOCOL_HEADER: PROTOCOL},
        )

    def dismiss(self, session: Session) -> None:
        """If it does come back, it finds no session and joins anew."""
        session.link.close()
        if self._by_key.get(session.key) is session:
            del self._by_key[session.key]

    def _take(self, session: Session, frame: Frame) -> None:
        session.heard.set()
        if isinstance(frame, Hello) and not session.names:
            session.names, session.held = frame.offer.names(), []
            admission = asyncio.create_task(self._admit(session, frame))
            self._admissions.add(admission)
            admission.add_done_callback(self._admissions.discard)
            return
        if not isinstance(frame, Word):
            raise Malformed(f"a {type(frame).__name__} frame has no place here")
        if session.held is not None:
            session.held.append(frame)
        elif self._seating.holds(session):
            if not _speaks_for_itself(session, frame):
                raise Malformed("it wrote under a name that is not its own")
            try:
                self._on_word(session, frame)
            except InputError as error:
                raise Malformed(str(error)) from None

    async def _admit(self, session: Session, hello: Hello) -> None:
        seats = self._seating.by_agent
        try:
            self._check_claims(session)
            self._seating.check_room(session.names)
            if hello.address is not None:
                await self._check_address(session.names[0], hello.address, hello.instance)
            while rival := next(
                (seats[name] for name in session.names if name in seats and _seems_alive(seats[name])), None
            ):
                await self._check_gone(rival, [name for name in session.names if name in rival.agents])
            self._check_claims(session)  # its key may have been revoked meanwhile
            held, session.held, session.address = session.held or [], None, hello.address
            self._on_hello(session, hello)
            for frame in held:
                self._take(session, frame)
        except (AgentnetError, Malformed) as error:
            log.warning("refused a party: %s", error, extra={"event": "refused"})
            session.held = None
            if isinstance(error, _Unreachable) and hello.stays and (hello.round or hello.returning):
                # Its address has worked before, so a link is only down. A refusal would end its process for good.
                self.dismiss(session)
                return
            refusal = error if isinstance(error, AgentnetError) else InputError(str(error))
            session.link.send(Failure.of(refusal))

    def _check_claims(self, session: Session) -> None:
        names = session.names
        if not names or len(set(names)) != len(names):
            raise InputError(f"a host must name each of its agents once, but names {name_list(names) or 'none'}")
        if doubt := self._security.doubt(names, session.proven):
            raise InputError(doubt)

    async def _check_address(self, agent: str, text: str, instance: str) -> None:
        address = self._security.dialable(Address.parse(text), f"the address of agent {agent!r},")
        if self._dialler is None:
            return
        reason, waits = "no answer", pauses()
        with suppress(TimeoutError):
            async with asyncio.timeout(ANSWER_SECONDS + network.CONNECT_SECONDS):
                for _ in range(9):
                    try:
                        if await self._dialler.instance_at(address) == instance:
                            return
                        reason = "another program answers there"
                    except CONNECT_ERRORS as error:
                        reason = str(getattr(error, "os_error", None) or reason)
                    await asyncio.sleep(next(waits))
        raise _Unreachable(
            f"the coordinator cannot reach agent {agent!r} at its advertised address {address}: {reason}; "
            "behind a firewall, use --outbound"
        )

    async def _check_gone(self, rival: Session, names: list[str]) -> None:
        """A machine that lost power leaves a socket that looks open, so the name's holder is asked to speak."""
        rival.heard.clear()
        rival.link.send(Probe(0))
        for _ in range(int(ANSWER_SECONDS / 0.02)):
            await asyncio.sleep(0.02)
            if not _seems_alive(rival):
                return
            if rival.heard.is_set():
                where = f" from {rival.address}" if rival.address else ""
                raise InputError(f"the name {name_list(names)} is taken: that agent has joined{where}")
        rival.link.drop()

    async def close(self) -> None:
        for admission in self._admissions:
            admission.cancel()
        for session in self._by_key.values():
            session.link.close()
        if self._dialler:
            await self._dialler.close()


def _speaks_for_itself(session: Session, word: Word) -> bool:
    """Whether all the names in the frame are those of the host's own agents."""
    if isinstance(word, Mail):
        return all(each.sender in session.agents for each in word.envelopes)
    if isinstance(word, Activities):
        return all(each.name in session.agents for each in word.activities)
    if isinstance(word, Offer):
        return word.names() == session.names
    return True


def _seems_alive(session: Session) -> bool:
    return not session.left and session.link.down_since is None
