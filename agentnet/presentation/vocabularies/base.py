"""The words for any problem: an agent gets the values of its variables."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import cached_property
from typing import NamedTuple

from agentnet.model.answers.result import Requirement, Result
from agentnet.model.indexed_names import family_of
from agentnet.model.objective import measure_of
from agentnet.model.problem import private_of
from agentnet.model.values.domain import Value
from agentnet.presentation.document import Cell, Column, Figure, Section, Sheet, Table, table_of_rows
from agentnet.presentation.families import is_number
from agentnet.presentation.grids import grid_of, value_cell
from agentnet.presentation.limits import Limits, Use
from agentnet.presentation.prose import counted, in_prose, natural_key, number_text, percent
from agentnet.presentation.quoting import requirement_in_prose
from agentnet.presentation.solved import Solved
from agentnet.presentation.subjects import Places, Subjects, subject_words
from agentnet.presentation.vocabularies.own_values import OwnValues

Assignment = Mapping[str, Value]

NOTHING = "nothing"
MOST_NAMED_AGENTS = 3


class Change(NamedTuple):
    """What a revision changes for one agent. `what` is empty where the agent gets only one thing."""

    what: str
    before: str
    after: str


class Facts(NamedTuple):
    """A text on what stands in an agent's way. It `is_conclusive` if no decision can give the agent more."""

    text: str = ""
    is_conclusive: bool = False


class Duty(NamedTuple):
    """A person's shift on a date. One that `is_cancelled` was taken away by this revision."""

    person: str
    day: date
    shift: str
    is_cancelled: bool


