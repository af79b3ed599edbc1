"""Read a sheet of wishes: guess its layout, ask where that is in doubt, and follow it."""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import permutations
from pathlib import Path
from typing import Any

from agentnet.formats.preferences.capacities import add_capacities
from agentnet.formats.preferences.guessing import guess
from agentnet.formats.preferences.guessing import vocabulary as words
from agentnet.formats.preferences.layout import Answer, Question, SheetLayout, answer
from agentnet.formats.preferences.reading import wishes_in
from agentnet.formats.preferences.table import Table, folded
from agentnet.formats.preferences.wishes import Wishes
from agentnet.formats.text.sheets import Sheet, read_sheet, sheet_names
from agentnet.formats.text.workbooks import SeveralSheets
from agentnet.model.errors import InputError, suggestion

Ask = Callable[[Question], dict[str, Any]]
"""It returns what the chosen answer adds to the layout."""

UNSTATED = SheetLayout()


def read_wishes(path: Path, stated: SheetLayout = UNSTATED, ask: Ask | None = None) -> Wishes:
    """With nobody to `ask`, a question is raised."""
    reader = _Reader(path, ask is not None)
    while True:
        try:
            return reader.read(stated)
        except Question as question:
            working = [each for each in question.answers if reader.can_take(stated, each, question)]
            question.offer(working or question.answers)
            if not ask:
                raise
            stated = stated.plus(**ask(question))


class _Reader:
    def __init__(self, path: Path, is_attended: bool) -> None:
        self._path, self._is_attended = path, is_attended
        self._sheet = cache(self._read_sheet)

    def _read_sheet(self, name: str | None, encoding: str | None) -> Sheet:
        return read_sheet(self._path, name, encoding)

    def read(self, stated: SheetLayout) -> Wishes:
        try:
            sheet = self._sheet(stated.sheet, stated.encoding)
        except SeveralSheets as error:
            stated = stated.plus(sheet=_the_other_sheet(error.names, stated))
            sheet = self._sheet(stated.sheet, stated.encoding)
        draft = guess(sheet, stated, self._is_attended)
        wishes = wishes_in(draft.whole, draft.layout, self._path.stem, draft.reasons)
        wishes.doubts, wishes.flags = draft.doubts, draft.layout.flags()
        if stated.keep and not stated.capacities:
            _check_kept(stated.keep, draft.whole, wishes)
        if stated.capacities:
            add_capacities(wishes, self._path, draft.layout)
        elif stated.sheet and not wishes.capacities and not stated.capacity:
            others = [each for each in sheet_names(self._path) if words.CAPACITY.fullmatch(folded(each))]
            wishes.doubts += [f"the sheet {each!r} was not read; --capacities does that" for each in others]
        return wishes

    def can_take(self, stated: SheetLayout, given: Answer, asked: Question) -> bool:
        """Whether it leads on, to wishes or to another question."""
        try:
            return any(
                self.read(stated.plus(**given.fields | ({"scale": tuple(given.words)} if given.words else {}))).people
            )
        except Question as question:
            return (question.doubt, question.line) != (asked.doubt, asked.line)
        except InputError as error:
            return "--decimal" in error.cause


def _check_kept(names: Sequence[str], table: Table, wishes: Wishes) -> None:
    known = [*wishes.items, *wishes.people, *table.labels, *[f"line {line}" for line in table.lines]]
    known += [text for each in table.columns for text in (each.heading, each.item, each.name)]
    for name in names:
        if folded(name) not in map(folded, known):
            raise InputError(f"--keep names the unknown column, row or item {name!r}{suggestion(name, known)}")


def _the_other_sheet(names: list[str], stated: SheetLayout) -> str:
    names = [each for each in names if folded(each) != folded(stated.capacities or "")]
    if len(names) == 1:
        return names[0]
    answers = [answer(f"the wishes are in {each!r}", sheet=each) for each in names]
    answers[:0] = [
        answer(f"the wishes are in {one!r}, and the places in {other!r}", sheet=one, capacities=other)
        for one, other in permutations(names if len(names) <= 4 and not stated.capacities else (), 2)
        if words.CAPACITY.fullmatch(folded(other)) or words.ITEM.fullmatch(folded(other))
    ]
    raise Question("the workbook has several sheets; choose one with --sheet", answers) from None
