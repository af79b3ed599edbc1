"""Who decides what: the rules of a parties file that shape a round. Each process goes by its own copy."""

import hashlib
from collections.abc import Iterator, Mapping
from types import MappingProxyType
from typing import NamedTuple

import msgspec

from agentnet.model.criteria import CriterionName
from agentnet.model.errors import InputError, RunError
from agentnet.model.problem import EVEN, Claim


class Policy(NamedTuple):
    """`claims` are the listed weights and priorities. If `only_listed_claims` count, any other party has neither.

    `under` gives, for a party, the keepers whose requirements must cover it.
    """

    required: frozenset[str] = frozenset()
    optional: frozenset[str] = frozenset()
    criterion: CriterionName | None = None
    remember: int | None = None
    claims: Mapping[str, Claim] = MappingProxyType({})
    only_listed_claims: bool = False
    under: Mapping[str, tuple[str, ...]] = MappingProxyType({})

    @property
    def parties(self) -> frozenset[str]:
        """It is empty where there is no parties file."""
        return self.required | self.optional

    def claim_of(self, party: str, stated: Claim) -> Claim:
        """The claim that counts for a party whose part states that one."""
        return self.claims.get(party, EVEN if self.only_listed_claims else stated)

    def check_claim(self, party: str, claim: Claim) -> None:
        """Raise `InputError` unless the party is entitled to the claim."""
        listed = self.claim_of(party, claim)
        for key, claimed, entitled in zip(Claim._fields, claim, listed):
            if claimed != entitled:
                cause = f"the parties file gives it the {key} {entitled:g}, and not {claimed:g}"
                raise InputError(cause, ("agents", party, key))

    def digest_of_claims(self) -> str:
        """A digest by which two copies show that they list the same claims. It is empty if this one lists none."""
        if not self.claims and not self.only_listed_claims:
            return ""
        listed = msgspec.json.encode([self.only_listed_claims, dict(self.claims)], order="sorted")
        return hashlib.sha256(listed).hexdigest()[:32]

    def check_criterion(self, agent: str, criterion: str) -> None:
        """Raise `RunError` if the agent must refuse a round by that criterion."""
        if self.criterion not in (None, criterion):
            raise RunError(f"agent {agent!r} refuses the criterion {criterion}: its parties file says {self.criterion}")

    def check_remember(self, agent: str, rounds: int) -> None:
        """Raise `RunError` if the agent must refuse to remember that many rounds."""
        if self.remember not in (None, rounds):
            raise RunError(f"agent {agent!r} refuses --remember {rounds}: its parties file says {self.remember}")

    @property
    def keepers(self) -> set[str]:
        return {keeper for keepers in self.under.values() for keeper in keepers}

    @property
    def loads(self) -> set[str]:
        """The optional parties that are listed under a keeper, and have nobody under them, as chargers are."""
        return (self.under.keys() & self.optional) - self.keepers

    def doubts(self) -> Iterator[str]:
        """Warnings of parties whose `under` may have been forgotten, or may lack a keeper."""
        if not self.under:
            return
        for party in sorted(self.optional - self.under.keys() - self.keepers):
            yield f"{party!r} is under no keeper, so only a part that names it limits what it gets"
        listed = self.parties_by_keeper()
        for party, keepers in self.under.items():
            for keeper in keepers:
                siblings = [set(self.under[each]) for each in listed[keeper] if each != party]
                common = set.intersection(*siblings) if siblings else set()
                for outer in sorted(common.difference(keepers, [party])):
                    if len(listed[outer]) > len(siblings):  # or else it may be the inner one
                        yield f"{party!r} is not under {outer!r}, as all others under {keeper!r} are"

    def parties_by_keeper(self) -> dict[str, tuple[str, ...]]:
        """For each party, those that are listed under it, in the file's order."""
        listed: dict[str, list[str]] = {name: [] for name in sorted(self.parties)}
        for party, keepers in self.under.items():
            for keeper in keepers:
                listed.setdefault(keeper, []).append(party)
        return {keeper: tuple(parties) for keeper, parties in listed.items()}


NO_POLICY = Policy()
