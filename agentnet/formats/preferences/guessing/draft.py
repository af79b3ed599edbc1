"""A layout in the making, and what is known of the sheet's columns."""

import re
from collections.abc import Iterable, Sequence
from functools import cache, cached_property, lru_cache
from itertools import filterfalse
from typing import Any, Literal

from agentnet.formats.preferences.guessing import vocabulary as words
from agentnet.formats.preferences.layout import SheetLayout
from agentnet.formats.preferences.scales import REMARK, ordinal_in, refusals_of, synonyms_of
from agentnet.formats.text.columns import Column, Table, folded
from agentnet.formats.text.sheets import Cell, is_number, readings

Kind = Literal["empty", "numbers", "answers", "text"]


class Draft:
    """`table` has only people's rows, and `notes` the text around them. `reasons` say why something is left out."""

    def __init__(self, whole: Table, layout: SheetLayout, is_attended: bool) -> None:
        self.whole = self.table = whole
        self.layout, self.notes, self.is_attended = layout, whole.titles, is_attended
        self.reasons: dict[str, str] = {}
        self.doubts: list[str] = []
        self.kind, self.sizes = cache(self._kind), cache(self._sizes)

    def settle(self, **fields: Any) -> None:
        self.layout = self.layout.plus(**fields)

    def is_kept(self, *names: str) -> bool:
        return bool(self._kept) and not self._kept.isdisjoint(map(folded, names))

    @cached_property
    def _kept(self) -> set[str]:
        return set(map(folded, self.layout.keep))

    def is_kept_column(self, column: Column) -> bool:
        return self.is_kept(column.heading, column.item, column.name)

    def free(self) -> list[Column]:
        """The columns that the layout does not name yet."""
        layout, table = self.layout, self.table
        taken = {*table.all_named("ignore", layout.ignore), *table.all_named("person", layout.person)}
        taken.update(table.all_named("choices", layout.choices))
        for flag, name in (("item", layout.item), ("value", layout.value)):
            taken.update(table.all_named(flag, [name] if name else []))
        for columns in layout.personal_columns(table).values():
            taken.update(columns)
        limits = [name for name in (layout.capacity_from, layout.minimum_from) if name and table.has(name)]
        taken.update(table.all_named("capacity-from", limits))
        return [each for each in table.columns if each not in taken and each.name not in self.reasons]

    def leave_out(self, columns: Iterable[Column], reason: str) -> None:
        self.reasons |= {each.name: reason for each in columns if not self.is_kept_column(each)}

    def meant(self, cells: Iterable[Cell]) -> list[Cell]:
        """With their synonyms, and without what the layout calls unacceptable."""
        synonyms, refusals = synonyms_of(self.layout), refusals_of(self.layout)
        if not synonyms and not refusals:
            return list(cells)
        return [each for each in [synonyms.get(folded(cell), cell) for cell in cells] if folded(each) not in refusals]

    def _sizes(self, column: Column) -> tuple[float, float] | None:
        """Of its least and greatest numbers, but for 0."""
        sizes = list(map(abs, filter(None, map(number_in, self.meant(column.distinct)))))
        return (min(sizes), max(sizes)) if sizes else None

    def _kind(self, column: Column) -> Kind:
        cells = self.meant(column.distinct)
        if self.layout.scale and not set(map(folded, self.layout.scale)).isdisjoint(map(folded, cells)):
            return "answers"
        if len(cells) == 1 and names_itself(column):
            return "answers"
        if any(map(is_number, cells)):
            if len(cells) > len(words.ANSWERS):
                return "numbers"
            return (
                "answers"
                if not words.ANSWERS.isdisjoint(column.words) and column.words <= {"0", "1", *words.ANSWERS}
                else "numbers"
            )
        texts = [text for text in map(folded, cells) if text not in words.UNANSWERED]
        if not texts:
            return "empty"
        if is_a_legend(column):
            return "text"
        if 2 * sum([bool(ordinal_in(text) or REMARK.fullmatch(text)) for text in texts]) >= len(texts):
            return "numbers"  # with a remark, it is still meant as a number
        return "answers" if 2 * len(words.ANSWERS.intersection(texts)) >= len(set(texts)) else "text"


def is_forms_own(column: Column) -> bool:
    heading = folded(column.heading)
    return bool(words.FORMS_OWN.fullmatch(heading) or words.SUMMARY.fullmatch(heading))


def is_a_legend(column: Column) -> bool:
    return bool(words.NOTE.fullmatch(folded(column.heading or "key"))) and any("=" in word for word in column.words)


def headed(columns: Iterable[Column], pattern: re.Pattern[str]) -> list[Column]:
    return [each for each in columns if pattern.fullmatch(folded(each.heading))]


def names_itself(column: Column) -> bool:
    """Some forms tick a box by repeating its heading."""
    return len(column.words) == 1 and any(
        f" {folded(column.item)}".endswith(f" {word}") and not is_number(word) for word in column.words
    )


@lru_cache(maxsize=4096)
def number_in(cell: Cell) -> float | None:
    return cell if not isinstance(cell, str) else min(readings(cell).values(), default=ordinal_in(cell))


def is_a_run(row: Sequence[float]) -> bool:
    return list(row) == list(range(1, len(row) + 1))


def is_no_item(cell: Cell) -> bool:
    return cell == "" or bool(words.NO_ITEM.fullmatch(folded(cell)))


def named_in(column: Column) -> set[str]:
    return set(filterfalse(is_no_item, column.words))


def has_repeats(column: Column) -> bool:
    return len(column.words) < len(column.filled)


def with_those_between(some: Sequence[Column], columns: Sequence[Column]) -> list[Column]:
    """But for those that ask for a remark."""
    places = [at for at, each in enumerate(columns) if each in some] or [len(columns)]
    span = columns[places[0] : places[-1] + 1]
    return [each for each in span if each in some or not words.ABOUT_A_CHOICE.search(folded(each.heading))]


def rank_of(column: Column) -> int | None:
    """As its heading has it."""
    text = folded(column.item)
    if words.ABOUT_A_CHOICE.search(text) or is_forms_own(column):
        return None
    if not (found := words.ORDINAL_CHOICE.search(text)):
        return ordinal_in(text)
    return int(found[1] or found[3]) if not found[2] else 1 if found[2] == "top" else ordinal_in(found[2])
