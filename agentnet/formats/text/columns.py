"""A sheet's rows below its header, by columns."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import compress

from agentnet.formats.text.coverage import Coverage
from agentnet.formats.text.sheets import Cell, Sheet, cell_text, is_error, is_number
from agentnet.model.errors import InputError, brief, suggestion

_WHOLE = re.compile(r"(\d+)[.,]00?")
_QUESTION = re.compile(r"(.*\S)\s*\[(.+)\]|(.*\S)->(.+)")  # as online forms head a grid of questions


@lru_cache(maxsize=8192)
def folded(cell: Cell) -> str:
    """Typed texts are the same whatever their letter case, their encoding of accents or a closing full stop."""
    text = unicodedata.normalize("NFKC", cell_text(cell)).casefold().replace("\ufe0f", "").replace("’", "'").strip()
    return whole[1] if (whole := _WHOLE.fullmatch(text)) else text.rstrip(".") or text


@dataclass(eq=False)
class Column:
    """A flag knows it by its `name`: its heading, or `column 3` where that is empty or repeated.

    Its `position` is among the sheet's columns, from 0.
    """

    heading: str
    name: str
    cells: list[Cell]
    position: int

    @cached_property
    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if cell != ""] if "" in self.cells else self.cells

    @cached_property
    def distinct(self) -> set[Cell]:
        return set(self.filled)

    @cached_property
    def words(self) -> set[str]:
        return set(map(folded, self.distinct))

    @cached_property
    def _parts(self) -> list[str]:
        found = _QUESTION.fullmatch(self.heading)
        return [each.strip() for each in found.groups() if each] if found else ["", self.heading]

    @property
    def question(self) -> str:
        return self._parts[0]

    @property
    def item(self) -> str:
        return self._parts[1]


def names_of(columns: Iterable[Column]) -> tuple[str, ...]:
    return tuple([column.name for column in columns])


def distinct_cells(columns: Iterable[Column]) -> set[Cell]:
    return set[Cell]().union(*[column.distinct for column in columns])


@dataclass
class Table:
    """The columns of a `sheet`, and the line of each of their cells. `header` has the lines of the headings."""

    columns: list[Column]
    lines: list[int]
    sheet: Sheet
    header: range

    @property
    def header_line(self) -> int:
        return self.header[-1]

    @property
    def titles(self) -> str:
        """The text above the header."""
        above = [row for row in self.sheet.rows if row.line < self.header.start]
        return " ".join(" ".join(map(cell_text, row.cells)) for row in above)

    def coverage(self) -> Coverage:
        """One in which no cell is used yet."""
        heads = [row.cells for row in self.sheet.rows if row.line in self.header]
        names = {position: " ".join(map(cell_text, cells)).strip() for position, cells in enumerate(zip(*heads))}
        names |= {column.position: column.name for column in self.columns}
        return Coverage(self.sheet, names, self.header)

    def all_named(self, flag: str, names: Iterable[str]) -> list[Column]:
        """The columns that the names stand for. A name may be a run, as `c1..c6`, or have a `*` for any text."""
        found = []
        for name in names:
            columns = self._with_name(name) or self._run(name) or self._matching(name)
            if not columns:
                hint = suggestion(name, (each.item for each in self.columns))
                if self._run(name.replace("-", "..")):
                    hint = f"; a run of columns is written {name.replace('-', '..')}"
                raise InputError(f"--{flag} names the unknown column {name!r}{hint}")
            found += columns
        return found

    def each_named(self, flag: str, names: Iterable[str]) -> list[Column]:
        """As `all_named`, but a plain name must fit just one column."""
        found = []
        for name in names:
            found += [self.named(flag, name)] if self._with_name(name) else self.all_named(flag, [name])
        return found

    def _with_name(self, name: str) -> list[Column]:
        key = folded(name)
        headed = [each for each in self.columns if key in (folded(each.heading), folded(each.item))]
        return headed or [each for number, each in enumerate(self.columns, 1) if key == f"column {number}"]

    def _run(self, name: str) -> list[Column]:
        """From the first that is named to the last, in that order."""
        first, _, last = name.partition("..")
        if not (first and last and self._with_name(first) and self._with_name(last)):
            return []
        start = self.columns.index(self._with_name(first)[0])
        end = self.columns.index(self._with_name(last)[-1])
        if start <= end:
            return self.columns[start : end + 1]
        return self.columns[end : start + 1][::-1]

    def _matching(self, name: str) -> list[Column]:
        """In the order of the numbers in their headings, since a sheet may have `c10` before `c2`."""
        pattern = ".*".join(map(re.escape, folded(name).split("*")))
        columns = [each for each in self.columns if re.fullmatch(pattern, folded(each.heading))]
        numbers = {each: list(map(int, re.findall(r"\d{1,9}", each.heading))) for each in columns}
        return sorted(columns, key=numbers.__getitem__) if all(numbers.values()) else columns

    def check_for_errors(self, columns: Iterable[Column]) -> None:
        """Refuse a cell that shows a spreadsheet's error, such as #N/A."""
        for column in columns:
            for line, cell in zip(self.lines, column.cells):
                if is_error(cell):
                    raise InputError(f"the cell under {column.name!r} shows the error {brief(cell)}", line=line)

    def named(self, flag: str, name: str) -> Column:
        first, *others = found = self.all_named(flag, [name])
        if others and len(exact := [each for each in found if each.name == name]) != 1:
            raise InputError(f"--{flag} {name!r} fits several columns; write {first.name!r} or {others[0].name!r}")
        return exact[0] if others else first

    def has(self, name: str) -> bool:
        return any(folded(name) in (folded(each.heading), folded(each.name)) for each in self.columns)

    def row(self, number: int) -> list[Cell]:
        return [column.cells[number] for column in self.columns]

    @cached_property
    def labels(self) -> list[str]:
        """Each row's first text."""
        labels = [""] * len(self.lines)
        for column in self.columns:
            if "" not in labels:
                break
            if not all(map(is_number, column.distinct)):
                labels = [label or ("" if is_number(cell) else str(cell)) for label, cell in zip(labels, column.cells)]
        return labels

    def name_of_row(self, number: int) -> str:
        """For a flag: its label, which still fits when rows are added, or else `line 7`."""
        label = self.labels[number]
        return (
            label
            if label and list(map(folded, self.labels)).count(folded(label)) == 1
            else f"line {self.lines[number]}"
        )

    def rows_named(self, name: str) -> list[int]:
        key = folded(name)
        return [at for at, label in enumerate(self.labels) if key in (folded(label), f"line {self.lines[at]}")]

    def without(self, rows: Collection[int]) -> "Table":
        if not rows:
            return self
        kept = [at not in rows for at in range(len(self.lines))]
        columns = [replace(each, cells=list(compress(each.cells, kept))) for each in self.columns]
        return replace(self, columns=columns, lines=list(compress(self.lines, kept)))


