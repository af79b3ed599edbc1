"""A variable whose owner allows it fewer values than the other parties do, as a thin cable does."""

from collections.abc import Mapping, Sequence

from msgspec.structs import replace

from agentnet.model.terms.narrowing import is_narrower
from agentnet.model.values.domain import Domain
from agentnet.planning.census import are_same
from agentnet.planning.shapes import RegisteredDomain, Registration, values_of
from agentnet.planning.stakes import owners_among


def domain_of(registered: RegisteredDomain) -> Domain:
    return Domain(values_of(registered))


def narrowed_by_owners(agents: Sequence[Registration], keeps_ranks: bool = False) -> list[Registration]:
    """The registrations, with an owner's narrower domain in the place of the wider one that the others have.

    The first such wider domain counts, so a party with yet another one still disagrees. If it `keeps_ranks`, a list
    with text may only lose values at its end, since a handover goes by their places.
    """
    by_name = {agent.name: agent for agent in agents}
    owners = _sole_owners(agents)
    wider: dict[str, RegisteredDomain] = {}
    narrowed = []
    for agent in agents:
        changes = {}
        for name in agent.domains.keys() & owners.keys():
            own, owners_own = agent.domains[name], by_name[owners[name]].domains[name]
            if own == owners_own or not _may_narrow(domain_of(own), domain_of(owners_own), keeps_ranks):
                continue
            if are_same(values_of(wider.setdefault(name, own)), values_of(own)):
                changes[name] = owners_own
        narrowed.append(replace(agent, domains=agent.domains | changes) if changes else agent)
    return narrowed


def _sole_owners(agents: Sequence[Registration]) -> dict[str, str]:
    """Each variable's owner. Of several, it is the one that another party names, so that a mere claim counts less."""
    named_by_others: set[tuple[str, str]] = set()
    for agent in agents:
        named_by_others.update((name, owner) for name, owner in agent.owners.items() if owner != agent.name)
    owners = {}
    for name, claimants in owners_among(agents).items():
        backed = {owner for owner in claimants if (name, owner) in named_by_others}
        if len(backed or claimants) == 1:
            owners[name] = min(backed or claimants)
    return owners


def _may_narrow(wide: Domain, narrow: Domain, keeps_ranks: bool) -> bool:
    if not is_narrower(narrow, than=wide):
        return False
    if keeps_ranks and wide.has_text():
        return narrow.has_text() and list(narrow.values) == list(wide.values[: len(narrow)])
    return True


def changed_domains(before: Registration, after: Registration) -> Mapping[str, RegisteredDomain]:
    return {name: domain for name, domain in after.domains.items() if domain is not before.domains[name]}
