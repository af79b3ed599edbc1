"""OpenDocument spreadsheets, as LibreOffice saves them. Calamine sees neither their errors nor their merged cells."""

import io
import zipfile
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import fromstring

from agentnet.formats.text.workbooks import calamine
from agentnet.formats.text.workbooks.worksheet import Merge, Worksheet, check_cell_count

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_PARAGRAPH = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}p"
_VALUE_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"


class _Run(NamedTuple):
    """Equal cells, which the file writes once. Rows and columns count from 0."""

    cell: Element
    rows: range
    columns: range


def read(data: bytes) -> dict[str, Worksheet]:
    sheets = calamine.read(data, with_merges=False)
    content = fromstring(zipfile.ZipFile(io.BytesIO(data)).read("content.xml"))
    for table in content.iter(f"{_TABLE}table"):
        name = table.get(f"{_TABLE}name", "")
        if name in sheets:
            runs = list(_runs_in(table))
            sheets[name] = calamine.with_errors(sheets[name], _errors_among(runs))._replace(merges=_merges_among(runs))
    return sheets


def _runs_in(table: Element) -> Iterator[_Run]:
    """Those that are not empty."""
    rows = range(0)
    for row in table.iter(f"{_TABLE}table-row"):
        rows = range(rows.stop, rows.stop + _count(row, "rows-repeated"))
        columns = range(0)
        for cell in row:
            columns = range(columns.stop, columns.stop + _count(cell, "columns-repeated"))
            if len(cell):
                check_cell_count(rows.stop * columns.stop)
                yield _Run(cell, rows, columns)


def _count(element: Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))


def _errors_among(runs: list[_Run]) -> calamine.Errors:
    errors = {}
    for cell, rows, columns in runs:
        if cell.get(_VALUE_TYPE) == "error":
            errors.update(dict.fromkeys(product(rows, columns), cell.findtext(_PARAGRAPH) or "#N/A"))
    return errors


def _merges_among(runs: list[_Run]) -> list[Merge]:
    merges = []
    for cell, rows, columns in runs:
        height = _count(cell, "rows-spanned")
        width = _count(cell, "columns-spanned")
        if height * width > 1:
            for row, column in product(rows, columns):
                merges.append(Merge(range(row + 1, row + 1 + height), range(column, column + width)))
    return merges
