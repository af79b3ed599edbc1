"""CSV files and workbooks as rows of cells, and numbers as spreadsheets write them."""

import csv
import datetime
import io
import math
import numbers
import re
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache, lru_cache
from itertools import compress
from typing import NamedTuple

from agentnet.formats.text.files import decode
from agentnet.formats.text.workbooks.worksheet import MOST_CELLS, Merge, Values, check_cell_count
from agentnet.model.errors import InputError, brief
from agentnet.model.values.numbers import plain

Cell = str | float

_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff]")
_ERROR = re.compile(r"#(N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|CALC!|ERROR!|NV|WERT!|BEZUG!)|Err:\d{3}")


class Row(NamedTuple):
    line: int
    cells: list[Cell]


class Sheet(NamedTuple):
    """The rows that are not empty, all of one width, without the columns that are empty.

    Only a CSV file has a `delimiter`, and only a workbook has `merges` and gives its sheets a `title`.
    """

    rows: list[Row]
    delimiter: str = ""
    merges: Sequence[Merge] = ()
    file: str = ""
    title: str = ""

    @property
    def place(self) -> str:
        """As a message names it."""
        return f"{self.file}, sheet {self.title!r}" if self.title else self.file

    def unmerged_below(self, header_line: int) -> "Sheet":
        """The sheet with each merged cell's value in all the cells that it covers.

        A cell that begins its row is only copied downwards. Across, it is a note or a name, and no value.
        """
        if not self.merges:
            return self
        cells_on = {row.line: list(row.cells) for row in self.rows}
        last_line = self.rows[-1].line
        for lines, columns in self.merges:
            first_row = cells_on.get(lines.start)
            if lines.start <= header_line or not first_row or not columns:
                continue
            if all(cell == "" for cell in first_row[: columns.start]):
                columns = columns[:1]
            for line in range(lines.start, min(lines.stop, last_line + 1)):
                if line in cells_on:
                    cells_on[line][columns.start : columns.stop] = [first_row[columns.start]] * len(columns)
        return self._replace(rows=[Row(line, cells) for line, cells in cells_on.items()], merges=())


@contextmanager
def errors_on(sheet: Sheet) -> Iterator[None]:
    """Name the sheet in any error that names no file yet."""
    try:
        yield
    except InputError as error:
        error.file = error.file or sheet.place
        raise


def sheet_of_text(data: bytes, file: str, encoding: str | None) -> Sheet:
    rows, delimiter = _csv_rows(decode(data, file, encoding))
    return _without_empty_cells(rows, ())._replace(delimiter=delimiter)


def sheet_of_values(values: Values, merges: Sequence[Merge]) -> Sheet:
    rows = [Row(line, list(map(_workbook_cell, cells))) for line, cells in enumerate(values, 1)]
    return _without_empty_cells(rows, merges)


def _without_empty_cells(rows: list[Row], merges: Sequence[Merge]) -> Sheet:
    """A sheet of the rows and columns that have something in them."""
    rows = [row for row in rows if row.cells.count("") < len(row.cells)]
    width = max([len(row.cells) for row in rows], default=0)
    is_rectangle = all(len(row.cells) == width for row in rows)
    if is_rectangle and not merges and len(rows) * width <= MOST_CELLS:  # the usual case, and far quicker
        return Sheet(without_empty_columns(rows))
    filled = sorted({column for row in rows for column, cell in enumerate(row.cells) if cell != ""})
    check_cell_count(len(rows) * len(filled))
    rows = [Row(line, [cells[at] if at < len(cells) else "" for at in filled]) for line, cells in rows]
    kept_merges = [
        Merge(lines, range(bisect_left(filled, columns.start), bisect_left(filled, columns.stop)))
        for lines, columns in merges
        if columns.start in filled
    ]
    return Sheet(rows, merges=kept_merges if rows else ())


def without_empty_columns(rows: list[Row]) -> list[Row]:
    """The rows are all of one width."""
    filled = [any(row.cells[at] != "" for row in rows) for at in range(len(rows[0].cells) if rows else 0)]
    return rows if all(filled) else [Row(line, list(compress(cells, filled))) for line, cells in rows]


def cell_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else str(plain(cell))


def is_error(cell: Cell) -> bool:
    """Whether it is what a spreadsheet shows for a formula that has failed."""
    return isinstance(cell, str) and _ERROR.fullmatch(cell) is not None


