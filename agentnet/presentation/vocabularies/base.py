"""The words for any problem: an agent gets the values of its variables."""

from collections import ChainMap
from collections.abc import Collection, Mapping, Sequence
from datetime import date
from functools import cached_property
from typing import NamedTuple

from agentnet.model.answers.result import Requirement
from agentnet.model.objective import measure_of
from agentnet.model.problem import private_of
from agentnet.model.values.domain import Value
from agentnet.model.values.numbers import total_of
from agentnet.presentation.document import Cell, Column, Figure, Section, Sheet, Table, table_of_rows
from agentnet.presentation.families import is_number
from agentnet.presentation.grids import grid_of, value_cell
from agentnet.presentation.limits import Limits, Use
from agentnet.presentation.prose import counted, in_prose, natural_key, number_text, percent
from agentnet.presentation.quoting import requirement_in_prose
from agentnet.presentation.solved import Solved

Assignment = Mapping[str, Value]

NOTHING = "nothing"
MOST_NAMED_AGENTS = 3
MOST_IN_A_SENTENCE = 4  # of an agent's values. Its page has a table of more
SHORTEST_SERIES = 3  # of amounts, which are then added up


class Change(NamedTuple):
    """What a revision changes for one agent. `what` is empty where the agent gets only one thing."""

    what: str
    before: str
    after: str


class Facts(NamedTuple):
    """Sentences on what stands in an agent's way. They are `conclusive` if no decision at all can give it more."""

    text: str = ""
    is_conclusive: bool = False


class Duty(NamedTuple):
    """A person's shift on a date. One that `is_cancelled` was taken away by this revision."""

    person: str
    day: date
    shift: str
    is_cancelled: bool


