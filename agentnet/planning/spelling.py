"""Names that separate parties meant to share, but spelt differently."""

from collections.abc import Iterator
from itertools import combinations, islice

from agentnet.model.errors import InputError, name_list
from agentnet.model.interruption import stoppable
from agentnet.model.spelling import spelling_keys
from agentnet.planning.census import Census

MOST_DOUBTS = 10
TWO_VARIABLES = "are two variables; if they are meant as one, spell both alike"


def doubts_about_names(census: Census) -> list[str]:
    """Raises `InputError` where an owner spells its own variable in another way than those who name it as owner."""
    doubts = []
    for one, other in _alike(census):
        for wanted, found in ((one, other), (other, one)):
            for agent in census.mentions[wanted]:
                if (owner := census.agents[agent].owners.get(wanted)) in census.mentions[found]:
                    raise InputError(
                        f"agent {agent!r} names {owner!r} as the owner of {wanted!r}, but that agent has {found!r}; "
                        "spell both alike"
                    )
        doubts.append(
            f"{one!r} (agent {name_list(census.mentions[one], 3)}) and {other!r} (agent "
            f"{name_list(census.mentions[other], 3)}) {TWO_VARIABLES}"
        )
    owners = {owner: name for agent in census.agents.values() for name, owner in agent.owners.items()}
    doubts += [
        f"{owner!r} owns {name!r}, but takes no part" for owner, name in owners.items() if owner not in census.agents
    ]
    return doubts[:MOST_DOUBTS]


def _alike(census: Census) -> Iterator[tuple[str, str]]:
    """A party that mentions both names knows that they differ."""
    sharing: dict[str, list[str]] = {}
    for name in stoppable(census.domains):
        for key in spelling_keys(name):
            sharing.setdefault(key, []).append(name)
    pairs = (pair for names in sharing.values() for pair in islice(combinations(names, 2), 100))
    for one, other in stoppable(dict.fromkeys(pairs)):
        if set(census.mentions[one]).isdisjoint(census.mentions[other]):
            yield one, other
