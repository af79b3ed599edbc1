"""How the cells of a sheet of wishes read, and which end is best: ratings, ranks or words."""

import re
from collections.abc import Callable, Sequence
from functools import cache
from itertools import compress
from typing import Any, Literal, NamedTuple

from agentnet.formats.preferences.columns import Column, distinct_cells
from agentnet.formats.text.sheets import Cell, Numbers
from agentnet.formats.text.tables import cell_text
from agentnet.model.errors import InputError, brief, name_list, suggestion
from agentnet.model.numbers import plain

WISH = r"choices?|preferences?|pref\.?|picks?|wish|priority"
_MEANS = r" ?(=|is|being|for|:) ?(the |your )?"
_ORDINAL_CELL = re.compile(rf"(\d\d?)(?:st|nd|rd|th)(?: (?:{WISH}))?", re.I)
_SAYS_RANKS = re.compile(rf"\b1{_MEANS}(best|top|first|most|highest|fav)|\brank(s|ed|ings?)?\b", re.I)
_SAYS_RATINGS = re.compile(
    rf"\b[01]{_MEANS}(worst|least|lowest|poor|bad)|\b([2-9]|10+){_MEANS}(best|top|most|highest|fav)", re.I
)
_RATING_HEADING = re.compile(r"\b(rat(e|ings?)|scores?|points|utility|value)\b", re.I)
_YES_OR_NO = {"no": None, "maybe": 1, "if need be": 1, "yes": 2}

Words = dict[str, int | None]
"""What each word is worth. None is unacceptable."""


class Scale(NamedTuple):
    read: Callable[[Cell], float | None]
    objective: Literal["max", "min"]
    description: str
    is_stated: bool

    def value(self, cell: Cell, row: str, column: str, line: int) -> float | None:
        try:
            return None if cell == "" else self.read(cell)
        except InputError as error:
            advice = "; leave the cell empty if the item is unacceptable, or --ignore the column"
            cause = error.cause + advice * error.cause.endswith("number")
            raise InputError(f"{row!r} under {column!r}: {cause}", line=line) from None

    def values(self, columns: Sequence[str], cells: Sequence[Cell], row: str, line: int) -> dict[str, float]:
        """Of one row's acceptable items."""
        if "" in cells:
            filled = [cell != "" for cell in cells]
            columns, cells = list(compress(columns, filled)), list(compress(cells, filled))
        try:
            found: Any = dict(zip(columns, map(self.read, cells)))
        except InputError:
            found = {column: self.value(cell, row, column, line) for column, cell in zip(columns, cells)}
        return {item: value for item, value in found.items() if value is not None} if None in found.values() else found


def heads_values(heading: str) -> bool:
    return bool(_RATING_HEADING.search(heading) or _SAYS_RANKS.search(heading) or re.fullmatch(WISH, heading, re.I))


def rating_words(columns: Sequence[Column], worst_to_best: Sequence[str]) -> Words:
    """The words that are ratings here, if any."""
    if worst_to_best:
        return {word.strip().casefold(): place for place, word in enumerate(worst_to_best, 1)}
    if _YES_OR_NO.keys().isdisjoint(str(cell).casefold() for cell in distinct_cells(columns)):
        return {}
    spelt = [{str(cell).casefold() for cell in column.distinct} for column in columns if column.filled]
    yes_or_no = sum(2 * len(each & _YES_OR_NO.keys()) >= len(each) for each in spelt)
    return _YES_OR_NO if yes_or_no > sum(not column.is_wordy() for column in columns if column.filled) else {}


def scale_of_words(words: Words) -> Scale:
    def read(cell: Cell) -> int | None:
        if (word := cell_text(cell).casefold()) not in words:
            hint = suggestion(word, words) or "; list all words from worst to best with --scale"
            raise InputError(f"{brief(cell)} is not one of {name_list(words)}{hint}")
        return words[word]

    shown = {word: value for word, value in words.items() if words is not _YES_OR_NO or word != "if need be"}
    return Scale(read, "max", ", ".join(f"{word} is {value or 'unacceptable'}" for word, value in shown.items()), True)


def scale_of_numbers(columns: Sequence[Column], numbers: Numbers, headings: str, order: str | None) -> Scale:
    """The user's `order` counts first, then what the headings say, then cells like `2nd`."""
    texts = [cell for cell in distinct_cells(columns) if isinstance(cell, str)]
    ordinals: dict[Cell, int] = {text: int(found[1]) for text in texts if (found := _ORDINAL_CELL.fullmatch(text))}

    @cache
    def read(cell: Cell) -> float:
        return ordinals[cell] if cell in ordinals else plain(numbers.read(cell))

    order = order or ("ratings" if _SAYS_RATINGS.search(headings) else None)
    if order == "ranks" or (order is None and (ordinals or _SAYS_RANKS.search(headings))):
        return Scale(read, "min", "ranks: lower is better", True)
    return Scale(read, "max", "ratings: higher is better", bool(order or _RATING_HEADING.search(headings)))
