"""Agents that each get any number of things: heirs and goods, or papers and reviewers."""

from collections.abc import Collection
from functools import cached_property

from agentnet.model.problem import private_of
from agentnet.presentation.binary import is_yes
from agentnet.presentation.document import Cell, Column, Table, text_of
from agentnet.presentation.prose import in_prose, joined
from agentnet.presentation.vocabularies.base import NOTHING, Assignment, Change, Vocabulary


class Bundles(Vocabulary):
    """A variable names a thing's holder, as `owner[piano]`, or is 1 if its agent gets it, as `has[Ada,piano]`."""

    def fits(self) -> bool:
        return bool(self._things)

    @cached_property
    def _things(self) -> dict[str, str]:
        """By variable, the thing that it gives out."""
        solved = self.solved
        cared_about = {name for scope in solved.scopes.values() for name in scope}
        kinds = {self._kind_of(name) for name in cared_about}
        given_out = [name for name in solved.domains if self._kind_of(name) in kinds and self._gives_out(name)]
        return {name: self.item_name(name) for name in given_out if name not in private_of(solved.problem)}

    def _kind_of(self, variable: str) -> str | None:
        family = self.solved.families.of(variable)
        return family.name if family else None

    def _gives_out(self, variable: str) -> bool:
        families = self.solved.families
        family = families.of(variable)
        if family and families.agent_axis(family):
            return family.axes > 1 and self.solved.is_binary(variable) and families.owner_of(variable) is not None
        domain = self.solved.domains[variable]
        if not domain.has_text() or families.agent_named(variable):
            return False
        named = sum(families.agent_named(value) is not None for value in domain.values)
        return 2 * named >= len(domain)

    def _holder(self, variable: str, values: Assignment) -> str | None:
        value = values.get(variable)
        if value is None:
            return None
        if self.solved.is_binary(variable):
            return self.solved.families.owner_of(variable) if is_yes(value) else None
        return self.solved.families.agent_named(value)

    def _bundles_under(self, values: Assignment) -> dict[str, list[str]]:
        bundles: dict[str, list[str]] = {agent: [] for agent in self.result.utilities}
        for variable, thing in self._things.items():
            holder = self._holder(variable, values)
            if holder is not None:
                bundles[holder].append(thing)
        return bundles

    @cached_property
    def _bundles(self) -> dict[str, list[str]]:
        return self._bundles_under(self.result.assignment)

    @cached_property
    def _earlier_bundles(self) -> dict[str, list[str]]:
        return self._bundles_under(self.solved.earlier)

    @property
    def covered(self) -> Collection[str]:
        return self._things

    def gets(self, agent: str) -> Cell:
        return self._with_the_bundle(agent, text_of(super().gets(agent)))

    def gets_in_public(self, agent: str) -> Cell:
        return self._with_the_bundle(agent, text_of(super().gets_in_public(agent)))

    def _with_the_bundle(self, agent: str, others: str) -> str:
        return ", ".join(filter(None, [*self._bundles[agent], others])) or NOTHING

    def outcome(self, agent: str) -> str:
        others = self._own.phrases(agent, self._own.chief(agent))
        return f"{agent} gets {in_prose([*self._bundles[agent], *others], None) or NOTHING}{self._worth(agent)}."

    def _differences(self, agent: str, changes: Assignment) -> list[str]:
        phrases = []
        for name in self.solved.scopes[agent]:
            if name in changes and name in self._things:
                if self._holder(name, changes) == agent:
                    phrases.append(f"with {self._things[name]}")
                elif self._holder(name, self.result.assignment) == agent:
                    phrases.append(f"without {self._things[name]}")
        others = {name: value for name, value in changes.items() if name not in self._things}
        return phrases + super()._differences(agent, others)

    def changes_for(self, agent: str) -> list[Change]:
        return self._changes_of_bundle(agent) + super().changes_for(agent)

    def _changes_of_bundle(self, agent: str) -> list[Change]:
        before, after = self._earlier_bundles[agent], self._bundles[agent]
        if before == after:
            return []
        return [Change("", ", ".join(before) or NOTHING, ", ".join(after) or NOTHING)]

    def public_changes(self) -> list[tuple[str, Change]]:
        own = [(agent, change) for agent in self.solved.by_name for change in self._changes_of_bundle(agent)]
        return own + super().public_changes()

    def holders(self) -> dict[str, list[str]]:
        holders: dict[str, list[str]] = {thing: [] for thing in self._things.values()}
        for variable, thing in self._things.items():
            holder = self._holder(variable, self.result.assignment)
            if holder is not None:
                holders[thing].append(holder)
        return holders

    def _left_over(self) -> dict[str, str]:
        """The things that no agent gets, each with the word that its variable has in the place of a holder."""
        holders = self.holders()
        variables = {thing: name for name, thing in self._things.items() if not holders[thing]}
        return {
            thing: "nobody" if self.solved.is_binary(name) else str(self.result.assignment[name])
            for thing, name in variables.items()
        }

    def remark(self) -> str:
        by_word: dict[str, list[str]] = {}
        for thing, word in self._left_over().items():
            by_word.setdefault(word, []).append(thing)
        sentences = []
        for word, things in by_word.items():
            aside = "" if word.casefold() in ("nobody", "none", "no one") else f" ({word})"
            sentences.append(f"Nobody gets {in_prose(things)}{aside}.")
        return joined(*sentences)

    def summary(self) -> str:
        return joined(super().summary(), self.remark())

    def data_tables(self) -> list[Table]:
        left_over = self._left_over()
        if not left_over:
            return self.grids()
        return [Table([Column("item", list(left_over)), Column("goes to", list(left_over.values()))]), *self.grids()]
