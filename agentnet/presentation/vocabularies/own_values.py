"""Which variables tell what an agent gets, and words for their values, where the problem is of no special kind."""

from collections import Counter
from collections.abc import Collection, Sequence
from functools import cached_property

from agentnet.model.compile.clauses import Row
from agentnet.model.compile.terms import clauses_in
from agentnet.model.problem import private_of
from agentnet.model.terms.computed import Expression
from agentnet.model.values.numbers import total_of
from agentnet.presentation.prose import number_text
from agentnet.presentation.solved import Solved

MOST_PHRASES = 4  # in a sentence. A personal page has a table of all
SHORTEST_SERIES = 3  # of amounts, which are then added up


class OwnValues:
    """The variables that are `covered` are left out, since other words tell of them."""

    def __init__(self, solved: Solved, covered: Collection[str]) -> None:
        self._solved = solved
        self._families = solved.families
        self._private = private_of(solved.problem)
        self._covered = covered

    def chief(self, agent: str) -> list[str]:
        """Its own variables that its utility depends on, each with all its family, and the shared ones that it does.

        If its utility depends on none of its own, then all that this mentions.
        """
        scope = self._solved.scopes.get(agent, ())
        owned = self._owned.get(agent, [])
        cared_about = {self._group_of(name) for name in set(scope).intersection(owned)}
        if cared_about:
            shared = [name for name in self.of_concern(agent) if self._families.owner_of(name) is None]
            variables = [*[name for name in owned if self._group_of(name) in cared_about], *shared]
        else:
            variables = list(scope) or owned
        return [name for name in variables if name not in self._covered]

    def all(self, agent: str) -> list[str]:
        """The chief ones, and then its other own variables."""
        variables = dict.fromkeys([*self.chief(agent), *self._owned.get(agent, ())])
        return [name for name in variables if name not in self._covered]

    def of_concern(self, agent: str) -> list[str]:
        """Those that its utility mentions, but for the rents of other rooms, and for things that others hold."""
        linked = self._linked_to(agent)
        linked_groups = set(map(self._group_of, linked))
        scope = [name for name in self._solved.scopes.get(agent, ()) if name not in self._covered]
        relevant = [name for name in scope if name in linked or self._group_of(name) not in linked_groups]
        return [name for name in relevant if not self._is_held_by_others(name, agent)]

    def _is_held_by_others(self, variable: str, agent: str) -> bool:
        """Whether its value names another agent, and did so before any revision too."""
        result = self._solved.result
        values = result.changes.get(variable, [result.assignment[variable]])
        holders = [self._families.agent_named(value) if isinstance(value, str) else None for value in values]
        return all(holder not in (None, agent) for holder in holders)

    def public(self, agent: str) -> list[str]:
        """The chief ones that a notice may show. Which shared variables an agent cares about is its own affair."""
        own = {*self._owned.get(agent, ()), *self._linked_to(agent)}
        return [name for name in self.chief(agent) if name in own and name not in self._private]

    def _group_of(self, variable: str) -> str:
        """Its family's name, or else its own."""
        family = self._families.of(variable)
        return family.name if family else variable

    @cached_property
    def _owned(self) -> dict[str, list[str]]:
        owned: dict[str, list[str]] = {}
        for name in self._solved.domains:
            owner = self._families.owner_of(name)
            if owner is None:
                continue
            is_anothers_secret = name in self._private and name not in self._solved.parts[owner].domains
            if not is_anothers_secret:
                owned.setdefault(owner, []).append(name)
        return owned

    def _linked_to(self, agent: str) -> list[str]:
        """The variables of its utility whose key is a value of its own, as the rent of the room that it gets."""
        values = [self._solved.result.assignment[name] for name in self._owned.get(agent, ())]
        words = {value for value in values if isinstance(value, str)}
        if not words:
            return []
        shared = [name for name in self._solved.scopes[agent] if self._families.owner_of(name) is None]
        return [name for name in shared if words.intersection(self._families.other_keys(name))]

    def label(self, variable: str) -> str:
        """Its name, where it is clear whose it is: `amps[3]` for `amps[van,3]`."""
        family = self._families.of(variable)
        if family is None or self._families.agent_axis(family) is None:
            return variable
        keys = self._families.other_keys(variable)
        return f"{family.name}[{','.join(keys)}]" if keys else family.name

    def label_for(self, agent: str, variable: str) -> str:
        """Another agent's variable keeps its whole name."""
        return self.label(variable) if self._families.owner_of(variable) == agent else variable

    def phrases(self, agent: str, variables: Sequence[str]) -> list[str]:
        """One for each variable, or for a whole series of amounts, such as a car's charge by the hour."""
        groups: dict[str, list[str]] = {}
        for name in variables:
            is_own = self._families.owner_of(name) == agent
            groups.setdefault(self._group_of(name) if is_own else name, []).append(name)
        linked = self._linked_to(agent)
        phrases = []
        for group, members in groups.items():
            values = [self._solved.result.assignment[name] for name in members]
            amounts = [value for value in values if not isinstance(value, str) and value >= 0]
            if len(amounts) == len(members) >= SHORTEST_SERIES and group in self._amounts:
                phrases.append(f"{group} {number_text(total_of(amounts))} in all")
            else:
                phrases += [self._phrase(agent, name, is_linked=name in linked) for name in members]
        if len(phrases) > MOST_PHRASES + 1:
            phrases[MOST_PHRASES:] = [f"{len(phrases) - MOST_PHRASES:,} more"]
        return phrases

    @cached_property
    def _amounts(self) -> set[str]:
        """The families of which some requirement adds up several members. Others may be mere labels."""
        terms = [term for part in self._solved.parts.values() for term in part.require if isinstance(term, Expression)]
        rows = [clause for term in terms for clause in clauses_in(term) if isinstance(clause, Row)]
        amounts: set[str] = set()
        for row in rows:
            summands = Counter((self._group_of(name), weight > 0) for name, weight in row.total.amounts())
            amounts.update(family for (family, _), count in summands.items() if count > 1)
        return amounts

    def _phrase(self, agent: str, variable: str, is_linked: bool) -> str:
        """As "room attic" where the family's name says enough, and otherwise as "amps[3] = 16"."""
        value = self._solved.shown(variable, self._solved.result.assignment[variable])
        family = self._families.of(variable)
        label = self.label_for(agent, variable)
        if family and (is_linked or label == family.name):
            return f"{family.name} {value}"
        return f"{label} = {value}"
