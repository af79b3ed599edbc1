"""Carries the coordinator's messages to hosts, first introducing the hosts that a pass needs linked."""

import secrets
from collections.abc import Iterable

from agentnet.protocol.messages import Begin, Envelope
from agentnet.runtime.coordinator.roster import Roster, Session
from agentnet.runtime.transport.wire import Introduce, Mail
from agentnet.runtime.trust.security import identity_of


class Switchboard:
    def __init__(self, roster: Roster) -> None:
        self._roster = roster
        self._linked: set[frozenset[Session]] = set()

    def send(self, envelopes: Iterable[Envelope]) -> None:
        batches: dict[Session, list[Envelope]] = {}
        seats = self._roster.by_agent
        for envelope in envelopes:
            if session := seats.get(envelope.recipient):
                batches.setdefault(session, []).append(envelope)
                if isinstance(envelope.body, Begin):
                    for node in envelope.body.nodes:
                        for neighbour in node.neighbours():
                            self._introduce(session, seats.get(neighbour.agent, session))
        for session, batch in batches.items():
            session.link.send(Mail(batch))

    def _introduce(self, one: Session, other: Session) -> None:
        pair = frozenset((one, other))
        if one is not other and pair not in self._linked:
            assert other.hello is not None
            key = secrets.token_hex(16)
            self._linked.add(pair)
            other.link.send(Introduce(key, list(one.agents)))
            one.link.send(Introduce(key, list(other.agents), other.hello.address, identity_of(other.first_agent)))
