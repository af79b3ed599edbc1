"""What the registrations say of each party's stake in the variables: which it owns, wants, or has requirements on.

The coordinator works this out, and in a secret run each trustee does so again.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from agentnet.planning.policy import Policy
from agentnet.planning.shapes import Registration


def wanted_by(agents: Iterable[Registration]) -> set[str]:
    """The variables that are private to one of the agents, or that its utility mentions."""
    wanted: set[str] = set()
    for agent in agents:
        wanted.update(agent.private, *agent.terms)
    return wanted


def in_requirements_of(agent: Registration) -> set[str]:
    """The variables of the agent's requirements."""
    return {name for shape in agent.wholes if shape.kind != "utility" for name in shape.scope}


def owners_among(agents: Sequence[Registration]) -> dict[str, set[str]]:
    """By variable, those of the agents that mention it and that some part names as its owner."""
    by_name = {agent.name: agent for agent in agents}
    owners: dict[str, set[str]] = {}
    for agent in agents:
        for name, owner in agent.owners.items():
            if owner in by_name and name in by_name[owner].domains:
                owners.setdefault(name, set()).add(owner)
    return owners


class Stakes:
    """Who among some agents owns each variable, and who wants it."""

    def __init__(self, agents: Sequence[Registration]) -> None:
        self._owners = owners_among(agents)
        self._wanting: dict[str, set[str]] = {}
        for agent in agents:
            for name in wanted_by([agent]):
                self._wanting.setdefault(name, set()).add(agent.name)

    def is_anothers(self, name: str, party: Registration) -> bool:
        """Whether some other agent owns the variable, or wants it while the party does not say that it owns it."""
        holders = set(self._owners.get(name, ()))
        if party.owners.get(name) != party.name:
            holders.update(self._wanting.get(name, ()))
        return bool(holders - {party.name})


def owned_by_absent(agents: Sequence[Registration], absent: Collection[str]) -> set[str]:
    """The variables whose owner is one of the absent parties, and none of the agents."""
    names: set[str] = set()
    for agent in agents:
        names.update(name for name, owner in agent.owners.items() if owner in absent)
    return names.difference(owners_among(agents))


def never_held(agents: Sequence[Registration], is_anyone_absent: bool) -> set[str]:
    """The variables that a round must decide, unless their party waits for a keeper.

    Those are the ones that a party in the round owns. With nobody absent, so is any that has no owner and is wanted.
    """
    names = set(owners_among(agents))
    if not is_anyone_absent:
        names |= wanted_by(agents).difference(*[agent.owners for agent in agents])
    return names


class Uncovered(NamedTuple):
    """A party that is listed under a `keeper`, whose requirements do not cover it, for that `reason`.

    All its `shared` variables stay at their fallbacks.
    """

    party: str
    keeper: str
    reason: str
    shared: list[str]


class Cover:
    """What the keepers' requirements cover of the parties under them, by the policy or by their own parties files."""

    def __init__(self, agents: Sequence[Registration], absent: Collection[str], policy: Policy) -> None:
        self._policy = policy
        self._absent = absent
        self._listed = [agent for agent in agents if agent.under or agent.name in policy.under]
        if not self._listed:
            agents = []  # there is nobody to cover, so a large problem need not be gone through
        self._agents = {agent.name: agent for agent in agents}
        self._limited = {agent.name: in_requirements_of(agent) for agent in agents}
        self._owners = owners_among(agents)
        for name in owned_by_absent(agents, absent):
            self._owners[name] = set()  # it has an owner, but none among these agents
        mentioned_twice = _mentioned_twice(agents)
        self._shared = {agent.name: _shared_variables(agent, self._owners, mentioned_twice) for agent in self._listed}

    def uncovered(self) -> list[Uncovered]:
        """The parties that wait for a keeper."""
        found = []
        for agent in self._listed:
            shared = self._shared[agent.name]
            for keeper in (*self._policy.under.get(agent.name, ()), *agent.under):
                gaps = (self._gap(agent.name, keeper, name) for name in shared)
                reason = next(filter(None, gaps), None)
                if reason:
                    found.append(Uncovered(agent.name, keeper, reason, shared))
                    break
        return found

    def copied_parts(self) -> dict[str, str]:
        """The parties that share no variable of their own, each with another party's variable that it wants.

        Such a part has most likely been copied, with only the agent's name changed.
        """
        keepers = self._policy.keepers
        found = {}
        for agent in self._listed:
            if agent.name in keepers or self._shared[agent.name]:
                continue
            wanted = wanted_by([agent]).difference(agent.private)
            if wanted:
                found[agent.name] = min(wanted)
        return found

    def _gap(self, party: str, keeper: str, name: str) -> str:
        """Why the keeper does not cover that variable of the party. It is empty if the keeper does."""
        if keeper not in self._agents:
            return f"its keeper {keeper!r} takes no part"
        if name not in self._limited[keeper]:
            return f"no requirement of its keeper {keeper!r} mentions {name!r}"
        # A limit counts a variable once, so it does not cover a second party that draws by the same name.
        counted_for = self._agents[keeper].owners.get(name)
        rivals = self._owners.get(name, set()) - {party}
        if counted_for in self._absent or (rivals and counted_for != party):
            return f"its keeper {keeper!r} may count {name!r} as another party's"
        return ""


def unlimited(agents: Sequence[Registration], policy: Policy) -> dict[str, str]:
    """Where some parties are listed under keepers: the others with a wanted variable that nobody else limits.

    Only a variable with a fallback counts, since that is one which equipment follows.
    """
    if not policy.under:
        return {}
    listed = policy.under.keys() | policy.keepers
    limiters: Counter[str] = Counter()
    for agent in agents:
        limiters.update(in_requirements_of(agent))
    found = {}
    for agent in agents:
        if agent.name in listed:
            continue
        own_limits = in_requirements_of(agent)
        followed = wanted_by([agent]).intersection(agent.fallbacks).difference(agent.private)
        free = [name for name in followed if limiters[name] == int(name in own_limits)]
        if free:
            found[agent.name] = min(free)
    return found


def _mentioned_twice(agents: Iterable[Registration]) -> set[str]:
    once: set[str] = set()
    twice: set[str] = set()
    for agent in agents:
        twice |= once.intersection(agent.domains)
        once.update(agent.domains)
    return twice


def _shared_variables(agent: Registration, owners: Mapping[str, set[str]], mentioned_twice: set[str]) -> list[str]:
    """The variables that the agent's keepers must mention: those that it applies, and that are not private.

    It applies all that have no `owners`, so a misspelt owner frees none. One that has no owner and no fallback in its
    part, and that nobody else mentions, is taken for private, unless all are such.
    """
    applied = [name for name in agent.domains if name not in owners or agent.name in owners[name]]
    unmarked = sorted(name for name in applied if name not in agent.private)
    shared = [name for name in unmarked if name in agent.owners or name in agent.fallbacks or name in mentioned_twice]
    return shared or unmarked
