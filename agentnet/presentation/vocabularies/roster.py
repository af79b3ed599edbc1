"""People who have shifts on days. A shift may as well be a desk or a chore, so only the model may call it work."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from functools import cached_property

from agentnet.presentation.document import Block, Cell, Column, Figure, Section, Sheet, Table, table_of_rows, text_of
from agentnet.presentation.grids import grid_of
from agentnet.presentation.prose import counted, in_prose, joined, natural_key
from agentnet.presentation.vocabularies.base import Change, Duty, Facts, Vocabulary
from agentnet.presentation.vocabularies.days import WEEKDAYS, Day, weeks_of
from agentnet.presentation.vocabularies.shifts import ByPersonAndDay, Layout, Shifts, roster_layouts

WORK_WORDS = frozenset({"work", "works", "working"})


class Roster(Vocabulary):
    who = "Person"
    someone = "person"

    def fits(self) -> bool:
        return bool(self._layouts)

    @cached_property
    def _layouts(self) -> list[Layout]:
        return roster_layouts(self.solved)

    @cached_property
    def _shifts(self) -> Shifts:
        return Shifts(self.solved, self._layouts)

    @property
    def covered(self) -> Collection[str]:
        return self._variables

    @cached_property
    def _variables(self) -> set[str]:
        return {name for layout in self._layouts for name in layout.family.members}

    # What one person gets

    def _on(self, person: str, day: Day) -> str:
        return _shifts_text(self._shifts.now, person, day)

    def _days_of(self, person: str) -> list[Day]:
        return [day for day in self._shifts.days if self._on(person, day)]

    def gets(self, agent: str) -> Cell:
        return ", ".join(filter(None, [self._tally(agent), text_of(super().gets(agent))]))

    def _tally(self, agent: str) -> str:
        days = self._days_of(agent)
        if len(self._shifts.kinds) == 1 or not days:
            return counted(len(days), "day")
        counts = Counter(shift for day in days for shift in self._shifts.now[agent, day.key])
        return ", ".join(f"{counts[shift]} × {shift}" for shift in self._shifts.kinds if counts[shift])

    def gets_in_full(self, agent: str) -> Cell:
        days = [f"{day.name}: {self._on(agent, day)}" for day in self._days_of(agent)]
        return "; ".join(filter(None, [*days, text_of(super().gets(agent))]))

    def outcome(self, agent: str) -> str:
        return f"{agent} {self._days_clause(agent)}{self._besides(agent)}."

    def _days_clause(self, person: str) -> str:
        """A short roster's days are named, and a long one's counted."""
        days = self._days_of(person)
        if not days:
            return "is down for no day"
        is_long = len(self._shifts.days) > len(WEEKDAYS)
        count = f"{len(days)} of {len(self._shifts.days)} days"
        if len(self._shifts.kinds) > 1:
            listed = [f"{self._on(person, day)} on {day.name}" for day in days]
            return f"is down for {count}: {self._tally(person)}" if is_long else f"is down for {in_prose(listed, None)}"
        (kind,) = self._shifts.kinds
        verb = "works" if kind.casefold() in WORK_WORDS else f"is down for {kind}"
        return f"{verb} on {count if is_long else in_prose([day.name for day in days], None)}"

    def context(self, agent: str) -> str:
        better = "higher" if self.solved.sign > 0 else "lower"
        utility = self.utility_text(self.result.utilities[agent])
        return f"For {agent}, all this comes to a {self.measure} of {utility}, where {better} is better."

    def details(self, agent: str) -> list[Section]:
        blank = self._shifts.off.replace("nothing", "–")
        weeks: list[Block] = []
        for week, days in weeks_of(self._shifts.days).items():
            columns = [Column(day.heading, [self._on(agent, day) or blank]) for day in days]
            weeks.append(Table(columns, self._caption(week), is_week=True))
        return [Section("roster", "Day by day", weeks), *super().details(agent)]

    def _caption(self, week: str) -> str:
        """A single week without dates needs none."""
        first, last = self._shifts.days[0], self._shifts.days[-1]
        return week if first.date or first.week != last.week else ""

    def facts(self, agent: str, is_discreet: bool, has_proof: bool) -> Facts:
        if has_proof:
            return Facts()
        people = len(self._shifts.people)
        mean = len(self._shifts.now) / people
        return Facts(f"On average, the {people:,} people of this roster are down for {mean:.3g} days.")

    # A revision

    def changes_for(self, agent: str) -> list[Change]:
        return list(self._changes_of_shifts(agent)) + super().changes_for(agent)

    def public_changes(self) -> list[tuple[str, Change]]:
        own = [(person, change) for person in self._shifts.people for change in self._changes_of_shifts(person)]
        return own + super().public_changes()

    def tells_of_removed(self, variable: str) -> bool:
        return self._shifts.layout_of(variable) is not None

    def _changes_of_shifts(self, person: str) -> Iterator[Change]:
        for day in self._days_of_both:
            before = _shifts_text(self._shifts.earlier, person, day)
            after = self._on(person, day)
            if before != after:
                yield Change(day.name, before or self._shifts.off, after or self._shifts.off)

    @cached_property
    def _days_of_both(self) -> list[Day]:
        return self._shifts.days_in(self._shifts.earlier)

    # The whole roster

    def readers(self) -> list[str]:
        """With those who have shifts but no utility, such as agency staff."""
        return sorted({*self.solved.by_name, *self._shifts.people}, key=natural_key)

    def summary(self) -> str:
        people = counted(len(self._shifts.people), "person", "people")
        size = f"The roster is for {people} and {counted(len(self._shifts.days), 'day')}."
        return joined(size, super().summary())

    def sections(self, is_public: bool) -> list[Section]:
        weeks = [self._grid(days, self._caption(week)) for week, days in weeks_of(self._shifts.days).items()]
        return [Section("roster", "Roster", weeks)]

    def brief_sections(self) -> list[Section]:
        return self.sections(is_public=False)

    def sheets(self) -> list[Sheet]:
        """The whole grid, and who has each kind of shift on each day."""
        days = self._shifts.days
        sheets = [Sheet("Roster", self._grid([day._replace(heading=day.name) for day in days], ""))]
        for shift in self._shifts.kinds:
            rows = [(day.name, ", ".join(self._who_has(shift, day))) for day in days]
            sheets.append(Sheet(shift, table_of_rows([("Day", "name"), (shift, "text")], rows)))
        return sheets

    def _who_has(self, shift: str, day: Day) -> list[str]:
        return [person for person in self._shifts.people if shift in self._shifts.now.get((person, day.key), ())]

    def _grid(self, days: Sequence[Day], caption: str) -> Table:
        """A row for each person, and then the cover: how many have each kind of shift."""
        people, kinds = self._shifts.people, self._shifts.kinds
        columns = [Column("", [*people, *[f"Cover: {shift}" for shift in kinds]], "name")]
        for day in days:
            cells: list[Cell] = [self._on(person, day) for person in people]
            cover = [len(self._who_has(shift, day)) for shift in kinds]
            cells += [Figure(count, str(count)) for count in cover]
            columns.append(Column(day.heading, cells))
        return Table(columns, caption, is_grid=True, is_week=True, total_rows=len(kinds))

    def data_tables(self) -> list[Table]:
        own = [grid_of(self.solved, layout.family, list(layout.family.members)) for layout in self._layouts]
        return own + self.grids()

    @property
    def has_dates(self) -> bool:
        return self._shifts.days[0].date is not None

    def duties(self) -> list[Duty]:
        """Whoever has missed one revision still has the shifts from before it, so those are cancelled too."""
        ever = self._shifts.ever
        dates = {day.key: day.date for day in self._shifts.days_in(ever)}
        duties = []
        for (person, key), shifts in ever.items():
            date = dates.get(key)
            if date:
                duties.append(Duty(person, date, ", ".join(shifts), is_cancelled=(person, key) not in self._shifts.now))
        return sorted(duties, key=lambda duty: duty.day)


def _shifts_text(shifts: ByPersonAndDay, person: str, day: Day) -> str:
    return ", ".join(shifts.get((person, day.key), ()))
