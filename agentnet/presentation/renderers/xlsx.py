"""Sheets as an Excel workbook. Text is stored as text, whatever it looks like."""

import io
import re
import textwrap
from collections.abc import Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter

from agentnet.presentation.document import Cell, Column, Sheet, Table, text_of

# Excel's own limits
LONGEST_NAME = 31
LONGEST_TEXT = 32_767
MOST_COLUMNS = 16_384
_NOT_IN_A_NAME = re.compile(r"[\[\]:*?/\\\x00-\x1f]")

WIDEST_COLUMN = 70  # characters. Longer text wraps
LINE_HEIGHT = 15  # points
HIGHEST_ROW = 409  # points, which is Excel's limit
_BOLD = Font(name="Calibri", size=11, bold=True)
_TOP = Alignment(vertical="top")
_WRAPPED = Alignment(vertical="top", wrap_text=True)
_RIGHT = Alignment(horizontal="right", vertical="top", indent=1)


def workbook_bytes(sheets: Sequence[Sheet]) -> bytes:
    book = Workbook(write_only=True)
    taken = {"history"}  # Excel keeps that name for itself
    for sheet in sheets:
        _fill(book.create_sheet(_sheet_name(sheet.name, taken)), sheet.table)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _sheet_name(wanted: str, taken: set[str]) -> str:
    """As near to the wanted one as Excel allows. It is added to those that are `taken`."""
    stem = _NOT_IN_A_NAME.sub(" ", wanted).strip("' ") or "Sheet"
    name = _cut(stem, LONGEST_NAME)
    copy = 1
    while name.casefold() in taken:
        copy += 1
        ending = f" ({copy})"
        name = _cut(stem, LONGEST_NAME - len(ending)) + ending
    taken.add(name.casefold())
    return name


def _cut(name: str, length: int) -> str:
    """Excel counts in UTF-16, where an emoji takes two."""
    return name.encode("utf-16-le")[: 2 * length].decode("utf-16-le", errors="ignore").rstrip("' ")


def _fill(sheet: Any, table: Table) -> None:
    columns = table.columns[:MOST_COLUMNS]
    widths = [column.width + 2 for column in columns]
    for number, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(number)].width = min(width, WIDEST_COLUMN)
    sheet.freeze_panes = "B2"
    headings = [_cell(sheet, column.heading) for column in columns]
    for heading, column in zip(headings, columns):
        heading.font = _BOLD
        if column.style == "number":
            heading.alignment = _RIGHT
    sheet.append(headings)

    for number, row in enumerate(table.rows, 2):
        cells = [_cell(sheet, each) for each in row[:MOST_COLUMNS]]
        for cell, column, width in zip(cells, columns, widths):
            cell.alignment = _alignment_of(column, width)
        if max(widths) > WIDEST_COLUMN:  # not every spreadsheet makes room for wrapped text by itself
            sheet.row_dimensions[number].height = _height_of(row)
        sheet.append(cells)


def _alignment_of(column: Column, width: int) -> Alignment:
    if column.style == "number":
        return _RIGHT
    return _WRAPPED if width > WIDEST_COLUMN else _TOP


def _height_of(row: Sequence[Cell]) -> int:
    lines = max(len(textwrap.wrap(text_of(cell), WIDEST_COLUMN - 8)) for cell in row)  # some letters are wide
    return min(LINE_HEIGHT * max(1, lines), HIGHEST_ROW)


def _cell(sheet: Any, given: Cell) -> Any:
    if not isinstance(given, str):
        return WriteOnlyCell(sheet, given.value)
    if not given:
        return WriteOnlyCell(sheet)
    cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", given)[:LONGEST_TEXT])
    cell.data_type = "s"  # openpyxl takes "=A1" for a formula, and "#N/A" for an error
    if given.startswith(("=", "+", "-", "@")):
        cell.quotePrefix = True  # so that it stays text when someone edits the cell
    return cell