def table_under(sheet: Sheet, header: tuple[int, int], rows_are: str = "people") -> Table:
    """The table whose headings are on these lines, from the first to the last."""
    first, last = header
    sheet = sheet.unmerged_below(last)
    heads = [row for row in sheet.rows if first <= row.line <= last]
    body = [row for row in sheet.rows if row.line > last]
    if not heads:
        raise InputError("there is no header here", line=first)
    if not body:
        raise InputError(f"there are no {rows_are} below the header", line=last)
    headings = _headings([list(map(cell_text, row.cells)) for row in heads])
    counts = Counter(map(folded, headings))
    columns: list[Column] = []
    for position, cells in enumerate(zip(*[row.cells for row in body])):
        heading = headings[position]
        if heading or cells.count("") < len(cells):
            name = heading if heading and counts[folded(heading)] == 1 else f"column {len(columns) + 1}"
            columns.append(Column(heading, name, list(cells), position))
    return Table(columns, [row.line for row in body], sheet, range(first, heads[-1].line + 1))


def _headings(rows: Sequence[list[str]]) -> list[str]:
    """A cell of an upper row is merged over the empty ones to its right, where those have something below them."""
    spread = [[next(filter(None, row[at::-1]), "") for at in range(len(row))] for row in rows[:-1]] + [rows[-1]]
    return [
        " ".join(filter(None, [row[at] for row in (spread if rows[-1][at] else rows)])) for at in range(len(rows[0]))
    ]
