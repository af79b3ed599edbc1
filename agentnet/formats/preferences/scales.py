"""What a cell is worth under a layout: a rating, a rank or a word's place on a scale."""

import re
from collections.abc import Sequence
from difflib import get_close_matches
from functools import cache
from itertools import compress
from typing import Any

from agentnet.formats.preferences.layout import Answer, Question, SheetLayout, answer
from agentnet.formats.text.columns import Column, distinct_cells, folded
from agentnet.formats.text.sheets import Cell, Numbers, cell_text, is_number
from agentnet.model.errors import InputError, brief, name_list
from agentnet.model.values.numbers import plain

ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth")
WISH = r"choices?|preferences?|pref\.?|picks?|wish|priority"
REMARK = re.compile(r"([-+]?\d+(?:[.,]\d+)?)(\s*[(!?*=].*|\s*[-–:] .*|\s+[^\W\d].*)")
_ORDINAL = re.compile(rf"(?:(\d\d?)(?:st|nd|rd|th)|({'|'.join(ORDINALS)}))(?: (?:{WISH}))?|(?:{WISH}|rank) #?(\d\d?)")


def ordinal_in(cell: Cell) -> int | None:
    """Of a text like `2nd`, `Second choice` or `Choice 2`."""
    if not isinstance(cell, str) or not (found := _ORDINAL.fullmatch(folded(cell))):
        return None
    return ORDINALS.index(found[2]) + 1 if found[2] else int(found[1] or found[3])


def synonyms_of(layout: SheetLayout) -> dict[str, str]:
    return {folded(typed): meant.strip() for typed, _, meant in [pair.rpartition("=") for pair in layout.same]}


def refusals_of(layout: SheetLayout) -> set[str]:
    return set(map(folded, layout.unacceptable)) - set(map(folded, layout.acceptable))


class _Unreadable(Exception):
    """The cell is neither a number nor a word that the layout has."""


class Scale:
    def __init__(self, layout: SheetLayout, columns: Sequence[Column], delimiter: str) -> None:
        self._layout, self._synonyms, self._refusals = layout, synonyms_of(layout), refusals_of(layout)
        self._words = {folded(word): place for place, word in enumerate(layout.scale, 1)}
        self._cells = distinct_cells(columns)
        self._numbers = Numbers([*self._cells, *self._synonyms.values()], delimiter, layout.decimal)
        self._read = cache(self._worth)

    def description(self) -> str:
        words = [
            f"{word} is {place}"
            for place, word in enumerate(self._layout.scale, 1)
            if folded(word) not in self._refusals
        ]
        kinds = {"ranks": "ranks: lower is better", "ticks": "ticks: all are equally good"}
        return ", ".join(words) or kinds.get(self._layout.order or "", "ratings: higher is better")

    def _worth(self, cell: Cell) -> float | None:
        if self._synonyms or self._refusals or self._words:
            cell = self._synonyms.get(folded(cell), cell)
            if folded(cell) in self._refusals:
                return None
        if self._words:
            if folded(cell) not in self._words:
                raise _Unreadable
            return self._words[folded(cell)]
        if self._layout.order == "ticks":
            return 1
        if not is_number(cell) and ordinal_in(cell) is None:
            raise _Unreadable
        return plain(self._numbers.read(cell)) if is_number(cell) else ordinal_in(cell)

    def value(self, cell: Cell, row: str, column: str, line: int) -> float | None:
        try:
            return None if cell == "" else self._read(cell)
        except InputError as error:
            raise InputError(f"{row!r} under {column!r}: {error.cause}", line=line) from None
        except _Unreadable:
            cause = f"is not one of {name_list(self._layout.scale)}" if self._words else "is not a number"
            answers = [*self._answers(cell), answer("the row is no person", skip=[f"line {line}"])]
            answers += [answer("the column is no item", ignore=[column])] * (not self._layout.item)
            raise Question(f"{row!r} under {column!r}: {brief(cell)} {cause}", answers, line) from None

    def _answers(self, cell: Cell) -> list[Answer]:
        text, answers = cell_text(cell), []
        if self._words:
            near = get_close_matches(folded(cell), self._words, 1, 0.7)
            answers += [answer(f"it means {word!r}", same=[f"{text}={word}"]) for word in near]
            words = [*self._layout.scale, text]
            answers.append(Answer(f"it is one more word of the scale; list {name_list(words, 12)} in order", {}, words))
        elif REMARK.fullmatch(text):
            found = sorted(
                [each for each in self._cells if isinstance(each, str) and not is_number(each) and not ordinal_in(each)]
            )
            pairs = [f"{each}={match[1]}" for each in found if (match := REMARK.fullmatch(each))]
            answers.append(answer("only the number counts", same=pairs))
        return [*answers, answer("it means that this item will not do", unacceptable=[text])]

    def values(self, columns: Sequence[str], cells: Sequence[Cell], row: str, line: int) -> dict[str, float]:
        """Of one row's acceptable items."""
        if "" in cells:
            filled = [cell != "" for cell in cells]
            columns, cells = list(compress(columns, filled)), list(compress(cells, filled))
        try:
            found: Any = dict(zip(columns, map(self._read, cells)))
        except (InputError, _Unreadable):
            found = {column: self.value(cell, row, column, line) for column, cell in zip(columns, cells)}
        return {item: value for item, value in found.items() if value is not None} if None in found.values() else found
