"""The base of the kinds that a problem's `display` names. One variable of each agent tells what it gets."""

from collections.abc import Collection
from functools import cached_property

from agentnet.presentation.document import Cell
from agentnet.presentation.vocabularies.base import Change, Vocabulary


class Displayed(Vocabulary):
    kind: str

    def fits(self) -> bool:
        return self.solved.display.kind == self.kind

    def variable_of(self, agent: str) -> str | None:
        """The first that it owns and its utility mentions, or else the first that this mentions."""
        scope = self.solved.scopes[agent]
        owners = self.solved.parts[agent].owners
        owned = [name for name in scope if owners.get(name) == agent]
        return next(iter(owned or scope), None)

    def gets(self, agent: str) -> Cell:
        variable = self.variable_of(agent)
        return "" if variable is None else str(self.result.assignment[variable])

    def gets_in_public(self, agent: str) -> Cell:
        return self.gets(agent)

    def changes_for(self, agent: str) -> list[Change]:
        return self._own_change(agent) + super().changes_for(agent)

    def _own_change(self, agent: str) -> list[Change]:
        variable = self.variable_of(agent)
        if variable not in self.result.changes:
            return []
        before, after = self.result.changes[variable]
        return [Change("", self._value_text(agent, before), self._value_text(agent, after))]

    def _value_text(self, agent: str, value: float | str) -> str:
        return str(value)

    def public_changes(self) -> list[tuple[str, Change]]:
        own = [(agent, change) for agent in self.solved.by_name for change in self._own_change(agent)]
        return own + super().public_changes()

    @property
    def covered(self) -> Collection[str]:
        return self._variables

    @cached_property
    def _variables(self) -> set[str]:
        return set(filter(None, map(self.variable_of, self.solved.scopes)))
