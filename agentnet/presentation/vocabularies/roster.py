"""People who work shifts on days.

A model may write a roster in three ways: `shift[Ada,Mon]` is "early", `works[Ada,Mon,early]` is 1, or `who[Mon,early]`
is "Ada". All come to the same here: for each person and day, the shifts.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from agentnet.model.problem import private_of
from agentnet.presentation.document import Block, Cell, Column, Figure, Section, Sheet, Table, table_of_rows
from agentnet.presentation.families import Family
from agentnet.presentation.grids import grid_of
from agentnet.presentation.prose import counted, in_prose, joined
from agentnet.presentation.vocabularies.base import Assignment, Change, Duty, Facts, Vocabulary
from agentnet.presentation.vocabularies.days import WEEKDAYS, Day, dated_days, named_days, numbered_days, weeks_of

OFF_WORDS = frozenset({"off", "day off", "free", "rest", "none", "nothing", "-"})
OFF = "off"

Shifts = dict[tuple[str, str], list[str]]
"""By person and the key of a day. Days off are left out."""


class _Layout(NamedTuple):
    """Where a family has its days, and its people. With no `person_axis`, the values are the people."""

    family: Family
    day_axis: int
    person_axis: int | None
    days: list[Day]


class Roster(Vocabulary):
    who = "Person"

    def fits(self) -> bool:
        return bool(self._layouts)

    @cached_property
    def _layouts(self) -> list[_Layout]:
        """Several families make one roster if they have the same days, as `early[day]` and `late[day]` do."""
        private = private_of(self.solved.problem)
        public = [each for each in self.solved.families.all if not any(name in private for name in each.members)]
        found = list(filter(None, map(self._layout_of, public)))
        if not found:
            return []
        largest = max(found, key=lambda layout: len(layout.family.members))
        if largest.person_axis is not None:
            return [largest]
        return [layout for layout in found if layout.person_axis is None and layout.days == largest.days]

    def _layout_of(self, family: Family) -> _Layout | None:
        families = self.solved.families
        domain = self.solved.domains[next(iter(family.members))]
        words = [str(value) for value in domain.values] if domain.has_text() else []
        agent_axis = families.agent_axis(family)
        if any(families.agent_named(word) for word in words):
            person_axis = None
        elif agent_axis and (words or all(map(self.solved.is_tick, family.members))):
            person_axis = agent_axis.place
        else:
            return None
        # Numbers may as well be hours or machines. They are days only if one can have the day off.
        has_days_off = any(word.casefold() in OFF_WORDS for word in words) and person_axis is not None
        for axis in range(family.axes):
            keys = family.keys_on(axis)
            days = dated_days(keys) or named_days(keys) or (numbered_days(keys) if has_days_off else [])
            if days and axis != person_axis:
                return _Layout(family, axis, person_axis, days)
        return None

    @property
    def _days(self) -> list[Day]:
        return self._layouts[0].days

    @cached_property
    def _variables(self) -> set[str]:
        return {name for layout in self._layouts for name in layout.family.members}

    @property
    def told(self) -> Collection[str]:
        return self._variables

    def _shifts_under(self, values: Assignment) -> Shifts:
        shifts: Shifts = {}
        for layout in self._layouts:
            for variable, keys in layout.family.members.items():
                person, shift = self._person_and_shift(layout, keys, values.get(variable, 0))
                if person and shift:
                    shifts.setdefault((person, keys[layout.day_axis]), []).append(shift)
        return shifts

    def _person_and_shift(self, layout: _Layout, keys: Sequence[str], value: float | str) -> tuple[str, str]:
        """Of one variable. One of them is empty if it gives nobody a shift."""
        if not value or str(value).casefold() in OFF_WORDS:
            return "", ""
        words = [key for axis, key in enumerate(keys) if axis not in (layout.day_axis, layout.person_axis)]
        if layout.person_axis is None:
            person = self.solved.families.agent_named(value) or str(value)
        else:
            person = self._person_for(layout, keys[layout.person_axis])
            if isinstance(value, str):
                words.append(value)
        return person, " ".join(words) or layout.family.name

    def _person_for(self, layout: _Layout, key: str) -> str:
        agent_axis = self.solved.families.agent_axis(layout.family)
        return agent_axis.agents.get(key, key) if agent_axis else key

    @cached_property
    def _shifts(self) -> Shifts:
        return self._shifts_under(self.result.assignment)

    @cached_property
    def _earlier_shifts(self) -> Shifts:
        return self._shifts_under(self.solved.earlier)

    @cached_property
    def _people(self) -> list[str]:
        """With those who have no utility, such as agency staff."""
        layout = self._layouts[0]
        if layout.person_axis is not None:
            return [self._person_for(layout, key) for key in layout.family.keys_on(layout.person_axis)]
        return list(dict.fromkeys([*self.result.utilities, *[person for person, _ in self._shifts]]))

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
        if len(self._days) <= len(WEEKDAYS):
            listed = [f"{self._on(agent, day, self._shifts)} on {day.name}" for day in worked]
            return f"{agent} has {in_prose(listed, None)}."
        return f"{agent} works on {len(worked)} of {counted(len(self._days), 'day')}: {self.gets(agent)}."

    def context(self, agent: str) -> str:
        return f"That comes to a {self.measure} of {self.utility_text(self.result.utilities[agent])}."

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
        for day in self._days:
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
        duties = []
        for day in self._days:
            for person in self._people:
                before, now = self._on(person, day, self._earlier_shifts), self._on(person, day, self._shifts)
                if day.date and (now or before):
                    duties.append(Duty(person, day.date, now or before, is_cancelled=not now))
        return duties
