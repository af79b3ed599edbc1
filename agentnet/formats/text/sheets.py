"""CSV files and workbooks as rows of cells, and numbers as spreadsheets write them."""

import csv
import datetime
import io
import math
import re
from collections.abc import Iterable, Mapping
from functools import cache, lru_cache
from itertools import compress
from pathlib import Path
from typing import NamedTuple

from agentnet.formats.text.files import decode, read_bytes
from agentnet.formats.text.workbooks import MOST_CELLS, is_workbook, sheet_of, sheets_in
from agentnet.model.errors import InputError, LimitError, brief

Cell = str | float

_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff]")


class Row(NamedTuple):
    line: int
    cells: list[Cell]


class Sheet(NamedTuple):
    """The rows that are not empty, all of one width, without the columns that are empty."""

    rows: list[Row]
    delimiter: str


def read_sheet(path: Path, name: str | None, encoding: str | None) -> Sheet:
    data = read_bytes(path)
    content = sheet_of(data, name) if is_workbook(data) else data
    if isinstance(content, bytes):
        rows, delimiter = _csv_rows(decode(content, str(path), encoding))
    else:
        rows, delimiter = [Row(line, list(map(_workbook_cell, cells))) for line, cells in enumerate(content, 1)], ""
    rows = [row for row in rows if row.cells.count("") < len(row.cells)]
    width = max([len(row.cells) for row in rows], default=0)
    if all(len(row.cells) == width for row in rows) and len(rows) * width <= MOST_CELLS:
        return Sheet(without_empty_columns(rows), delimiter)
    filled = sorted({column for row in rows for column, cell in enumerate(row.cells) if cell != ""})
    if len(rows) * len(filled) > MOST_CELLS:
        raise LimitError(f"the sheet has more than {MOST_CELLS:,} cells")
    return Sheet(
        [Row(line, [cells[at] if at < len(cells) else "" for at in filled]) for line, cells in rows], delimiter
    )


def sheet_names(path: Path) -> list[str]:
    return list(sheets_in(data)) if is_workbook(data := read_bytes(path)) else []


def without_empty_columns(rows: list[Row]) -> list[Row]:
    """The rows are all of one width."""
    filled = [any(row.cells[at] != "" for row in rows) for at in range(len(rows[0].cells) if rows else 0)]
    return rows if all(filled) else [Row(line, list(compress(cells, filled))) for line, cells in rows]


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
