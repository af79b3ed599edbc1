"""The round's terms: every setting that shapes a secret computation, as a trustee derives it for itself.

It has the outlines, which each agent vouches for by a digest, each agent's declaration, and its own parties file. All
of that is public, so a refusal here says nothing of any secret.
"""

import hashlib
from collections.abc import Collection, Mapping
from typing import NamedTuple

import msgspec

from agentnet.algorithms.secret.messages import Outline
from agentnet.model.criteria import Criterion
from agentnet.model.errors import InputError, name_list
from agentnet.model.fairness.standing import Footing, footing_of
from agentnet.model.options import Options
from agentnet.planning.census import Census
from agentnet.planning.owners_domains import narrowed_by_owners
from agentnet.planning.policy import Policy
from agentnet.planning.shapes import Registration, check_registration, values_of
from agentnet.planning.stakes import Cover, never_held, owned_by_absent, wanted_by
from agentnet.protocol.declaration import Declaration, Provenance


class RoundTerms(NamedTuple):
    """All that a secret computation depends on, apart from the secrets.

    `task` is a digest of the method, the criterion, the trustees and the outlines. Parties of release 0.2.0 have an
    outline, and no entry among the `declarations`.
    """

    task: str
    criterion: Criterion
    outlines: Mapping[str, Outline]
    declarations: Mapping[str, Declaration]

    def execution(self, tags: Mapping[str, str]) -> str:
        """A digest of the terms and of these sharings. Trustees that find the same one compute on the same shares."""
        content = self.task, dict(self.declarations), dict(tags)
        return hashlib.sha256(msgspec.json.encode(content, order="sorted")).hexdigest()[:32]

    def check(self, policy: Policy) -> None:
        """Raise `InputError` unless these are the terms that follow from the parts and from that policy."""
        for name, declaration in self.declarations.items():
            check_registration(declaration.registration)
            if declaration.registration.name != name:
                raise InputError(f"agent {name!r} declares itself under another's name")
        self._check_claims(policy)
        self._check_footing()
        self._check_private_variables()
        self._check_held_alike()
        if self.declarations.keys() == self.outlines.keys():  # or else it is not known who owns and keeps what
            self._check_domains()
            self._check_what_is_held(policy)

    def _registrations(self) -> list[Registration]:
        return [each.registration for each in self.declarations.values()]

    def _check_claims(self, policy: Policy) -> None:
        for name, outline in self.outlines.items():
            policy.check_claim(name, outline.claim)
        accepted = ("", policy.digest_of_claims())
        for agent in self._registrations():
            if agent.digest_of_claims not in accepted:
                raise InputError(f"the parties file of agent {agent.name!r} lists other weights or priorities")

    def _check_footing(self) -> None:
        """The coordinator may choose the draw and how many rounds count. All the rest follows from the claims."""
        footing = next(iter(self.outlines.values())).footing
        if footing is None:
            raise InputError("the coordinator has not had the standings worked out")
        claims = {name: each.claim for name, each in self.outlines.items() if each.has_utility}
        options = Options(self.criterion, draw=footing.draw, remember=footing.remember)
        if _plain(footing) != footing_of(claims, options, has_reals=False):
            raise InputError("the coordinator has misstated how standings are worked out")

    def _check_private_variables(self) -> None:
        holders = {name: agent.name for agent in self._registrations() for name in agent.private}
        for agent, outline in self.outlines.items():
            for name in outline.domains.keys() & holders.keys():
                if holders[name] != agent:
                    raise InputError(f"{name!r} is private to agent {holders[name]!r}, but agent {agent!r} mentions it")

    def _origins(self) -> dict[str, set[Provenance]]:
        """For each held variable, where the parties have its value from."""
        origins: dict[str, set[Provenance]] = {}
        for declaration in self.declarations.values():
            for name, origin in declaration.held.items():
                origins.setdefault(name, set()).add(origin)
        return origins

    def _check_held_alike(self) -> None:
        """A variable is held by all who mention it, and at one value."""
        origins = self._origins()
        for agent, outline in self.outlines.items():
            if free := sorted(outline.domains.keys() & origins.keys()):
                raise InputError(f"the coordinator has {free[0]!r} held, but not by agent {agent!r}")
        wanted = wanted_by(self._registrations())
        for name, found in origins.items():
            if len(_distinct_values(found, is_wanted=name in wanted)) > 1:
                raise InputError(f"the parties do not hold {name!r} at the same value")

    def _check_domains(self) -> None:
        """Only an owner narrows a domain. An agent takes no value that is not its own, so the sizes tell."""
        census = Census(narrowed_by_owners(self._registrations()))
        for outline in self.outlines.values():
            for name, domain in outline.domains.items():
                if len(values_of(domain)) != census.sizes.get(name):
                    raise InputError(f"the coordinator has misstated the domain of {name!r}")

    def _check_what_is_held(self, policy: Policy) -> None:
        """The variables of absent and of waiting parties are held, and none of a party that takes part."""
        agents, origins = self._registrations(), self._origins()
        absent = policy.parties - self.outlines.keys()
        free = owned_by_absent(agents, absent) - origins.keys()
        if free:
            raise InputError(f"the coordinator does not have {name_list(sorted(free))} held, whose owner is absent")
        unexplained = never_held(agents, is_anyone_absent=bool(absent)) & origins.keys()
        for gap in Cover(agents, absent, policy).uncovered():
            if not all(_is_at_fallback(name, origins.get(name, ()), agents) for name in gap.shared):
                raise InputError(f"agent {gap.party!r} must stay at its fallbacks until {gap.keeper!r} covers it")
            unexplained.difference_update(gap.shared)
        if unexplained and policy.parties:  # without a parties file, it cannot know who is absent
            raise InputError(
                f"the coordinator has {name_list(sorted(unexplained))} held, though its party takes part; if its "
                "keeper is absent, list the party `under` that keeper"
            )


def _plain(footing: Footing) -> Footing:
    """Under a total, release 0.2.0 states a weight that all parties have. That changes no ranking."""
    is_common = footing.is_sum and len(footing.weights) == 1
    return msgspec.structs.replace(footing, weights=()) if is_common else footing


def _distinct_values(origins: Collection[Provenance], is_wanted: bool) -> set[tuple[object, str]]:
    """The values that a variable with those origins may have. A missed one does no harm in limits alone."""
    ignored = ("told",) if is_wanted else ("told", "missed")
    return {(each.fallback, each.execution) for each in origins if each.source not in ignored}


def _is_at_fallback(name: str, origins: Collection[Provenance], agents: Collection[Registration]) -> bool:
    """Whether the variable is held, and everywhere at a fallback that some part states."""
    stated = [agent.fallbacks[name] for agent in agents if name in agent.fallbacks]
    return bool(origins) and all(each.fallback in stated for each in origins)
