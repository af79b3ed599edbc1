"""Whose row each is, and which of a person's several answers counts."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from functools import cached_property

from agentnet.formats.preferences.layout import Answer, Question, SheetLayout, answer
from agentnet.formats.text.columns import Column, Table, folded
from agentnet.formats.text.sheets import Cell, cell_text

BY_NAME = "none"  # as the identity: no column but the names tells people apart

_NOBODY = ("", "anonymous", "n/a", "-", "none")
_ZONE_OR_FRACTION = re.compile(r"(?<=:\d\d)\.\d+| ?(GMT|UTC|Z$|(?<=[ap]m) [A-Z]{3,4}$).*", re.I)
_DATES = ("%Y/%m/%d", "%m/%d/%Y", "%d/%m/%Y", "%m/%d/%y", "%d/%m/%y")
_TIMES = (" %H:%M:%S", " %I:%M:%S %p", " %H:%M", " %I:%M %p", "")


class People:
    """Each row has one of the `names`, the same for one person. A later answer outdates the `replaced` rows."""

    def __init__(self, table: Table, layout: SheetLayout) -> None:
        self._table, self._layout = table, layout
        self.columns = [table.named("person", name) for name in layout.person]
        texts = zip(*[map(cell_text, each.cells) for each in self.columns])
        self.names = [" ".join(filter(None, each)) for each in texts] or [""] * len(table.lines)
        counts = Counter(map(folded, self.names if layout.numbered else ()))
        for row, name in enumerate(self.names if layout.numbered else ()):
            if not name or counts[folded(name)] > 1:
                self.names[row] = f"{name} (line {table.lines[row]})" if name else f"line {table.lines[row]}"
        self._identity = (
            table.named("identity", layout.identity) if layout.identity and layout.identity != BY_NAME else None
        )
        self.replaced: set[int] = set()
        first_rows: dict[str, int] = {}
        for row, *others in self._rows_by_person():
            rows, name = [row, *others], self.names[row]
            if others and (not layout.item or len({folded(self.names[each]) for each in rows}) > 1):
                if not layout.latest:
                    raise self._repeated(rows)
                row = self._latest(rows)
                name = self.names[row]
                self.replaced.update([] if layout.item else set(rows) - {row})
            if (other := first_rows.setdefault(folded(name), row)) != row:
                raise self._namesakes(other, row)
            for each in rows:
                self.names[each] = name

    @property
    def marks(self) -> list[Column]:
        """The columns that tell whose row it is, or which is their last, besides the names."""
        names = [self._layout.timestamp] if self._layout.timestamp and self._layout.latest else []
        return [*filter(None, [self._identity]), *self._table.all_named("timestamp", names)]

    def _rows_by_person(self) -> list[list[int]]:
        marks = list(map(folded, self._identity.cells)) if self._identity else [""] * len(self.names)
        mark_of = {folded(name): mark for name, mark in zip(self.names, marks) if mark not in _NOBODY}
        groups: dict[tuple[bool, str], list[int]] = {}
        for row, (name, mark) in enumerate(zip(map(folded, self.names), marks)):
            mark = mark_of.get(name, "") if mark in _NOBODY else mark
            if name:
                groups.setdefault((bool(mark), mark or name), []).append(row)
        return list(groups.values())

    def _repeated(self, rows: Sequence[int]) -> Question:
        names, lines = [self.names[each] for each in rows], [self._table.lines[each] for each in rows]
        answers = [answer("one person answered again, and the last answer counts", latest=True)]
        if self._identity and (other := next((each for each in names if folded(each) != folded(names[0])), None)):
            shared = f"{self._identity.name} {cell_text(self._identity.cells[rows[0]])!r}"
            doubt = f"{names[0]!r} on line {lines[0]} and {other!r} have the same {shared}"
            answers.append(answer("they are different people", identity=BY_NAME))
            return Question(doubt, answers, lines[names.index(other)])
        return Question(
            f"two rows are named {names[1]!r}; the other is line {lines[0]}", answers + self._apart(*rows[:2]), lines[1]
        )

    def _namesakes(self, one: int, other: int) -> Question:
        assert self._identity
        doubt = f"two rows are named {self.names[other]!r}, but differ in their {self._identity.name}"
        again = answer("one person answered again, and the last answer counts", latest=True, identity=BY_NAME)
        return Question(doubt, [*self._apart(one, other), again], self._table.lines[other])

    def _apart(self, one: int, other: int) -> list[Answer]:
        """By a column that tells the two apart, and is no time or wish."""
        wishes, table = self._table.all_named("choices", self._layout.choices), self._table
        beside = (
            table.all_named("ignore", self._layout.ignore) if not (wishes or self._layout.question) else table.columns
        )
        private = table.all_named("contact", filter(None, [self._layout.contact]))  # names are published
        for column in [*filter(None, [self._identity]), *beside]:
            cells = [cell_text(column.cells[row]) for row in (one, other)]
            if (
                column not in (*wishes, *private)
                and not column.question
                and folded(cells[0]) != folded(cells[1])
                and ":" not in cells[0]
            ):
                return [answer("they are different people", person=(*self._layout.person, column.name))]
        return [answer("they are different people; tell them apart by their lines", numbered=True)]

    def _latest(self, rows: Sequence[int]) -> int:
        """By their times, unless those could mean either day and month and so leave it open; or else the lowest."""
        if not self._layout.timestamp:
            return rows[-1]
        cells, winners = self._table.named("timestamp", self._layout.timestamp).cells, set()
        for form in self._forms:
            times = {row: _time(cells[row], form) or datetime.min for row in rows}
            winners.add(max(reversed(rows), key=times.__getitem__))
        return winners.pop() if len(winners) == 1 else rows[-1]

    @cached_property
    def _forms(self) -> list[str]:
        """The orders of day and month that all times fit."""
        cells = self._table.named("timestamp", self._layout.timestamp or "").distinct
        return [form for form in _DATES if all(_time(cell, form) for cell in cells)]


def _time(cell: Cell, date: str) -> datetime | None:
    text = re.sub(r"(?<=\d)T|, ", " ", _ZONE_OR_FRACTION.sub("", cell_text(cell)))
    for time in _TIMES:
        with suppress(ValueError):
            return datetime.strptime(re.sub(r"[-.]", "/", text), date + time)
    return None
