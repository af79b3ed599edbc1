"""People who work shifts on days.

A model may write a roster in three ways: `shift[Ada,Mon]` is "early", `works[Ada,Mon,early]` is 1, or `who[Mon,early]`
is "Ada". All come to the same here: for each person and day, the shifts.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from agentnet.model.answers.result import superseded_values
from agentnet.model.indexed_names import family_of, keys_of
from agentnet.model.problem import private_of
from agentnet.model.values.domain import Value
from agentnet.presentation.binary import is_binary, is_yes
from agentnet.presentation.document import Block, Cell, Column, Figure, Section, Sheet, Table, table_of_rows
from agentnet.presentation.families import Family
from agentnet.presentation.grids import grid_of
from agentnet.presentation.prose import counted, in_prose, joined
from agentnet.presentation.vocabularies.base import Change, Duty, Facts, Vocabulary
from agentnet.presentation.vocabularies.days import WEEKDAYS, Day, dated_days, named_days, numbered_days, weeks_of

OFF_WORDS = frozenset({"off", "day off", "free", "rest", "none", "nothing", "-"})
NOBODY_WORDS = frozenset({"nobody", "no one", "unassigned", "unfilled", "vacant"})
OFF = "off"

Shifts = dict[tuple[str, str], list[str]]
"""By person and the key of a day. Days off are left out."""


class _Layout(NamedTuple):
    """Where a family has its days, and its people. With no `person_axis`, the values are the people."""

    family: Family
    day_axis: int
    person_axis: int | None
    days: list[Day]
    is_binary: bool


class Roster(Vocabulary):
    who = "Person"
    someone = "person"

    def fits(self) -> bool:
        return bool(self._layouts)

    @cached_property
    def _layouts(self) -> list[_Layout]:
        """The largest family by person, with all whose values are people and that have its days, as `on_call` does."""
        private = private_of(self.solved.problem)
        public = [each for each in self.solved.families.all if not any(name in private for name in each.members)]
        found = list(filter(None, map(self._layout_of, public)))
        if not found:
            return []
        chief = max(found, key=lambda layout: (layout.person_axis is not None, len(layout.family.members)))
        keys = {day.key for day in chief.days}
        by_value = [layout for layout in found if layout is not chief and layout.person_axis is None]
        return [chief, *[layout for layout in by_value if keys.issuperset(day.key for day in layout.days)]]

    def _layout_of(self, family: Family) -> _Layout | None:
        families = self.solved.families
        domain = self.solved.domains[next(iter(family.members))]
        words = [str(value) for value in domain.values] if domain.has_text() else []
        agent_axis = families.agent_axis(family)
        if any(families.agent_named(word) for word in words):
            person_axis = None
        elif agent_axis and (words or all(map(self.solved.is_binary, family.members))):
            person_axis = agent_axis.place
        else:
            return None
        # Numbers may as well be hours or machines. They are days only if one can have the day off.
        has_days_off = any(word.casefold() in OFF_WORDS for word in words) and person_axis is not None
        for axis in range(family.axes):
            keys = family.keys_on(axis)
            days = dated_days(keys) or named_days(keys) or (numbered_days(keys) if has_days_off else [])
            if days and axis != person_axis:
                return _Layout(family, axis, person_axis, days, is_binary(domain))
        return None

    @property
    def _days(self) -> list[Day]:
        return self._layouts[0].days

    @cached_property
    def _variables(self) -> set[str]:
        return {name for layout in self._layouts for name in layout.family.members}

    @property
    def covered(self) -> Collection[str]:
        return self._variables

    def _shifts_in(self, values: Iterable[tuple[str, Value]]) -> Shifts:
        """Of variables with their values. They need not be the problem's any more."""
        shifts: Shifts = {}
        for variable, value in values:
            layout = self._layout_with(variable)
            if layout:
                keys = layout.family.members.get(variable) or keys_of(variable)
                person, shift = self._person_and_shift(layout, keys, value)
                if person and shift:
                    shifts.setdefault((person, keys[layout.day_axis]), []).append(shift)
        return shifts

    def _layout_with(self, variable: str) -> _Layout | None:
        name = family_of(variable)
        for layout in self._layouts:
            family = layout.family
            if family.name == name and (variable in family.members or len(keys_of(variable)) == family.axes):
                return layout
        return None

    def _person_and_shift(self, layout: _Layout, keys: Sequence[str], value: Value) -> tuple[str, str]:
        """Of one variable. Both are empty if it gives nobody a shift."""
        name = layout.family.name
        if layout.is_binary:
            value = int(is_yes(value))
        if name.casefold() in OFF_WORDS and not isinstance(value, str):  # as in off[Ada,Mon]
            name, value = "work", not value
        if not value or str(value).casefold() in OFF_WORDS | NOBODY_WORDS:
            return "", ""
        words = [key for axis, key in enumerate(keys) if axis not in (layout.day_axis, layout.person_axis)]
        if layout.person_axis is None:
            person = self.solved.families.agent_named(value) or self._leaver_or(str(value))
        else:
            person = self._person_for(layout, keys[layout.person_axis])
            if isinstance(value, str):
                words.append(value)
        return person, " ".join(words) or name

    def _leaver_or(self, key: str) -> str:
        """The agent that had this key and has left, or else the key."""
        left = self.result.revision["left"] if self.result.revision else []
        return next((agent for agent in left if f" {agent}".endswith(f" {key}")), key)

    def _person_for(self, layout: _Layout, key: str) -> str:
        agent_axis = self.solved.families.agent_axis(layout.family)
        return (agent_axis.agents.get(key) if agent_axis else None) or self._leaver_or(key)

    @cached_property
    def _shifts(self) -> Shifts:
        return self._shifts_in(self.result.assignment.items())

    @cached_property
    def _earlier_shifts(self) -> Shifts:
        return self._shifts_in([*self.solved.earlier.items(), *self.solved.removed.items()])

    @cached_property
    def _days_of_both(self) -> list[Day]:
        """With those that a revision has dropped. Days before the first have only passed, and are left out."""
        keys = {day.key for day in self._days}
        dropped = list(dict.fromkeys(key for _, key in self._earlier_shifts if key not in keys))
        if self.has_dates:
            later = dated_days([key for key in dropped if key > self._days[0].key])
            return sorted([*self._days, *later], key=lambda day: day.key)
        return [*self._days, *(named_days(dropped) if dropped else [])]

    def tells_of_removed(self, variable: str) -> bool:
        return self._layout_with(variable) is not None

    @cached_property
    def _people(self) -> list[str]:
        """With those who have no utility, such as agency staff."""
        layout = self._layouts[0]
        if layout.person_axis is None:
            listed = list(self.result.utilities)
        else:
            listed = [self._person_for(layout, key) for key in layout.family.keys_on(layout.person_axis)]
        return list(dict.fromkeys([*listed, *[person for person, _ in self._shifts]]))

    @cached_property
    def _kinds_of_shift(self) -> list[str]:
        """Those that anyone works, in the order of the model's own list."""
        worked = dict.fromkeys(shift for shifts in self._shifts.values() for shift in shifts)
        family = self._layouts[0].family
        domain = self.solved.domains[next(iter(family.members))]
        listed = [*map(str, domain.values), *[key for axis in range(family.axes) for key in family.keys_on(axis)]]
        return list(dict.fromkeys([*[shift for shift in listed if shift in worked], *worked]))

    def _on(self, person: str, day: Day, shifts: Shifts) -> str:
        return ", ".join(shifts.get((person, day.key), ()))

    def gets(self, agent: str) -> Cell:
        if len(self._kinds_of_shift) == 1:
            return counted(len(self._days_worked(agent)), "day")
        counts = Counter(shift for day in self._days for shift in self._shifts.get((agent, day.key), ()))
        return ", ".join(f"{counts[shift]} × {shift}" for shift in self._kinds_of_shift if counts[shift]) or "no shift"

    def gets_in_full(self, agent: str) -> Cell:
        return "; ".join(f"{day.name}: {self._on(agent, day, self._shifts)}" for day in self._days_worked(agent))

    def _days_worked(self, person: str) -> list[Day]:
        return [day for day in self._days if (person, day.key) in self._shifts]

    def gets_in_public(self, agent: str) -> Cell:
        return ""  # the grid says it

    def outcome(self, agent: str) -> str:
        worked = self._days_worked(agent)
        if not worked:
            return f"{agent} has no shift."
        has_one_kind = len(self._kinds_of_shift) == 1
        if len(self._days) > len(WEEKDAYS):
            start = f"{agent} works on {len(worked)} of {counted(len(self._days), 'day')}"
            return f"{start}." if has_one_kind else f"{start}: {self.gets(agent)}."
        if has_one_kind:
            return f"{agent} works on {in_prose([day.name for day in worked], None)}."
        listed = [f"{self._on(agent, day, self._shifts)} on {day.name}" for day in worked]
        return f"{agent} works {in_prose(listed, None)}."

    def context(self, agent: str) -> str:
        better = "higher" if self.solved.sign > 0 else "lower"
        utility = self.utility_text(self.result.utilities[agent])
        return f"For {agent}, these shifts come to a {self.measure} of {utility}, where {better} is better."

    def details(self, agent: str) -> list[Section]:
        weeks: list[Block] = []
        for week, days in weeks_of(self._days).items():
            columns = [Column(day.heading, [self._on(agent, day, self._shifts) or OFF]) for day in days]
            weeks.append(Table(columns, self._caption(week), is_week=True))
        return [Section("roster", "Shifts", weeks), *super().details(agent)]

    def _caption(self, week: str) -> str:
        first, last = self._days[0], self._days[-1]
        return week if first.date or first.week != last.week else ""

    def changes_for(self, agent: str) -> list[Change]:
        return list(self._changes_of_shifts(agent)) + super().changes_for(agent)

    def _changes_of_shifts(self, person: str) -> Iterator[Change]:
        for day in self._days_of_both:
            before, after = self._on(person, day, self._earlier_shifts), self._on(person, day, self._shifts)
            if before != after:
                yield Change(day.name, before or OFF, after or OFF)

    def public_changes(self) -> list[tuple[str, Change]]:
        own = [(person, change) for person in self._people for change in self._changes_of_shifts(person)]
        return own + super().public_changes()

    def facts(self, agent: str, is_discreet: bool, has_proof: bool) -> Facts:
        if has_proof:
            return Facts()
        mean = len(self._shifts) / len(self._people)
        return Facts(f"On average, the {len(self._people):,} people of this roster work on {mean:.3g} days.")

    def summary(self) -> str:
        count = sum(map(len, self._shifts.values()))
        people = counted(len(self._people), "person", "people")
        size = f"{people} work {counted(count, 'shift')} on {counted(len(self._days), 'day')}."
        return joined(size, super().summary())

    def sections(self, is_public: bool) -> list[Section]:
        weeks = [self._grid(days, self._caption(week)) for week, days in weeks_of(self._days).items()]
        return [Section("roster", "Roster", weeks)]

    def brief_sections(self) -> list[Section]:
        return self.sections(is_public=False)

    def sheets(self) -> list[Sheet]:
        """The whole grid, and who works each kind of shift on each day."""
        sheets = [Sheet("Roster", self._grid([day._replace(heading=day.name) for day in self._days], ""))]
        for shift in self._kinds_of_shift:
            rows = [(day.name, ", ".join(self._who_works(shift, day))) for day in self._days]
            sheets.append(Sheet(shift, table_of_rows([("Day", "name"), (shift, "text")], rows)))
        return sheets

    def _who_works(self, shift: str, day: Day) -> list[str]:
        return [person for person in self._people if shift in self._shifts.get((person, day.key), ())]

    def _grid(self, days: Sequence[Day], caption: str) -> Table:
        """A row for each person, and then the cover: how many work each kind of shift."""
        labels = [*self._people, *[f"Cover: {shift}" for shift in self._kinds_of_shift]]
        columns = [Column("", labels, "name")]
        for day in days:
            cells: list[Cell] = [self._on(person, day, self._shifts) for person in self._people]
            cover = [len(self._who_works(shift, day)) for shift in self._kinds_of_shift]
            cells += [Figure(count, str(count)) for count in cover]
            columns.append(Column(day.heading, cells))
        return Table(columns, caption, is_grid=True, is_week=True, total_rows=len(self._kinds_of_shift))

    def data_tables(self) -> list[Table]:
        own = [grid_of(self.solved, layout.family, list(layout.family.members)) for layout in self._layouts]
        return own + self.grids()

    @property
    def has_dates(self) -> bool:
        return self._days[0].date is not None

    def duties(self) -> list[Duty]:
        """Whoever has missed one revision still has the shifts from before it, so those are cancelled too."""
        superseded = [(name, value) for name, values in superseded_values(self.result).items() for value in values]
        ever = self._shifts_in(superseded) | self._earlier_shifts | self._shifts
        current = [key for key in {key for _, key in ever} if key >= self._days[0].key]  # the others have passed
        dates = {day.key: day.date for key in current for day in dated_days([key])}
        duties = []
        for (person, key), shifts in ever.items():
            day = dates.get(key)
            if day:
                duties.append(Duty(person, day, ", ".join(shifts), is_cancelled=(person, key) not in self._shifts))
        return sorted(duties, key=lambda duty: duty.day)
