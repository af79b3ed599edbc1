"""Who has which shift on which day, read from a roster's variables.

A model may write a roster in three ways: `shift[Ada,Mon]` is "early", `works[Ada,Mon,early]` is 1, or `who[Mon,early]`
is "Ada". All come to the same here: for each person and day, the shifts.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

from agentnet.model.answers.result import superseded_values
from agentnet.model.indexed_names import family_of, keys_of
from agentnet.model.problem import private_of
from agentnet.model.values.domain import Value
from agentnet.presentation.binary import is_binary, is_yes
from agentnet.presentation.families import Family
from agentnet.presentation.solved import Solved
from agentnet.presentation.vocabularies.days import Day, dated_days, named_days, numbered_days

OFF_WORDS = frozenset({"off", "day off", "free", "rest", "none", "nothing", "-"})
NOBODY_WORDS = frozenset({"nobody", "no one", "unassigned", "unfilled", "vacant"})

ByPersonAndDay = dict[tuple[str, str], list[str]]
"""The shifts, by person and the key of a day. Days off are left out."""


class Layout(NamedTuple):
    """Where a family has its days, and its people. With no `person_axis`, the values are the people."""

    family: Family
    day_axis: int
    person_axis: int | None
    days: list[Day]
    is_binary: bool


def roster_layouts(solved: Solved) -> list[Layout]:
    """The families that make up the roster, if there is one.

    The first is the largest by person. Any others have people for values on its days, as `on_call[Mon]` does.
    """
    private = set(private_of(solved.problem))
    layouts = []
    for family in solved.families.all:
        layout = _layout_of(family, solved) if private.isdisjoint(family.members) else None
        if layout:
            layouts.append(layout)
    if not layouts:
        return []
    chief = max(layouts, key=lambda layout: (layout.person_axis is not None, len(layout.family.members)))
    others = [layout for layout in layouts if layout is not chief and layout.person_axis is None]
    keys = {day.key for day in chief.days}
    return [chief, *[layout for layout in others if all(day.key in keys for day in layout.days)]]


def _layout_of(family: Family, solved: Solved) -> Layout | None:
    domain = solved.domains[next(iter(family.members))]
    words = list(map(str, domain.values)) if domain.has_text() else []
    agent_axis = solved.families.agent_axis(family)
    if any(solved.families.agent_named(word) for word in words):
        person_axis = None
    elif agent_axis and (words or all(map(solved.is_binary, family.members))):
        person_axis = agent_axis.place
    else:
        return None
    # Numbers may as well be hours or machines. They are days only if one can have the day off.
    has_days_off = person_axis is not None and any(word.casefold() in OFF_WORDS for word in words)
    for axis in range(family.axes):
        keys = family.keys_on(axis)
        days = dated_days(keys) or named_days(keys)
        if not days and has_days_off:
            days = numbered_days(keys)
        if days and axis != person_axis:
            return Layout(family, axis, person_axis, days, is_binary(domain))
    return None


class Shifts:
    """A person is known by their agent's name, or if they have no utility, by their key."""

    def __init__(self, solved: Solved, layouts: Sequence[Layout]) -> None:
        self._solved = solved
        self._layouts = layouts
        self.days = layouts[0].days

    @cached_property
    def now(self) -> ByPersonAndDay:
        return self._in(self._solved.result.assignment.items())

    @cached_property
    def earlier(self) -> ByPersonAndDay:
        """In the decision that this one revises."""
        return self._in([*self._solved.earlier.items(), *self._solved.removed.items()])

    @cached_property
    def ever(self) -> ByPersonAndDay:
        """In this decision or any before it."""
        superseded = superseded_values(self._solved.result)
        pairs = [(name, value) for name, values in superseded.items() for value in values]
        return self._in(pairs) | self.earlier | self.now

    @cached_property
    def people(self) -> list[str]:
        chief = self._layouts[0]
        if chief.person_axis is None:
            listed = list(self._solved.result.utilities)
        else:
            listed = [self._person_for(chief, key) for key in chief.family.keys_on(chief.person_axis)]
        return list(dict.fromkeys([*listed, *[person for person, _ in self.now]]))

    @cached_property
    def kinds(self) -> list[str]:
        """The shifts that anyone has, in the order of the model's own list."""
        family = self._layouts[0].family
        listed = list(map(str, self._solved.domains[next(iter(family.members))].values))
        for axis in range(family.axes):
            listed += family.keys_on(axis)
        used = dict.fromkeys(shift for shifts in self.now.values() for shift in shifts)
        return list(dict.fromkeys([*[shift for shift in listed if shift in used], *used]))

    @cached_property
    def off(self) -> str:
        """The model's word for a day without a shift. Where it has none, "off" could be false, as of a day's leave."""
        family = self._layouts[0].family
        words = map(str, self._solved.domains[next(iter(family.members))].values)
        is_by_person = self._layouts[0].person_axis is not None
        own = [word for word in words if word.casefold() in OFF_WORDS and is_by_person]
        return own[0] if len(own) == 1 else "nothing"

    def days_in(self, shifts: ByPersonAndDay) -> list[Day]:
        """The roster's days, and those of these shifts that it has dropped. Dates before its first have only passed."""
        keys = {day.key for day in self.days}
        dropped = list(dict.fromkeys(key for _, key in shifts if key not in keys))
        if not dropped:
            return self.days
        first = self.days[0]
        if first.date is None:
            return [*self.days, *(named_days(dropped) or numbered_days(dropped))]
        later = dated_days([key for key in dropped if key > first.key])
        return sorted([*self.days, *later], key=lambda day: day.key)

    def layout_of(self, variable: str) -> Layout | None:
        """Also of a variable that the problem no longer has."""
        name = family_of(variable)
        for layout in self._layouts:
            family = layout.family
            if family.name == name and (variable in family.members or len(keys_of(variable)) == family.axes):
                return layout
        return None

    def _in(self, values: Iterable[tuple[str, Value]]) -> ByPersonAndDay:
        shifts: ByPersonAndDay = {}
        for variable, value in values:
            layout = self.layout_of(variable)
            if layout is None:
                continue
            keys = layout.family.members.get(variable) or keys_of(variable)
            person, shift = self._person_and_shift(layout, keys, value)
            if shift:
                shifts.setdefault((person, keys[layout.day_axis]), []).append(shift)
        return shifts

    def _person_and_shift(self, layout: Layout, keys: Sequence[str], value: Value) -> tuple[str, str]:
        """Of one variable. Both are empty if it gives nobody a shift."""
        if layout.is_binary:
            value = int(is_yes(value))
        if not value or str(value).casefold() in OFF_WORDS | NOBODY_WORDS:
            return "", ""
        words = [key for axis, key in enumerate(keys) if axis not in (layout.day_axis, layout.person_axis)]
        if layout.person_axis is None:
            person = self._solved.families.agent_named(value) or self._leaver_or(str(value))
        else:
            person = self._person_for(layout, keys[layout.person_axis])
            if isinstance(value, str):
                words.append(value)
        return person, " ".join(words) or layout.family.name

    def _person_for(self, layout: Layout, key: str) -> str:
        agent_axis = self._solved.families.agent_axis(layout.family)
        assert agent_axis is not None  # it is the layout's person axis
        return agent_axis.agents.get(key) or self._leaver_or(key)

    def _leaver_or(self, key: str) -> str:
        """The agent that had this key and has left, or else the key."""
        revision = self._solved.result.revision
        left = revision["left"] if revision else []
        return next((agent for agent in left if f" {agent}".endswith(f" {key}")), key)
