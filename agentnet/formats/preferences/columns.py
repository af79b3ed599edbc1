"""What each column of a sheet of wishes is: the names, an item, or something that a form added."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property

from agentnet.formats.text.sheets import Cell, Row, is_number, readings
from agentnet.formats.text.tables import NAME_HEADING, cell_text, is_summary
from agentnet.model.errors import InputError, suggestion

CAPACITY = re.compile(
    r"(max(imum)?\.? |number of |no\.? of )?(capacity|capacities|places|seats|spots|slots)( available)?\W*", re.I
)
ITEM_HEADING = re.compile(
    r"(items?|projects?|topics?|courses?|options?|shifts?|tasks?|papers?|goods?|slots?|rooms?)( name| title| id)?", re.I
)
_NEVER_AN_ITEM = re.compile(
    r"#|id|nr\.?|no\.|timestamp|date|(start|completion|last modified) time|e-?mail( address)?|remarks?|comments?|notes?"
    r"|(student|pupil|staff|employee|member|matriculation|registration|response|phone|mobile|row)"
    r" ?(number|no\.?|nr\.?|id|#)"
    r"|(your )?(age|year( of \w+| group)?|birth ?year|semester|post ?code|postal code|zip( code)?|address)",
    re.I,
)
_NAME = re.compile(r"(.*\s)?names?\b.*", re.I)
_REMARK = re.compile(r"[-+]?\d+([.,]\d+)?(\s*[(!?*].*|\s+[^\W\d].*|st|nd|rd|th)", re.I)
_QUESTION = re.compile(r"(.*\S)\s*\[(.+)\]")  # as an online form heads a grid of questions
MUCH_LARGER = 100


@dataclass
class Column:
    heading: str
    cells: list[Cell]

    @cached_property
    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if cell != ""] if "" in self.cells else self.cells

    @cached_property
    def distinct(self) -> set[Cell]:
        return set(self.filled)

    @property
    def item(self) -> str:
        return found[2].strip() if (found := _QUESTION.fullmatch(self.heading)) else self.heading

    @property
    def question(self) -> str:
        return found[1] if (found := _QUESTION.fullmatch(self.heading)) else ""

    def is_wordy(self) -> bool:
        """A number with a remark is still meant as a number."""
        return bool(self.filled) and not any(is_number(cell) or _REMARK.fullmatch(str(cell)) for cell in self.distinct)


def is_side(column: Column) -> bool:
    return bool(_NEVER_AN_ITEM.fullmatch(column.heading)) or is_summary(column.heading)


def distinct_cells(columns: Sequence[Column]) -> set[Cell]:
    return set[Cell]().union(*[column.distinct for column in columns])


def columns_of(table: Sequence[Row]) -> list[Column]:
    return [Column(cell_text(heading), list(cells)) for heading, *cells in zip(*(row.cells for row in table))]


def place_of_names(columns: Sequence[Column], taken: Sequence[int] = ()) -> int:
    """A column of words that is headed as names, best of all with none repeated; or else the first that could be."""
    free = [at for at, column in enumerate(columns) if at not in taken and column.filled] or [0]
    wordy = [at for at in free if columns[at].is_wordy()]
    headed = [at for at in wordy if columns[at].heading and NAME_HEADING.fullmatch(columns[at].heading)]
    headed.sort(key=lambda at: not _NAME.fullmatch(columns[at].heading))
    distinct = [at for at in headed if len(set(columns[at].filled)) == len(columns[at].filled)]
    plain = [
        at
        for at in free
        if not _NEVER_AN_ITEM.fullmatch(columns[at].heading) or NAME_HEADING.fullmatch(columns[at].heading)
    ]
    mail = [at for at in wordy if "mail" in columns[at].heading.lower()]
    of_items = [at for at in wordy if ITEM_HEADING.fullmatch(columns[at].heading)]
    first = [at for at in plain[:1] if at in wordy or (at == free[0] and not of_items)]
    return next(iter([*distinct, *headed, *first, *of_items, *mail, *free]))


def named(flag: str, wanted: Sequence[str], columns: Sequence[Column]) -> set[int]:
    places = set()
    for name in wanted:
        found = {
            at
            for at, each in enumerate(columns)
            if name.strip().casefold() in (each.heading.casefold(), each.item.casefold())
        }
        if not found:
            raise InputError(
                f"{flag} names the unknown column {name!r}{suggestion(name, (each.item for each in columns))}"
            )
        places |= found
    return places


def _size(cell: Cell) -> float:
    return abs(min(readings(cell).values(), default=0) if isinstance(cell, str) else cell)


def side_columns(columns: dict[int, Column], words: Sequence[str]) -> dict[int, str]:
    """Those that hold no ratings, each with the reason. `words` are the ones that count as ratings."""
    reasons = {}
    questions = [column.question for column in columns.values() if column.question]
    for at, column in columns.items():
        if is_side(column):
            reasons[at] = "by its heading"
        elif len(questions) > 1 and not column.question:
            reasons[at] = "another question"
        elif words and column.filled and not any(str(cell).casefold() in words for cell in column.distinct):
            reasons[at] = "none of the scale's words"
        elif not words and column.is_wordy():
            reasons[at] = "words"
    size_of = cache(_size)
    sizes = {
        at: found
        for at, column in columns.items()
        if at not in reasons and (found := list(filter(None, map(size_of, column.distinct))))
    }
    typical = sorted(map(max, sizes.values()))[(len(sizes) - 1) // 2] if sizes else 0
    return reasons | {
        at: "far larger numbers" for at, each in sizes.items() if min(each) > max(999, MUCH_LARGER * typical)
    }
