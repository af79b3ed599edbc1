"""Volunteers, of whom some are chosen."""

import math
from functools import cached_property

from agentnet.model.answers.result import Requirement
from agentnet.model.indexed_names import keys_of
from agentnet.model.problem import owners_of
from agentnet.presentation.binary import is_yes
from agentnet.presentation.document import Block, Cell, Column, Items, Paragraph, Section, Sheet, Table
from agentnet.presentation.vocabularies.base import Assignment, Change, Facts, Vocabulary
from agentnet.presentation.vocabularies.ranks import wishes_by_value
from agentnet.presentation.vocabularies.selection import Selection


class Panel(Selection):
    """Each agent backs only itself."""

    who = "Person"
    someone = "person"

    def fits(self) -> bool:
        scopes = self.solved.scopes
        if any(len(scope) != 1 for scope in scopes.values()) or len(self._things) < len(scopes):
            return False
        if not all(self._is_named_for(agent, variable) for variable, agent in self._things.items()):
            return False
        # The first test is the quicker, and the second also knows costs and tables.
        return super().fits() or (self._is_one_list() and all(map(self._wants_to_be_chosen, scopes)))

    def _wants_to_be_chosen(self, agent: str) -> bool:
        wishes = wishes_by_value(self.solved, agent)
        (variable,) = self.solved.scopes[agent]
        no, yes = sorted(self.solved.domains[variable].values, key=is_yes)
        return wishes.get(str(yes), math.inf) >= wishes.get(str(no), -math.inf)

    def _is_named_for(self, agent: str, variable: str) -> bool:
        """Otherwise it may be a project that just this agent backs."""
        words = keys_of(variable) or [variable, *variable.split("_")]
        is_named = any(word in agent.split() or self.solved.families.agent_named(word) == agent for word in words)
        return is_named or owners_of(self.solved.problem).get(variable) == agent

    @cached_property
    def _things(self) -> dict[str, str]:
        return {variable: agent for agent, (variable,) in self.solved.scopes.items()}

    def _is_chosen(self, agent: str) -> bool:
        (variable,) = self.solved.scopes[agent]
        return is_yes(self.result.assignment[variable])

    def gets(self, agent: str) -> Cell:
        return "chosen" if self._is_chosen(agent) else "not chosen"

    def outcome(self, agent: str) -> str:
        return f"{agent} is {self.gets(agent)}."

    def details(self, agent: str) -> list[Section]:
        return Vocabulary.details(self, agent)

    def changes_for(self, agent: str) -> list[Change]:
        """Nobody backs anyone else, so another's withdrawal is no news."""
        return self._changes_among(self.solved.scopes[agent]) + Vocabulary.changes_for(self, agent)

    def state(self, agent: str, utility: float, changes: Assignment | None = None) -> str:
        (variable,) = self.solved.scopes[agent]
        value = (changes or {}).get(variable, self.result.assignment[variable])
        return "chosen" if is_yes(value) else "not chosen"

    def facts(self, agent: str, is_discreet: bool, has_proof: bool) -> Facts:
        return Facts(f"{self._chosen_count:,} of {len(self._things):,} are chosen.")

    @cached_property
    def _chosen_count(self) -> int:
        return sum(map(self._is_chosen, self.solved.scopes))

    def gain(self, agent: str, utility: float, changes: Assignment, is_discreet: bool) -> str:
        return f"{agent} is chosen"

    @property
    def more(self) -> str:
        return "a place"

    def at_its_best(self, agent: str) -> str:
        return ""

    def limit_name(self, requirement: Requirement) -> tuple[str, str] | None:
        traits = [str(value) for value in requirement["indices"].values()]
        if traits:
            return "Quotas", ", ".join(traits)
        is_imported_quota = ": " in requirement["agent"] and len(self.solved.parts[requirement["agent"]].require) == 1
        return ("Quotas", requirement["agent"]) if is_imported_quota else None

    def brief_sections(self) -> list[Section]:
        return []

    def summary(self) -> str:
        return self.remark()

    def sheets(self) -> list[Sheet]:
        chosen = [agent for agent in self.solved.by_name if self._is_chosen(agent)]
        return [Sheet("Chosen", Table([Column(self.who, chosen, "name")]))]

    def sections(self, is_public: bool) -> list[Section]:
        """Those who were not chosen are not named: that they volunteered is their own affair."""
        chosen = [agent for agent in self.solved.by_name if self._is_chosen(agent)]
        blocks: list[Block] = [Items(chosen or ["nobody"], are_names=True)]
        if self._budget and is_public:
            blocks.append(Paragraph(self.remark()))
        return [Section("items", "Who is chosen", blocks)]
