"""Where in a sheet its table lies."""

import re

from agentnet.formats.text.sheets import Row, Sheet, cell_text, is_number, without_empty_columns
from agentnet.model.errors import InputError

NAME_HEADING = re.compile(
    r"|.*\b(names?|persons?|people|students?|pupils?|who|id|agents?|participants?|members?|voters?)\b.*", re.IGNORECASE
)
_SUMMARY = re.compile(r"(grand |sub)?(totals?|sum|average|mean|avg)\W*", re.IGNORECASE)


def is_summary(label: str) -> bool:
    return bool(_SUMMARY.fullmatch(label))


def check_label(label: str, line: int) -> None:
    """Refuse a row that has no name, or one such as "Total"."""
    if not label:
        raise InputError("a row has values but no name", line=line)
    if is_summary(label):
        raise InputError(f"the row {label!r} looks like a summary of the others; delete or rename it", line=line)


def is_heading(row: Row) -> bool:
    labels = [cell for cell in row.cells[1:] if cell != ""]
    return 2 * sum(map(is_number, labels)) <= len(labels) or bool(NAME_HEADING.fullmatch(cell_text(row.cells[0])))


def header_among(rows: list[Row]) -> Row:
    """The table's first row. Titles and notes above it are narrower than the table."""
    if not rows:
        raise InputError("the sheet is empty")
    widths = [len(row.cells) - 1 - row.cells[1:].count("") for row in rows]
    widest = max(widths)
    start = next(place for place, width in enumerate(widths) if width > 1 or width == widest)
    while start + 1 < len(rows) and widths[start + 1] > widths[start] and is_heading(rows[start + 1]):
        start += 1
    return rows[start]


def table_in(sheet: Sheet) -> list[Row]:
    """The header and the rows below it, without the columns that are empty there."""
    header = header_among(sheet.rows)
    rows = sheet.unmerged_below(header.line).rows
    return without_empty_columns([row for row in rows if row.line >= header.line])
