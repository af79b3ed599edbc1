"""Where in a sheet its table lies."""

import re

from agentnet.formats.text.sheets import Cell, Row, is_number
from agentnet.model.errors import InputError
from agentnet.model.numbers import plain

NAME_HEADING = re.compile(
    r"|.*\b(names?|persons?|people|students?|pupils?|who|id|agents?|participants?|members?|voters?)\b.*", re.IGNORECASE
)
_SUMMARY = re.compile(r"(grand |sub)?(totals?|sum|average|mean|avg)\W*", re.IGNORECASE)


def cell_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else str(plain(cell))


def is_summary(label: str) -> bool:
    return bool(_SUMMARY.fullmatch(label))


def is_heading(row: Row) -> bool:
    labels = [cell for cell in row.cells[1:] if cell != ""]
    return 2 * sum(map(is_number, labels)) <= len(labels) or bool(NAME_HEADING.fullmatch(cell_text(row.cells[0])))


def table_in(rows: list[Row]) -> list[Row]:
    """The header and the rows below it. Titles and notes above it are narrower than the table."""
    if not rows:
        raise InputError("the sheet is empty")
    widths = [sum(cell != "" for cell in row.cells[1:]) for row in rows]
    start = next(place for place, width in enumerate(widths) if width > 1 or width == max(widths))
    while start + 1 < len(rows) and widths[start + 1] > widths[start] and is_heading(rows[start + 1]):
        start += 1
    table = rows[start:]
    filled = [at for at in range(len(rows[0].cells)) if any(row.cells[at] != "" for row in table)]
    return [Row(line, [cells[at] for at in filled]) for line, cells in table]
