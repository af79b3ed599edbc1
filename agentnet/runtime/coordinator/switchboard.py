"""Carries the coordinator's messages to hosts, first introducing the hosts that a pass needs linked."""

import secrets
from collections.abc import Iterable, Mapping

from agentnet.lifecycle.frames import Introduce, Mail
from agentnet.protocol.messages import Begin, Envelope
from agentnet.runtime.coordinator.roster import Session
from agentnet.runtime.transport.relay import Relay


class Switchboard:
    def __init__(self, seats: Mapping[str, Session]) -> None:
        self.relay = Relay()
        self._seats = seats
        self._keys: dict[frozenset[Session], tuple[str, str]] = {}

    def send(self, attempt: int, envelopes: Iterable[Envelope]) -> None:
        batches: dict[Session, list[Envelope]] = {}
        for envelope in envelopes:
            if session := self._seats.get(envelope.recipient):
                batches.setdefault(session, []).append(envelope)
                if isinstance(envelope.body, Begin):
                    for node in envelope.body.nodes:
                        for neighbour in node.neighbours():
                            self.introduce(session, self._seats.get(neighbour.agent, session))
        for session, batch in batches.items():
            session.link.send(Mail(batch, attempt))

    def introduce(self, one: Session, other: Session, for_handover: bool = False) -> None:
        """Have the one dial the other, unless they are linked already."""
        pair = frozenset((one, other))
        if one is other or pair in self._keys:
            return
        relayed = not (one.address and other.address)
        key = secrets.token_hex(16)
        keys = self.relay.open() if relayed else (key, key)
        self._keys[pair] = keys
        other.link.send(Introduce(keys[1], list(one.agents), False, relayed, "", for_handover))
        one.link.send(Introduce(keys[0], list(other.agents), True, relayed, other.address or "", for_handover))

    def forget(self, session: Session | None = None) -> None:
        """That host's links, or all."""
        for pair in [pair for pair in self._keys if session is None or session in pair]:
            self.relay.close(self._keys.pop(pair))
