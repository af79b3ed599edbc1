"""Read a sheet of wishes: guess its layout, ask where that is in doubt, and follow it."""

from collections.abc import Callable, Sequence
from itertools import permutations
from typing import Any

from agentnet.formats.preferences.capacities import add_capacities
from agentnet.formats.preferences.guessing import guess
from agentnet.formats.preferences.guessing import vocabulary as words
from agentnet.formats.preferences.layout import Answer, Question, SheetLayout, answer
from agentnet.formats.preferences.reading import wishes_in
from agentnet.formats.preferences.wishes import Wishes
from agentnet.formats.text.columns import Table, folded
from agentnet.formats.text.sources import SeveralSheets, Source, Sources
from agentnet.model.errors import InputError, suggestion

Ask = Callable[[Question], dict[str, Any]]
"""It returns what the chosen answer adds to the layout."""

UNSTATED = SheetLayout()


def read_wishes(source: Source | Sources, stated: SheetLayout = UNSTATED, ask: Ask | None = None) -> Wishes:
    """With nobody to `ask`, a question is raised."""
    sources = source if isinstance(source, Sources) else Sources(source, stated.encoding)
    reader = _Reader(sources, is_attended=ask is not None)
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
    def __init__(self, sources: Sources, is_attended: bool) -> None:
        self._sources = sources
        self._is_attended = is_attended

    def read(self, stated: SheetLayout) -> Wishes:
        book = self._sources.main
        try:
            sheet = book.sheet(stated.sheet)
        except SeveralSheets as error:
            stated = stated.plus(sheet=_the_other_sheet(error.names, stated))
            sheet = book.sheet(stated.sheet)
        draft = guess(sheet, stated, self._is_attended)
        layout = draft.layout
        wishes = wishes_in(draft.whole, layout, self._sources.name, draft.reasons)
        wishes.doubts[:0] = draft.doubts
        wishes.flags = layout.flags()

        sheets = [sheet]
        if layout.capacities:
            size = layout.size if layout.has_sizes_of_items(draft.whole) else None
            sheets += add_capacities(wishes, self._sources, layout, size)
        else:
            _check_kept(stated.keep, draft.whole, wishes)
            if not wishes.capacities and not stated.capacity:
                likely = [name for name in book.names if words.CAPACITY.fullmatch(folded(name))]
                wishes.doubts += [f"the sheet {name!r} was not read; --capacities does that" for name in likely]
        wishes.left_out += self._sources.left_out(sheets)
        return wishes

    def can_take(self, stated: SheetLayout, given: Answer, asked: Question) -> bool:
        """Whether the answer leads on, to wishes or to another question."""
        fields = given.fields | {"scale": tuple(given.words)} if given.words else given.fields
        try:
            return bool(self.read(stated.plus(**fields)).people)
        except Question as question:
            return (question.doubt, question.line) != (asked.doubt, asked.line)
        except InputError as error:
            return "--decimal" in error.cause


def _check_kept(names: Sequence[str], table: Table, wishes: Wishes) -> None:
    """Refuse a `--keep` that names nothing."""
    if not names:
        return
    known = [*wishes.items, *wishes.people, *table.labels, *[f"line {line}" for line in table.lines]]
    known += [text for each in table.columns for text in (each.heading, each.item, each.name)]
    for name in names:
        if folded(name) not in map(folded, known):
            raise InputError(f"--keep names the unknown column, row or item {name!r}{suggestion(name, known)}")


def _the_other_sheet(names: list[str], stated: SheetLayout) -> str:
    """The only sheet that no flag names. If there are several, this asks."""
    taken = {folded(str(each)) for each in (stated.capacities or "", *stated.group_limit)}
    names = [each for each in names if folded(each) not in taken]
    if len(names) == 1:
        return names[0]
    answers = []
    if len(names) <= 4 and not stated.capacities:
        for one, other in permutations(names, 2):
            if words.CAPACITY.fullmatch(folded(other)) or words.ITEM.fullmatch(folded(other)):
                meaning = f"the wishes are in {one!r}, and the places in {other!r}"
                answers.append(answer(meaning, sheet=one, capacities=other))
    answers += [answer(f"the wishes are in {each!r}", sheet=each) for each in names]
    raise Question("the workbook has several sheets; choose one with --sheet", answers) from None
