"""Names that separate parties meant to share, but spelt differently."""

import re
import unicodedata
from collections.abc import Iterator
from itertools import combinations, islice

from agentnet.model.errors import InputError, name_list
from agentnet.model.interruption import stoppable
from agentnet.planning.census import Census

MOST_DOUBTS = 10
TWO_VARIABLES = "are two variables; if they are meant as one, spell both alike"
SHORTEST_WORD = 4  # in which one letter is taken for a slip; `flat_a` and `flat_b` are meant to differ
_WORD = re.compile(r"[^\W\d_]+|\d+")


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
        for key in _keys(name):
            sharing.setdefault(key, []).append(name)
    pairs = (pair for names in sharing.values() for pair in islice(combinations(names, 2), 100))
    for one, other in stoppable(dict.fromkeys(pairs)):
        if set(census.mentions[one]).isdisjoint(census.mentions[other]):
            yield one, other


def are_alike(one: str, other: str) -> bool:
    return not _keys(one).isdisjoint(_keys(other))


def _keys(name: str) -> set[str]:
    """Two names share one if they differ only in case, accents and punctuation, and by one slip in a long word."""
    letters = [each for each in unicodedata.normalize("NFKD", name) if not unicodedata.combining(each)]
    words = _WORD.findall("".join(letters).casefold())
    words = [f"({word.lstrip('0')})" if word.isdecimal() else word for word in words]
    keys = {"".join(words) or name}
    for place, word in enumerate(words):
        if word.isalpha():
            keys |= {"".join([*words[:place], slip, *words[place + 1 :]]) for slip in _slips(word)}
    return keys


def _slips(word: str) -> Iterator[str]:
    """The word with any one letter added or replaced, or two swapped."""
    if len(word) >= SHORTEST_WORD - 1:
        yield from (f"{word[:at]}*{word[at:]}" for at in range(len(word) + 1))
    if len(word) >= SHORTEST_WORD:
        yield from (f"{word[:at]}*{word[at + 1 :]}" for at in range(len(word)))
        yield from (f"{word[:at]}{sorted(word[at : at + 2])}{word[at + 2 :]}" for at in range(len(word) - 1))