class Vocabulary:
    """The words for a problem of no special kind, and the base of those for each kind.

    Every method has a default that is true of any problem, so a kind overrides only what it can say better. It needs
    `fits`, and mostly `covered`, `gets`, `outcome`, `sections` and `changes_for`.

    A notice uses only `gets_in_public`, `public_changes` and the methods that take `is_public`. Those must tell no
    one's wishes. An agent's page uses only the methods under "What one agent gets", `changes_for`, and those that take
    `is_discreet`. They must tell no other agent's wishes.
    """

    who = "Agent"  # the heading over agents
    who_field = "agent"  # the same for programs
    someone = "party"  # as in "that party would be worse off"
    gets_heading = "Gets"
    item_heading = "Item"
    ranges_heading = ""  # over the `ranges`
    network_heading = ""  # if the agents form a real network
    has_ranks = False  # whether outcomes are told by rank, and not by utility
    is_told_by_variables = False  # whether a CSV file lists every variable, and not who gets what
    names_agents_in_public = True  # whether a notice may say who takes part

    def __init__(self, solved: Solved) -> None:
        self.solved = solved
        self.result = solved.result
        self.measure = measure_of(solved.result.objective)
        self.limits = Limits(solved)

    def fits(self) -> bool:
        """Whether the problem is of this kind."""
        return True

    @property
    def covered(self) -> Collection[str]:
        """The variables that this kind's own words and sections tell of. All others are shown as plain values."""
        return ()

    @cached_property
    def _own(self) -> OwnValues:
        return OwnValues(self.solved, self.covered)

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

    def price(self, gap: float, by_sum: Result) -> str:
        """What the fair answer does to the total, which is worse than the best by the gap."""
        if not gap:
            return "is as good in total"
        amount = number_text(gap)
        if by_sum.total:
            amount += f" ({gap / abs(by_sum.total):.1%})"
        return f"gives up {amount} of the total" if self.solved.sign > 0 else f"adds {amount} to the total cost"

    # The table of who gets what. Programs read its CSV, so the columns' fields must stay.

    def gets_column(self, agents: Sequence[str]) -> Column:
        return Column(self.gets_heading, [self.gets(agent) for agent in agents])

    def worth_column(self, agents: Sequence[str]) -> Column:
        utilities = [self.result.utilities[agent] for agent in agents]
        if self.is_yes_or_no:
            return Column("Drawn", [Figure(each, "yes" if each else "no") for each in utilities])
        figures = [Figure(each, self.utility_text(each)) for each in utilities]
        return Column(self.measure.capitalize(), figures, "number")

    def rank_columns(self, agents: Sequence[str]) -> list[Column]:
        """Further columns on how well they are served."""
        return []

    # What one agent gets

    def gets(self, agent: str) -> Cell:
        """For a cell of a table, as "room attic, rent 633"."""
        return ", ".join(self._own.phrases(agent, self._own.chief(agent)))

    def gets_in_full(self, agent: str) -> Cell:
        """As `gets`, for a letter that has no table beside it."""
        return self.gets(agent)

    def gets_in_public(self, agent: str) -> Cell:
        """As `gets`, for a notice. Empty where the notice has nothing to say of single agents."""
        return ", ".join(self._own.phrases(agent, self._own.public(agent)))

    def outcome(self, agent: str) -> str:
        """The sentence that its page begins with."""
        gets = in_prose(self._own.phrases(agent, self._own.chief(agent)), None)
        if gets:
            return f"{agent} gets {gets}{self._worth(agent)}."
        return f"{agent} has a {self.measure} of {self.utility_text(self.result.utilities[agent])}."

    def _worth(self, agent: str) -> str:
        """The end of that sentence."""
        if self.is_yes_or_no:
            return ""
        return f", for a {self.measure} of {self.utility_text(self.result.utilities[agent])}"

    def _besides(self, agent: str) -> str:
        """The end of a kind's own sentence, for the agent's values that this does not cover."""
        others = in_prose(self._own.phrases(agent, self._own.chief(agent)), None)
        return f", with {others}" if others else ""

    def context(self, agent: str) -> str:
        """A sentence on its utility, if the outcome does not give it and a reason will go by it."""
        return ""

    def details(self, agent: str) -> list[Section]:
        """For its page: whatever the `outcome` has no room for."""
        variables = self._own.all(agent)
        has_a_phrase_for_each = len(self._own.phrases(agent, self._own.chief(agent))) == len(variables)
        if has_a_phrase_for_each:
            return []
        rows = [(self._own.label_for(agent, name), value_cell(self.solved, name)) for name in variables]
        return [Section("values", "In full", [table_of_rows([("What", "text"), ("Value", "text")], rows)])]

    # Another decision, given by its changes

    def state(self, agent: str, utility: float, changes: Assignment | None = None) -> str:
        """How well off it is, as the "18" and the "15" in "goes from 18 to 15"."""
        return self.utility_text(utility)

    def lift(self, agent: str, now: float, then: float) -> str:
        """As "from a cost of 12 to 10", where only the utilities are known."""
        return f"from a {self.measure} of {self.utility_text(now)} to {self.utility_text(then)}"

    def gain(self, agent: str, utility: float, changes: Assignment, is_discreet: bool) -> str:
        """A clause on what it would have, as "attic has 18 (attic_heat = 4)"."""
        if is_discreet:
            return f"{agent} has a {self.measure} of {self.utility_text(utility)}"
        clause = f"{agent} has {self.utility_text(utility)}"
        differences = self._differences(agent, changes)
        return f"{clause} ({in_prose(differences, rest='{} more changes')})" if differences else clause

    def _differences(self, agent: str, changes: Assignment) -> list[str]:
        changed = [name for name in self.solved.scopes[agent] if name in changes]
        return [f"{name} = {self.solved.shown(name, changes[name])}" for name in changed]

    def changes_for(self, agent: str) -> list[Change]:
        """What it gets otherwise than in the decision that was revised."""
        changes = []
        for name in dict.fromkeys([*self._own.all(agent), *self._own.of_concern(agent)]):
            if name in self.result.changes:
                changes.append(self._change_of_value(name, self._own.label_for(agent, name)))
        return changes

    def change_of(self, variable: str) -> Change:
        """For the organiser's table of all that changes."""
        return self._change_of_value(variable, variable)

    def _change_of_value(self, variable: str, label: str) -> Change:
        before, after = (str(self.solved.shown(variable, each)) for each in self.result.changes[variable])
        return Change(label, before, after)

    def public_changes(self) -> list[tuple[str, Change]]:
        """For a notice: each change, with whose it is, if anyone's."""
        listed = []
        for name in self.result.changes:
            if name not in private_of(self.solved.problem) and name not in self.covered:
                owner = self.solved.families.owner_of(name) or ""
                listed.append((owner, self._change_of_value(name, self._own.label_for(owner, name))))
        return listed

    def tells_of_removed(self, variable: str) -> bool:
        """Whether those changes include that of a variable which the problem no longer has."""
        return False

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
        words = subject_words(self._subjects.of(requirement), is_quotable)
        return words or (requirement_in_prose(requirement) if is_quotable else "")

    @cached_property
    def _subjects(self) -> Subjects:
        return Subjects(self.solved, are_choices=self.has_ranks)

    def full_parts(self, requirements: Sequence[Requirement]) -> list[str]:
        """The things that these requirements show to be exhausted, if they have better names than the requirements."""
        return []

    def one_more(self, name: str, requirement: Requirement | None, by: float) -> str:
        """Words for a looser limit, if there are better ones than its numbers. `name` is its agent or variable."""
        subject = self._subjects.of(requirement) if requirement else None
        return f"one more place in {subject.item}" if isinstance(subject, Places) else ""

    # The whole decision

    def summary(self) -> str:
        """The sentences that a report opens with."""
        if not self.result.vector:
            return "This decision meets every requirement."
        return self._range_of_utilities()

    def remark(self) -> str:
        """A sentence on the decision in this kind's own terms, which the terminal adds to its headline."""
        return ""

    def _range_of_utilities(self) -> str:
        solved, vector = self.solved, self.result.vector
        compared = solved.compared(self.result.utilities)
        levels = solved.levels(self.result)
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

    def readers(self) -> list[str]:
        """Who gets a personal page, in the order of a register."""
        return self.solved.by_name

    def holders(self) -> dict[str, list[str]]:
        """Who gets each item, where there are items."""
        return {}

    def value_sections(self, is_public: bool) -> list[Section]:
        """The variables that this kind's own sections do not tell of."""
        hidden = set(private_of(self.solved.problem)) if is_public else set()
        for agent in self.solved.scopes:  # the table of who gets what has these
            own = self._own.public(agent)
            hidden.update(name for name in own if self._own.label(name) == family_of(name))
        sections = []
        for table in self.grids(hidden):
            labels, *others = table.columns
            sections.append(
                Section("", labels.heading, [replace(table, columns=[labels._replace(heading=""), *others])])
            )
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
        return [Section("items", f"By {self.item_heading.lower()}", [self.by_item()])] if self.holders() else []

    def by_item(self) -> Table:
        holders = self.holders()
        people = [", ".join(sorted(each, key=natural_key)) or "nobody" for each in holders.values()]
        columns = [Column(self.item_heading, list(holders), "name"), Column("Who", people)]
        if max(map(len, holders.values())) > 1:
            counts = [Figure(len(each), f"{len(each):,}") for each in holders.values()]
            columns.insert(1, Column("How many", counts, "number"))
        return Table(columns)

    def grids(self, hidden: Collection[str] = ()) -> list[Table]:
        """A table for each family that those do not tell of."""
        tables = []
        for family in self.solved.families.all:
            shown = [name for name in family.members if name not in hidden and name not in self.covered]
            if shown:
                tables.append(grid_of(self.solved, family, shown))
        return tables

    def data_tables(self) -> list[Table]:
        """What a sheet needs, beside who gets what."""
        return self.grids()

    def loose_variables(self) -> list[str]:
        """Those without indices that nothing else tells of."""
        return [
            name for name in self.result.assignment if not self.solved.families.of(name) and name not in self.covered
        ]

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
