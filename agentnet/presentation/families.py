"""Indexed variables by family, and which agent each belongs to.

`shift[Ada,Mon]` and `shift[Ben,Tue]` are of the family `shift`, which has two *axes*. Its first is its *agent axis*,
since each key there stands for an agent.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from agentnet.model.indexed_names import family_of, keys_of
from agentnet.model.problem import Problem, owners_of, writing_of
from agentnet.model.values.domain import Value

Keys = tuple[str, ...]


@dataclass(frozen=True)
class Family:
    """`members` has each variable's keys, of which all have as many."""

    name: str
    members: dict[str, Keys]

    @property
    def axes(self) -> int:
        return len(next(iter(self.members.values())))

    def keys_on(self, axis: int) -> list[str]:
        """Each once, in the problem's order."""
        return list(dict.fromkeys(keys[axis] for keys in self.members.values()))


class AgentAxis(NamedTuple):
    """Its place among the keys, and the agent for each key that has one."""

    place: int
    agents: dict[str, str]


def is_number(key: str) -> bool:
    digits = key.removeprefix("-")
    return digits.isascii() and digits.isdigit() and len(digits) < 19


class Families:
    """`scopes` has, for each agent with a utility, the variables that this mentions."""

    def __init__(self, problem: Problem, variables: Iterable[str], scopes: Mapping[str, Sequence[str]]) -> None:
        self._problem = problem
        self._scopes = scopes
        self._family_of: dict[str, Family] = {}
        self.all = _families_among(variables)
        for family in self.all:
            self._family_of |= dict.fromkeys(family.members, family)

    def of(self, variable: str) -> Family | None:
        return self._family_of.get(variable)

    def agent_named(self, word: Value) -> str | None:
        """The agent with this name, or else the one that was written for this index, as "nurse A" is for A."""
        return self._agents_by_word.get(str(word))

    @cached_property
    def _agents_by_word(self) -> dict[str, str]:
        sources = writing_of(self._problem).agents
        pairs = [
            (str(index), agent)
            for agent in self._scopes
            if agent in sources
            for index in sources[agent].indices.values()
            if isinstance(index, str | int)
        ]
        uses = Counter(word for word, _ in pairs)
        by_index = {word: agent for word, agent in pairs if uses[word] == 1}
        return by_index | {agent: agent for agent in self._scopes}

    def owner_of(self, variable: str) -> str | None:
        """The agent with a utility that is the variable's stated owner, or that stands among its keys."""
        stated = owners_of(self._problem).get(variable)
        if stated in self._scopes:
            return stated
        family = self.of(variable)
        axis = self.agent_axis(family) if family else None
        if family is None or axis is None:
            return None
        return axis.agents.get(family.members[variable][axis.place])

    def other_keys(self, variable: str) -> Keys:
        """Its keys, without the one on the agent axis."""
        family = self.of(variable)
        if family is None:
            return ()
        axis = self.agent_axis(family)
        return tuple(key for place, key in enumerate(family.members[variable]) if not axis or place != axis.place)

    def agent_axis(self, family: Family) -> AgentAxis | None:
        return self._agent_axes[family.name]

    @cached_property
    def _agent_axes(self) -> dict[str, AgentAxis | None]:
        mentioned: dict[str, dict[str, list[Keys]]] = {family.name: {} for family in self.all}
        for agent, scope in self._scopes.items():
            for variable in scope:
                family = self.of(variable)
                if family:
                    mentioned[family.name].setdefault(agent, []).append(family.members[variable])
        return {family.name: self._find_agent_axis(family, mentioned[family.name]) for family in self.all}

    def _find_agent_axis(self, family: Family, mentioned: Mapping[str, Sequence[Keys]]) -> AgentAxis | None:
        """The first of these that there is, where an axis is *used* if each utility mentions one key of its own there:

        - a used axis whose keys are the agents' names;
        - an axis with mostly agents' names, as where a utility also mentions what a friend gets;
        - a used axis, where agents have other names than their keys, as "nurse A" for A in a file without indices.
        """
        places = range(family.axes)
        by_name = [AgentAxis(place, self._named_on(family, place)) for place in places]
        by_use = [AgentAxis(place, _used_on(place, mentioned)) for place in places]
        for named, used in zip(by_name, by_use):
            if used.agents and used.agents.items() <= named.agents.items():
                return named
        for named in by_name:
            keys = family.keys_on(named.place)
            # A day or an hour may have the same number as an agent, by chance.
            if 2 * len(named.agents) > len(keys) and not any(map(is_number, keys)):
                return named
        for used in by_use:
            # With one axis, each agent may just happen to back one project.
            if used.agents and (family.axes > 1 or all(key in agent.split() for key, agent in used.agents.items())):
                return used
        return None

    def _named_on(self, family: Family, place: int) -> dict[str, str]:
        agents = {key: self.agent_named(key) for key in family.keys_on(place)}
        return {key: agent for key, agent in agents.items() if agent is not None}


def _used_on(place: int, mentioned: Mapping[str, Sequence[Keys]]) -> dict[str, str]:
    """The agent for each key, if each utility mentions one key at this place, and no two the same. Otherwise none."""
    agents: dict[str, str] = {}
    for agent, members in mentioned.items():
        key, *others = {keys[place] for keys in members}
        if others or key in agents:
            return {}
        agents[key] = agent
    return agents


def _families_among(variables: Iterable[str]) -> list[Family]:
    by_name: dict[str, dict[str, Keys]] = {}
    for variable in variables:
        name = family_of(variable)
        if name:
            by_name.setdefault(name, {})[variable] = tuple(keys_of(variable))
    families = []
    for name, members in by_name.items():
        if len(set(map(len, members.values()))) > 1:  # some key has a comma in it
            members = {variable: (",".join(keys),) for variable, keys in members.items()}
        families.append(Family(name, members))
    return families
