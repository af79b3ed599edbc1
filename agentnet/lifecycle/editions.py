"""An `Edition` is a host's parts as they stand at one time. That of the parties file is always a `parties_edition`.

Each part has a *stamp*, which its decision will carry.
A stamp is a random number and a keyed hash of it and the part. So a restarted host can tell whether a saved decision
was made for the part that it has now, and the coordinator, which lacks the key, can test no guess.
"""

import hmac
from collections.abc import Callable, Mapping, Sequence
from types import MappingProxyType

import msgspec

from agentnet.formats.native.writing import part_document
from agentnet.lifecycle.frames import Offer
from agentnet.lifecycle.held_values import HeldValue
from agentnet.model.compile.limits import Requirements
from agentnet.model.problem import Part
from agentnet.model.terms.computed import Function
from agentnet.model.terms.fixing import with_values
from agentnet.model.terms.narrowing import with_domains
from agentnet.model.values.domain import Domain
from agentnet.model.values.steps import Steps
from agentnet.planning.owners_domains import domain_of
from agentnet.planning.policy import NO_POLICY, Policy
from agentnet.planning.shapes import RegisteredDomain
from agentnet.protocol.agent import Agent
from agentnet.protocol.declaration import Declaration


class Edition:
    """Without a `key`, and for a part with a Python function, only this very edition fits its stamps.

    `policy` and `parties_edition` are those of the parties file under which it was made.
    """

    def __init__(
        self,
        number: int,
        parts: Sequence[Part],
        enlist: Callable[[Part], Agent],
        key: bytes | None,
        nonce: str,
        policy: Policy = NO_POLICY,
        parties_edition: int | None = None,
    ) -> None:
        self.number, self.parts, self._enlist = number, parts, enlist
        self.policy = policy
        self.parties_edition = parties_edition
        self.agents = {part.name: enlist(part) for part in parts}
        self._used = False
        self.held: Mapping[str, HeldValue] = {}  # for these agents
        self.fallbacks = {name: value for part in parts for name, value in part.fallbacks.items()}
        self.dwells = {name: seconds for part in parts for name, seconds in part.dwells.items()}
        self.registrations = [agent.registration for agent in self.agents.values()]
        self._marks = {part.name: _mark(part, key) for part in parts}
        self.stamps = {name: self._stamp(name, nonce) for name in self.agents}
        self.requires_functions = any(isinstance(term, Function) for part in parts for term in part.require)
        self._requirements: Requirements | None = None

    def examine(self) -> None:
        """Find the limits among the requirements. That calls any Python function among them for every tuple."""
        self._requirements = Requirements(*self.parts)

    @property
    def is_examined(self) -> bool:
        """Whether `requirements` can answer without calling a Python function."""
        return self._requirements is not None or not self.requires_functions

    def requirements(self) -> Requirements:
        """The limits and ties among its requirements, as last examined."""
        if self._requirements is None:
            self.examine()
        assert self._requirements is not None
        return self._requirements

    def _stamp(self, name: str, nonce: str) -> str:
        mark = self._marks[name]
        return nonce if mark is None else f"{nonce}.{hmac.digest(mark, nonce.encode(), 'sha256').hex()}"

    def offer(self) -> Offer:
        offer = Offer.of(self.number, self.registrations, self.stamps)
        offer.parties_edition = self.parties_edition
        offer.dwells = self.dwells
        return offer

    def misfits(self, stamps: Mapping[str, str]) -> list[str]:
        """The agents whose parts are not those that had these stamps."""
        return [
            name
            for name, stamp in stamps.items()
            if stamp != self.stamps.get(name)
            and (self._marks.get(name) is None or stamp != self._stamp(name, stamp.partition(".")[0]))
        ]

    def repeats(self, other: "Edition") -> bool:
        return not self.misfits(other.stamps)

    def fresh_agents(
        self,
        narrowed: Mapping[str, RegisteredDomain],
        held: Mapping[str, HeldValue] = MappingProxyType({}),
        parts: Sequence[Part] = (),
    ) -> dict[str, Agent]:
        """Agents for one attempt, so that nothing of one reaches the next.

        The `held` variables are constants to them. `parts` take the place of the edition's own, if they are given.
        """
        if self._used or narrowed or held or parts:
            domains = {name: domain_of(each) for name, each in narrowed.items()}
            self.agents = {part.name: self._enlist(_restricted(part, domains, held)) for part in parts or self.parts}
            self.held = held
        self._used = True
        for registration in self.registrations:
            origins = {name: held[name].origin for name in registration.domains if name in held} if held else {}
            self.agents[registration.name].declare(Declaration(registration, origins))
        return self.agents


def _restricted(part: Part, narrowed: Mapping[str, Domain], held: Mapping[str, HeldValue]) -> Part:
    constants = {name: held[name].value for name in part.domains if name in held}
    return with_domains(with_values(part, constants), narrowed)


def _mark(part: Part, key: bytes | None) -> bytes | None:
    if key is None or any(isinstance(term, Function) for term in part.utility + part.require):
        return None
    # Stamps that are already stored list every decimal of a range.
    listed = {name: Domain([*each.values]) for name, each in part.domains.items() if isinstance(each.values, Steps)}
    document = part_document(part._replace(domains=part.domains | listed))
    return hmac.digest(key, msgspec.json.encode(document, order="sorted"), "sha256")
