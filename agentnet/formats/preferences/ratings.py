"""A sheet of wishes, in any of the forms that people use: a grid, choices in columns, or a long table."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import permutations, repeat
from pathlib import Path
from typing import Literal

from agentnet.formats.preferences.claims import claims_in
from agentnet.formats.preferences.columns import (
    CAPACITY,
    ITEM_HEADING,
    Column,
    columns_of,
    distinct_cells,
    is_side,
    named,
    place_of_names,
    side_columns,
)
from agentnet.formats.preferences.scales import (
    WISH,
    Scale,
    heads_values,
    rating_words,
    scale_of_numbers,
    scale_of_words,
)
from agentnet.formats.preferences.wishes import Wishes
from agentnet.formats.text.sheets import Cell, Numbers, Row, read_sheet, readings
from agentnet.formats.text.tables import NAME_HEADING, cell_text, check_label, is_heading, table_in
from agentnet.model.errors import InputError, brief, name_list

_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth")
_CHOICE = re.compile(
    rf"\b(?:(\d\d?)(?:st|nd|rd|th|\.)?|({'|'.join(_ORDINALS)}))[ _-]*(?:{WISH})\b|\b(?:{WISH}|rank)[ _#-]*(\d\d?)\W*$",
    re.I,
)


@dataclass(frozen=True)
class SheetOptions:
    """What the user says of the sheet. `scale` lists its words from worst to best."""

    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    order: Literal["ranks", "ratings"] | None = None
    scale: Sequence[str] = ()
    ignore: Sequence[str] = ()
    keep: Sequence[str] = ()
    transposed: bool = False
    weight: str | None = None
    priority: str | None = None


DETECT = SheetOptions()


def read_ratings(path: Path, options: SheetOptions = DETECT) -> Wishes:
    sheet = read_sheet(path, options.sheet, options.encoding)
    header, *rows = table = table_in(sheet.rows)
    if len(header.cells) == 1:
        raise InputError("found one column only; people go in rows and items in columns, split by , ; or tabs")
    if not is_heading(header) and not ITEM_HEADING.fullmatch(cell_text(header.cells[0])):
        cause = "this row holds numbers where the items' names belong; add a header that starts with Name"
        raise InputError(cause, line=header.line)
    if not rows:
        raise InputError("there are no people below the header", line=header.line)
    titles = [cell_text(cell) for row in sheet.rows if row.line < header.line for cell in row.cells]
    return _Reader(path.stem, table, " ".join(titles), sheet.delimiter, options).read()


class _Spellings(dict[str, str]):
    def first(self, text: str) -> str:
        """Typed names are the same whatever their letter case, their encoding of accents or a closing full stop."""
        return self.setdefault(unicodedata.normalize("NFKC", text).casefold().rstrip("."), text)


class _Reader:
    def __init__(self, name: str, table: list[Row], titles: str, delimiter: str, options: SheetOptions) -> None:
        self._wishes, self._options, self._titles, self._delimiter = Wishes(name, "max", []), options, titles, delimiter
        self._header_line, self._lines = table[0].line, [row.line for row in table[1:]]
        self._columns = columns = columns_of(table)
        self._kept, ignored = named("--keep", options.keep, columns), named("--ignore", options.ignore, columns)
        self._wishes.left_out += [f"the column {columns[at].item!r} (--ignore)" for at in sorted(ignored)]
        self._open = {at: column for at, column in enumerate(columns) if at not in ignored}
        self._claims: dict[str, Column] = {}
        for key, heading in (("weight", options.weight), ("priority", options.priority)):
            for at in named(f"--{key}", [heading] if heading else [], columns):
                self._claims[key] = self._open.pop(at, columns[at])

    def read(self) -> Wishes:
        ranks = {at: _rank_in(column.item) for at, column in self._open.items() if at not in self._kept}
        choices = {at: rank for at, rank in ranks.items() if rank}
        numbered = [at for at in choices if not self._open[at].is_wordy()]
        if (
            len(set(choices.values())) == len(choices) > 0
            and min(choices.values()) == 1
            and not (numbered and self._options.order)
        ):
            self._choices(choices)
        elif long := self._long_table():
            self._long(*long)
        else:
            self._grid()
        return self._wishes

    def _names(self, taken: Sequence[int] = ()) -> Column:
        closed = set(range(len(self._columns))) - self._open.keys()
        names = self._open.pop(place_of_names(self._columns, [*taken, *closed]))
        repeats = len(set(names.filled)) < len(names.filled)
        if not NAME_HEADING.fullmatch(names.heading) and (repeats or is_side(names) or not names.is_wordy()):
            self._wishes.doubts.append(f"no column is headed Name, so the names were taken from {names.heading!r}")
        return names

    def _read_claims(self, people: Iterable[str]) -> None:
        """Given each row's person."""
        rows = [(row, self._lines[row], each) for row, each in enumerate(people) if each in self._wishes.people]
        self._wishes.claims = claims_in(self._claims, rows, self._options.decimal) if self._claims else {}

    def _leave_out(self, reasons: dict[int, str]) -> None:
        for at in sorted(reasons.keys() - self._kept):
            if (column := self._open.pop(at)).filled:
                self._wishes.left_out.append(f"the column {column.item!r} ({reasons[at]})")

    def _add(self, person: str, listed: dict[str, float], line: int, kind: str = "row") -> None:
        if not listed:
            self._wishes.left_out += [f"{brief(person)} on line {line} (no wishes)"] if person else []
            return
        check_label(person, person in self._wishes.people, kind, line)
        self._wishes.people[person] = listed

    def _choices(self, ranks: dict[int, int]) -> None:
        """Cells name items, in any letter case."""
        wishes, names, spellings = self._wishes, self._names(list(ranks)), _Spellings()
        self._leave_out({at: "no choice" for at in self._open if at not in ranks})
        wishes.objective, wishes.form = "min", "choices in columns; the first is best"
        for row, (line, person) in enumerate(zip(self._lines, map(cell_text, names.cells))):
            listed: dict[str, float] = {}
            for at in sorted(ranks, key=ranks.__getitem__):
                if (text := cell_text(self._columns[at].cells[row])).casefold() not in ("", "-", "n/a", "none"):
                    item = spellings.first(text)
                    wishes.left_out += [f"{item!r} a second time on line {line}"] * (item in listed)
                    listed.setdefault(item, ranks[at])
            self._add(person, listed, line)
        wishes.items = list(spellings.values())
        self._read_claims(map(cell_text, names.cells))

    def _long_table(self) -> tuple[int, ...] | None:
        """The columns of the person, the item and the value."""
        places = [at for at, column in self._open.items() if not is_side(column)]
        if len(places) != 3 or self._kept:
            return None
        columns = self._columns
        for order in permutations(places):
            person, item, value = (columns[at].heading for at in order)
            named_or_first = order[0] == places[0] or (person and NAME_HEADING.fullmatch(person))
            if named_or_first and ITEM_HEADING.fullmatch(item) and heads_values(value):
                return order
        first, second, third = (columns[at] for at in places)
        repeats = len(set(first.filled)) < len(first.filled) and len(second.filled) == len(second.cells)
        return tuple(places) if repeats and second.is_wordy() and not third.is_wordy() else None

    def _long(self, *places: int) -> None:
        people, items, values = (self._open.pop(at) for at in places)
        self._leave_out(dict.fromkeys(self._open, "by its heading"))
        scale, wishes, spellings, seen = self._scale([values], values.heading), self._wishes, _Spellings(), set()
        wishes.form = f"a row for each person and item; {wishes.form}"
        for line, person, text, cell in zip(
            self._lines,
            map(_Spellings().first, map(cell_text, people.cells)),
            map(cell_text, items.cells),
            values.cells,
        ):
            item = spellings.first(text)
            check_label(person, False, "row", line)
            if not item or (person, item) in seen:
                raise InputError(f"{person!r} rates {item!r} twice" if item else "a row names no item", line=line)
            seen.add((person, item))
            if CAPACITY.fullmatch(person):
                wishes.capacities[item] = _capacity(cell, line)
            elif (value := scale.value(cell, person, item, line)) is not None:
                wishes.people.setdefault(person, {})[item] = value
        wishes.left_out += [
            f"{brief(name)} (no wishes)"
            for name in sorted({p for p, _ in seen} - wishes.people.keys())
            if not CAPACITY.fullmatch(name)
        ]
        wishes.items = list(spellings.values())
        self._read_claims(map(_Spellings().first, map(cell_text, people.cells)))
        self._doubt_the_order(scale)

    def _grid(self) -> None:
        wishes = self._wishes
        places = [
            at for at, column in self._open.items() if CAPACITY.fullmatch(column.heading) and at not in self._kept
        ]
        limits = self._open.pop(places[0]) if places else None
        transposed, names = limits is not None or self._options.transposed, self._names()
        labels = list(map(cell_text, names.cells))
        rated = [row for row, label in enumerate(labels) if not CAPACITY.fullmatch(label)]
        columns = dict(self._open)
        if len(rated) < len(labels):
            columns = {at: Column(each.heading, [each.cells[row] for row in rated]) for at, each in columns.items()}
        words = rating_words([each for each in columns.values() if not is_side(each)], self._options.scale)
        reasons = side_columns(columns, list(words))
        if reasons.keys() >= columns.keys() and not self._kept:
            raise self._no_ratings([columns[at] for at in columns if not is_side(columns[at])])
        self._leave_out(reasons)
        across = [column.item for column in self._open.values()]
        for label, count in Counter(across).items():
            check_label(label, count > 1, "column", self._header_line)
        scale = self._scale(
            [columns[at] for at in self._open],
            " ".join([names.heading, *(each.question for each in self._open.values())]),
        )
        grid: dict[str, dict[str, float]] = {}
        rows = zip(*[column.cells for column in self._open.values()]) if across else repeat(())
        for row, (line, label, cells) in enumerate(zip(self._lines, labels, rows)):
            if CAPACITY.fullmatch(label) and not transposed:
                wishes.capacities |= {item: _capacity(cell, line) for item, cell in zip(across, cells) if cell != ""}
                continue
            listed = scale.values(across, cells, label, line)
            if not transposed:
                self._add(label, listed, line)
                continue
            check_label(label, label in grid, "row", line)
            grid[label] = listed
            if limits and limits.cells[row] != "":
                wishes.capacities[label] = _capacity(limits.cells[row], line)
        for person in across if transposed else ():
            self._add(
                person,
                {item: listed[person] for item, listed in grid.items() if person in listed},
                self._header_line,
                "column",
            )
        if transposed and self._claims:
            raise InputError("--weight and --priority name columns, so people must be in rows")
        self._read_claims(labels)
        wishes.items = list(grid) if transposed else across
        wishes.form = f"items in rows and people in columns; {wishes.form}" if transposed else wishes.form
        if not transposed and ITEM_HEADING.fullmatch(names.heading):
            wishes.doubts.append(
                f"the rows are headed {names.heading!r}, but were read as people; if they are items, pass --transposed"
            )
        self._doubt_the_order(scale)

    def _no_ratings(self, columns: list[Column]) -> InputError:
        found = list(dict.fromkeys(cell_text(cell) for column in columns for cell in column.filled))
        if not found:
            return InputError("no column holds ratings; name the items' columns with --keep")
        return InputError(
            f"the cells hold words, such as {name_list(found, 5)}; list them from worst to best with --scale"
        )

    def _scale(self, columns: Sequence[Column], headings: str) -> Scale:
        if words := rating_words(columns, self._options.scale):
            scale = scale_of_words(words)
        else:
            numbers = Numbers(distinct_cells(columns), self._delimiter, self._options.decimal)
            scale = scale_of_numbers(columns, numbers, f"{self._titles} {headings}", self._options.order)
        self._wishes.objective, self._wishes.form = scale.objective, scale.description
        return scale

    def _doubt_the_order(self, scale: Scale) -> None:
        rows = [sorted(listed.values()) for listed in self._wishes.people.values()]
        runs = sum(row == list(range(1, len(row) + 1)) for row in rows)
        if not scale.is_stated and any(len(row) > 1 for row in rows) and 5 * runs >= 4 * len(rows):
            self._wishes.doubts.append(
                "the rows run 1, 2, 3 like ranks, but were read as ratings; if 1 is best, pass --ranks"
            )


def _rank_in(heading: str) -> int | None:
    if not (found := _CHOICE.search(heading)):
        return None
    return _ORDINALS.index(found[2].lower()) + 1 if found[2] else int(found[1] or found[3])


def _capacity(cell: Cell, line: int) -> int:
    count, *others = set(readings(cell_text(cell)).values()) or [-1]
    if others or not 0 <= count < 10**9 or count % 1:
        raise InputError(f"a capacity is a whole number of people, not {brief(cell)}", line=line)
    return int(count)