@lru_cache(maxsize=4096)
def _tidy(text: str) -> str:
    return " ".join(_INVISIBLE.sub("", text).split())


def _csv_rows(text: str) -> tuple[list[Row], str]:
    text = re.sub(r"(?m)^```\w*$", "", text)  # the fence around a table pasted from a chat or a wiki
    if declared := re.match(r'"?sep=(.)"?[,;]*\n', text, re.IGNORECASE):
        return _split("\n" + text[declared.end() :], declared[1], strict=True), declared[1]
    # The comma comes last, because it may also be the decimal mark.
    delimiter = max(
        ";\t|,", key=lambda each: sum(len(row.cells) > 1 for row in _split(text[:50_000], each, strict=False))
    )
    return _split(text, delimiter, strict=True), delimiter


def _split(text: str, delimiter: str, strict: bool) -> list[Row]:
    reader, rows, line = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True), [], 1
    try:
        for cells in reader:
            if strict and reader.line_num > line and text.count('"') % 2:
                raise csv.Error("a quotation mark is never closed")
            rows.append(Row(line, list(map(_tidy, cells))))
            line = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise InputError(f"not valid CSV: {error}", line=line) from None
    return rows


def _workbook_cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return value
    if isinstance(value, numbers.Real) and not isinstance(value, bool):  # NumPy's, in a frame
        return plain(float(value))
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        value = value.date()
    if isinstance(value, datetime.time) and not value.second:
        value = f"{value:%H:%M}"
    return "" if value is None else _tidy(str(value))


_WITH_MARK = {
    mark: re.compile(rf"[-+]?(\d+|[1-9]\d{{0,2}}([{group} ']\d{{3}})+|(?=\{mark}\d))(\{mark}\d*)?([eE][-+]?\d+)?")
    for mark, group in (".,", ",.")
}


@lru_cache(maxsize=4096)
def readings(text: str) -> Mapping[str, float]:
    """The value under each decimal mark that the text fits."""
    bare = text.replace("\u2212", "-").removesuffix("%").strip()
    scale = 100 if text.endswith("%") else 1
    return {
        mark: float(re.sub(rf"[^-+\deE{mark}]", "", bare).replace(mark, ".")) / scale
        for mark, pattern in _WITH_MARK.items()
        if pattern.fullmatch(bare)
    }


@lru_cache(maxsize=4096)
def is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(readings(cell))


def number_of(cell: Cell, decimal: str | None) -> float:
    """The number in a cell that no others help to read. `decimal` is the decimal mark, if that is known."""
    if not isinstance(cell, str):
        return cell
    found = readings(cell)
    if decimal and decimal in found:
        return found[decimal]
    if not found:
        raise InputError(f"{brief(cell)} is no number")
    if len(set(found.values())) > 1:
        raise InputError(f"{brief(cell)} can be read in two ways; pass --decimal")
    return next(iter(found.values()))


def count_in(cell: Cell, what: str, line: int) -> int:
    """A whole number of people. `what` names it in an error."""
    values = set(readings(cell_text(cell)).values())
    count = values.pop() if len(values) == 1 else -1
    if not 0 <= count < 10**9 or count % 1 or cell_text(cell).endswith("%"):
        raise InputError(f"a {what} is a whole number of people, not {brief(cell)}", line=line)
    return int(count)


class Numbers:
    """Reads cells with the sheet's decimal mark. A cell like 1,234 is taken only if other cells settle it."""

    def __init__(self, cells: Iterable[Cell], delimiter: str, mark: str | None) -> None:
        self._known = {cell: readings(cell) for cell in set(cells) if isinstance(cell, str)}
        self._marks = {mark} if mark else {next(iter(found)) for found in self._known.values() if len(found) == 1}
        if not self._marks and delimiter == "," and not any("," in cell for cell in self._known):
            self._marks = {"."}
        self._forced = mark
        self.read = cache(self._read)

    def _read(self, cell: Cell) -> float:
        if not isinstance(cell, str):
            return cell
        found = {mark: value for mark, value in self._known[cell].items() if self._forced in (None, mark)}
        if not found or not all(map(math.isfinite, found.values())):
            raise InputError(f"{brief(cell)} is not a number")
        if len(set(found.values())) == 1:
            return next(iter(found.values()))
        if len(self._marks) != 1:
            raise InputError(f"{brief(cell)} may be {found['.']:g} or {found[',']:g}; pass --decimal . or --decimal ,")
        return found[next(iter(self._marks))]
