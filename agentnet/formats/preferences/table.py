"""A sheet's rows below its header, by columns."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import compress

from agentnet.formats.text.sheets import Cell, Sheet, is_number
from agentnet.formats.text.tables import cell_text
from agentnet.model.errors import InputError, suggestion

_WHOLE = re.compile(r"(\d+)[.,]00?")
_QUESTION = re.compile(r"(.*\S)\s*\[(.+)\]|(.*\S)->(.+)")  # as online forms head a grid of questions


@lru_cache(maxsize=8192)
def folded(cell: Cell) -> str:
    """Typed texts are the same whatever their letter case, their encoding of accents or a closing full stop."""
    text = unicodedata.normalize("NFKC", cell_text(cell)).casefold().replace("\ufe0f", "").replace("’", "'").strip()
    return whole[1] if (whole := _WHOLE.fullmatch(text)) else text.rstrip(".") or text


@dataclass(eq=False)
class Column:
    """A flag knows it by its `name`: its heading, or `column 3` where that is empty or repeated."""

    heading: str
    name: str
    cells: list[Cell]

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
    """`titles` is the text above the header."""

    columns: list[Column]
    lines: list[int]
    header_line: int
    titles: str
    delimiter: str

    def all_named(self, flag: str, names: Iterable[str]) -> list[Column]:
        found = []
        for name in names:
            key = folded(name)
            numbered = [each for at, each in enumerate(self.columns, 1) if key == f"column {at}"]
            if not (
                some := [each for each in self.columns if key in (folded(each.heading), folded(each.item))] or numbered
            ):
                hint = suggestion(name, (each.item for each in self.columns))
                raise InputError(f"--{flag} names the unknown column {name!r}{hint}")
            found += some
        return found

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
        columns = [Column(each.heading, each.name, list(compress(each.cells, kept))) for each in self.columns]
        return replace(self, columns=columns, lines=list(compress(self.lines, kept)))


def table_under(sheet: Sheet, header: tuple[int, int]) -> Table:
    first, last = header
    heads, body = (
        [row for row in sheet.rows if first <= row.line <= last],
        [row for row in sheet.rows if row.line > last],
    )
    if not heads:
        raise InputError("there is no header here", line=first)
    if not body:
        raise InputError("there are no people below the header", line=last)
    pairs = zip(_headings([list(map(cell_text, row.cells)) for row in heads]), zip(*[row.cells for row in body]))
    used = [(heading, list(cells)) for heading, cells in pairs if heading or cells.count("") < len(cells)]
    if len(used) < 2:
        raise InputError("found one column only; people go in rows and items in columns, split by , ; or tabs")
    counts = Counter([folded(heading) for heading, _ in used])
    columns = [
        Column(heading, heading if heading and counts[folded(heading)] == 1 else f"column {number}", cells)
        for number, (heading, cells) in enumerate(used, 1)
    ]
    titles = [" ".join(map(cell_text, row.cells)) for row in sheet.rows if row.line < first]
    return Table(columns, [row.line for row in body], heads[-1].line, " ".join(titles), sheet.delimiter)


def _headings(rows: Sequence[list[str]]) -> list[str]:
    """A cell of an upper row is merged over the empty ones to its right, where those have something below them."""
    spread = [[next(filter(None, row[at::-1]), "") for at in range(len(row))] for row in rows[:-1]] + [rows[-1]]
    return [
        " ".join(filter(None, [row[at] for row in (spread if rows[-1][at] else rows)])) for at in range(len(rows[0]))
    ]