class Vocabulary:
    """What is *discreet* tells nothing private of others, and what is *public* nothing private of anyone."""

    who = "Agent"  # the heading over agents
    gets_heading = "Gets"
    item_heading = "Item"
    has_ranks = False  # whether outcomes are told by rank, and not by utility

    def __init__(self, solved: Solved) -> None:
        self.solved = solved
        self.result = solved.result
        self.measure = measure_of(solved.result.objective)
        self.limits = Limits(solved)

    def fits(self) -> bool:
        """Whether the problem is of this kind."""
        return True

    # Utilities

    @cached_property
    def is_yes_or_no(self) -> bool:
        """Whether a lottery gives each agent 1 or 0, so that an expected utility is a chance."""
        return bool(self.result.lottery) and self.solved.chances.are_of_one_thing

    def utility_text(self, utility: float) -> str:
        return number_text(utility)

    def expectation_text(self, expected: float) -> str:
        return percent(expected) if self.is_yes_or_no else self.utility_text(expected)

    def total_text(self) -> str:
        return f"total {number_text(self.result.total or 0)}"

    def share_columns(self, agents: Sequence[str]) -> list[Column]:
        """Who they are, what they get, and what that is worth. Programs read these, so their fields must stay."""
        utilities = [self.result.utilities[agent] for agent in agents]
        if self.is_yes_or_no:
            worth = Column("Drawn", [Figure(each, "yes" if each else "no") for each in utilities])
        else:
            figures = [Figure(each, self.utility_text(each)) for each in utilities]
            worth = Column(self.measure.capitalize(), figures, "number")
        gets = Column(self.gets_heading, [self.gets(agent) for agent in agents])
        return [Column(self.who, agents, "name", "agent"), gets, worth]

    def rank_columns(self, agents: Sequence[str]) -> list[Column]:
        """Further columns on how well they are served."""
        return []

    # What one agent gets

    def gets(self, agent: str) -> Cell:
        """In a few words."""
        return ", ".join(self._phrases(agent, self.variables_of(agent)))

    def gets_in_full(self, agent: str) -> Cell:
        """As `gets`, for a letter that has no table beside it."""
        return self.gets(agent)

    def gets_in_public(self, agent: str) -> Cell:
        """As `gets`, for a notice. Which shared variables an agent cares about is its own affair."""
        public = [name for name in self.variables_of(agent) if self._is_public(agent, name)]
        return ", ".join(self._phrases(agent, public))

    def _is_public(self, agent: str, variable: str) -> bool:
        if variable in private_of(self.solved.problem):
            return False
        return self.solved.families.owner_of(variable) == agent or variable in self._linked_to(agent)

    def outcome(self, agent: str) -> str:
        """The sentence that its page begins with."""
        gets = in_prose(self._phrases(agent, self.variables_of(agent)), None)
        if gets:
            return f"{agent} gets {gets}{self._worth(agent)}."
        return f"{agent} has a {self.measure} of {self.utility_text(self.result.utilities[agent])}."

    def _worth(self, agent: str) -> str:
        """The end of that sentence."""
        if self.is_yes_or_no:
            return ""
        return f", for a {self.measure} of {self.utility_text(self.result.utilities[agent])}"

    def context(self, agent: str) -> str:
        """A sentence on its utility, if the outcome does not give it and a reason will go by it."""
        return ""

    def details(self, agent: str) -> list[Section]:
        """For its page: whatever that sentence has no room for."""
        variables = self._details_of(agent)
        in_the_sentence = self._phrases(agent, self.variables_of(agent))
        if len(variables) == len(in_the_sentence):
            return []
        rows = [(self.label(name), value_cell(self.solved, name)) for name in variables]
        return [Section("values", "In full", [table_of_rows([("What", "text"), ("Value", "text")], rows)])]

    def _details_of(self, agent: str) -> list[str]:
        variables = dict.fromkeys([*self.variables_of(agent), *self._owned.get(agent, ())])
        return [name for name in variables if name not in self.told]

    def variables_of(self, agent: str) -> list[str]:
        """Its own variables and those that go with them, or if it has none, all that its utility mentions."""
        scope = self.solved.scopes.get(agent, ())
        owned = self._owned.get(agent, [])
        cared_about = set(scope).intersection(owned)
        if cared_about:
            variables = [*[name for name in owned if name in cared_about], *self._linked_to(agent)]
        else:
            variables = list(scope) or owned
        return [name for name in variables if name not in self.told]

    @cached_property
    def _owned(self) -> dict[str, list[str]]:
        owned: dict[str, list[str]] = {}
        for name in self.solved.domains:
            owner = self.solved.families.owner_of(name)
            if owner is not None:
                owned.setdefault(owner, []).append(name)
        return owned

    def _linked_to(self, agent: str) -> list[str]:
        """The variables of its utility whose key is a value of its own, as the rent of the room that it gets."""
        values = [self.result.assignment[name] for name in self._owned.get(agent, ())]
        words = {value for value in values if isinstance(value, str)}
        if not words:
            return []
        families = self.solved.families
        shared = [name for name in self.solved.scopes[agent] if families.owner_of(name) is None]
        return [name for name in shared if words.intersection(families.other_keys(name))]

    def label(self, variable: str) -> str:
        """Its name, where it is clear whose it is: `amps[3]` for `amps[van,3]`."""
        family = self.solved.families.of(variable)
        if family is None or self.solved.families.owner_of(variable) is None:
            return variable
        keys = self.solved.families.other_keys(variable)
        return f"{family.name}[{','.join(keys)}]" if keys else family.name

    def _phrases(self, agent: str, variables: Sequence[str]) -> list[str]:
        """One for each variable, or for a whole series of amounts, such as a car's charge by the hour."""
        by_family: dict[str, list[str]] = {}
        for name in variables:
            family = self.solved.families.of(name)
            is_own = family is not None and self.solved.families.owner_of(name) == agent
            by_family.setdefault(family.name if family and is_own else name, []).append(name)
        linked = self._linked_to(agent)
        phrases = []
        for name, members in by_family.items():
            values = [self.result.assignment[each] for each in members]
            amounts = [value for value in values if not isinstance(value, str) and value >= 0]
            if len(amounts) == len(members) >= SHORTEST_SERIES:
                phrases.append(f"{name} {number_text(total_of(amounts))} in all")
            else:
                phrases += [self._value_text(each, each in linked) for each in members]
        if len(phrases) > MOST_IN_A_SENTENCE + 1:
            phrases[MOST_IN_A_SENTENCE:] = [f"{len(phrases) - MOST_IN_A_SENTENCE:,} more"]
        return phrases

    def _value_text(self, variable: str, is_linked: bool) -> str:
        value = self.solved.shown(variable, self.result.assignment[variable])
        family = self.solved.families.of(variable)
        label = self.label(variable)
        if family and (is_linked or label == family.name):
            return f"{family.name} {value}"
        return f"{label} = {value}"

    # Another decision, given by its changes

    def after(self, changes: Assignment) -> Assignment:
        return ChainMap(dict(changes), self.result.assignment)

    def state(self, agent: str, utility: float, changes: Assignment | None = None) -> str:
        """How well off it is, as in "goes from ... to ..."."""
        return self.utility_text(utility)

    def lift(self, agent: str, now: float, then: float) -> str:
        """As "from ... to ...", where only the utilities are known."""
        return f"from a {self.measure} of {self.utility_text(now)} to {self.utility_text(then)}"

    def gain(self, agent: str, utility: float, changes: Assignment, is_discreet: bool) -> str:
        """A clause on what it would have."""
        clause = f"{agent} has {self.utility_text(utility)}"
        differences = [] if is_discreet else self._differences(agent, changes)
        return f"{clause} ({in_prose(differences, rest='{} more changes')})" if differences else clause

    def _differences(self, agent: str, changes: Assignment) -> list[str]:
        changed = [name for name in self.solved.scopes[agent] if name in changes]
        return [f"{name} = {self.solved.shown(name, changes[name])}" for name in changed]

    def changes_for(self, agent: str) -> list[Change]:
        """What it gets otherwise than in the decision that was revised."""
        changes = []
        for name in self._details_of(agent):
            if name in self.result.changes:
                before, after = (str(self.solved.shown(name, each)) for each in self.result.changes[name])
                changes.append(Change(self.label(name), before, after))
        return changes

    def public_changes(self) -> list[tuple[str, Change]]:
        """For a notice: each change, with whose it is, if anyone's."""
        listed = []
        for name, values in self.result.changes.items():
            if name not in private_of(self.solved.problem) and name not in self.told:
                before, after = (str(self.solved.shown(name, each)) for each in values)
                listed.append((self.solved.families.owner_of(name) or "", Change(self.label(name), before, after)))
        return listed

    def size_of_revision(self, changes: int, moved: int) -> tuple[str, str]:
        """A verb and its object, for so many changes that concern so many agents."""
        values = counted(changes, "value")
        return "change", f"{values} for {counted(moved, 'agent')}" if moved else values

    # Reasons

    @property
    def more(self) -> str:
        """As in "no decision gives it more"."""
        return "more" if self.solved.sign > 0 else "anything better"

    def at_its_best(self, agent: str) -> str:
        return f"Nothing could be better for {agent}."

    def facts(self, agent: str, is_discreet: bool, has_proof: bool) -> Facts:
        """What anyone can check against the decision, with no solver. If it `has_proof`, a verdict will follow."""
        full = [] if has_proof else self.limits.full_on(self.solved.scopes[agent])
        keepers = list(dict.fromkeys(limit.agent for limit in full))
        if not keepers:
            return Facts()
        if len(full) == 1:
            return Facts(f"The limit of {keepers[0]} is reached.")
        return Facts(f"Limits of {in_prose(keepers)} are reached.")

    def requirement_words(self, requirement: Requirement, is_quotable: bool = True) -> str:
        """Empty if it can only be quoted and is not quotable, since its text may tell of someone's wishes."""
        return requirement_in_prose(requirement) if is_quotable else ""

    def full_parts(self, requirements: Sequence[Requirement]) -> list[str]:
        """The things that these requirements show to be exhausted, if they have better names than the requirements."""
        return []

    def one_more(self, name: str, requirement: Requirement | None, by: float) -> str:
        """Words for a looser limit, if there are better ones than its numbers. `name` is its agent or variable."""
        return ""

    # The whole decision

    def summary(self) -> str:
        """The sentences that a report opens with."""
        if not self.result.vector:
            return "This decision meets every requirement."
        return self._range_of_utilities()

    def remark(self) -> str:
        """What the terminal adds to its headline."""
        return ""

    def _range_of_utilities(self) -> str:
        solved, vector = self.solved, self.result.vector
        compared = solved.compared(self.result.utilities)
        levels = list(compared.values()) if solved.is_weighted else vector
        worst, best = self.utility_text(levels[0]), self.utility_text(levels[-1])
        if levels[0] == levels[-1]:
            who = {1: "It has", 2: "Both have"}.get(len(vector), f"All {len(vector):,} have")
            sentence = f"{who} a {self.measure} of {worst}"
        else:
            worse, better = ("lowest", "highest") if solved.sign > 0 else ("highest", "lowest")
            worst_off = _some([agent for agent, level in compared.items() if level == levels[0]])
            best_off = _some([agent for agent, level in compared.items() if level == levels[-1]])
            sentence = (
                f"The {worse} {self.measure} is {worst}, for {worst_off}, and the {better} is {best}, for {best_off}"
            )
        return f"{sentence}, counted {self.how_counted()}." if solved.is_weighted else f"{sentence}."

    def how_counted(self) -> str:
        """As in "counted by weight"."""
        grounds = []
        if self.result.weights:
            grounds.append("by weight")
        if self.result.past:
            grounds.append("with earlier results")
        return " and ".join(grounds)

    def holders(self) -> dict[str, list[str]]:
        """Who gets each item, where there are items."""
        return {}

    def value_sections(self, is_public: bool) -> list[Section]:
        """The variables that this kind's own sections do not tell of."""
        hidden = private_of(self.solved.problem) if is_public else ()
        sections = [Section("", table.columns[0].heading, [table]) for table in self.grids(hidden)]
        rows = [(name, value_cell(self.solved, name)) for name in self.loose_variables() if name not in hidden]
        if rows:
            table = table_of_rows([("Variable", "name"), ("Value", "text")], rows)
            sections.append(Section("values", "Values", [table]))
        return sections

    def brief_sections(self) -> list[Section]:
        """What the terminal shows of the `sections`."""
        return []

    def sheets(self) -> list[Sheet]:
        """What a workbook has of the `sections`, beside a sheet for each item."""
        return []

    def sections(self, is_public: bool) -> list[Section]:
        """The decision as a whole, in the form that this kind calls for."""
        holders = self.holders()
        if not holders:
            return []
        people = [", ".join(sorted(each, key=natural_key)) or "nobody" for each in holders.values()]
        columns = [Column(self.item_heading, list(holders), "name"), Column("Who", people)]
        if max(map(len, holders.values())) > 1:
            counts = [Figure(len(each), f"{len(each):,}") for each in holders.values()]
            columns.insert(1, Column("How many", counts, "number"))
        return [Section("items", f"By {self.item_heading.lower()}", [Table(columns)])]

    @property
    def told(self) -> Collection[str]:
        """The variables that this kind's own words and sections tell of."""
        return ()

    def grids(self, hidden: Collection[str] = ()) -> list[Table]:
        """A table for each family that those do not tell of."""
        tables = []
        for family in self.solved.families.all:
            shown = [name for name in family.members if name not in hidden and name not in self.told]
            if shown:
                tables.append(grid_of(self.solved, family, shown))
        return tables

    def data_tables(self) -> list[Table]:
        """What a sheet needs, beside who gets what."""
        return self.grids()

    def loose_variables(self) -> list[str]:
        """Those without indices that nothing else tells of."""
        return [name for name in self.result.assignment if not self.solved.families.of(name) and name not in self.told]

    def limit_name(self, requirement: Requirement) -> tuple[str, str] | None:
        """Words for the limit that need no formula beside them, if there are any: its kind, and what it limits."""
        return None

    def ranges(self) -> dict[str, Use]:
        """Limits that are the ends of variables' ranges, by their names."""
        return {}

    @property
    def has_dates(self) -> bool:
        """Whether there is anything for a calendar."""
        return False

    def duties(self) -> list[Duty]:
        """Everyone's, by date."""
        return []

    def item_name(self, variable: str) -> str:
        """The thing that a variable is about, as `piano` for `owner[piano]`. A bare number keeps its family."""
        family = self.solved.families.of(variable)
        keys = self.solved.families.other_keys(variable)
        if family is None or not keys:
            return family.name if family else variable
        name = ", ".join(keys)
        return f"{family.name} {name}" if all(map(is_number, keys)) else name


def _some(agents: Sequence[str]) -> str:
    return in_prose(agents) if len(agents) <= MOST_NAMED_AGENTS else f"{len(agents):,} of them"
