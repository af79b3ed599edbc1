"""Names that separate parties meant to share, but spelt differently."""

from functools import lru_cache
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


Mentions = tuple[tuple[str, tuple[str, ...]], ...]
"""Each variable's name, with the agents that mention it."""


def _alike(census: Census) -> list[tuple[str, str]]:
    """The pairs of names that may be meant as one."""
    return _alike_among(tuple([(name, tuple(agents)) for name, agents in census.mentions.items()]))


@lru_cache(maxsize=1)  # a standing cluster has the same names in most rounds
def _alike_among(mentions: Mentions) -> list[tuple[str, str]]:
    agents_of = {name: set(agents) for name, agents in mentions}
    sharing: dict[str, list[str]] = {}
    for name in stoppable(agents_of):
        for key in spelling_keys(name):
            sharing.setdefault(key, []).append(name)
    pairs: dict[tuple[str, str], None] = {}  # each once, in the order found
    for names in sharing.values():
        for pair in islice(combinations(names, 2), 100):
            pairs[pair] = None
    # A party that mentions both names knows that they differ.
    return [(one, other) for one, other in stoppable(pairs) if agents_of[one].isdisjoint(agents_of[other])]
