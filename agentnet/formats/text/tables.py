"""Where in a sheet its table lies."""

import re

from agentnet.formats.text.sheets import Cell, Row, is_number, without_empty_columns
from agentnet.model.errors import InputError
from agentnet.model.values.numbers import plain

NAME_HEADING = re.compile(
    r"|.*\b(names?|persons?|people|students?|pupils?|who|id|agents?|participants?|members?|voters?)\b.*", re.IGNORECASE
)
_SUMMARY = re.compile(r"(grand |sub)?(totals?|sum|average|mean|avg)\W*", re.IGNORECASE)


def cell_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else str(plain(cell))


def is_summary(label: str) -> bool:
    return bool(_SUMMARY.fullmatch(label))


def check_label(label: str, repeated: bool, kind: str, line: int) -> None:
    """`kind` is row or column."""
    if not label:
        raise InputError(f"a {kind} has values but no name", line=line)
    if repeated:
        raise InputError(f"two {kind}s are named {label!r}", line=line)
    if is_summary(label):
        raise InputError(f"the {kind} {label!r} looks like a summary of the others; delete or rename it", line=line)


def is_heading(row: Row) -> bool:
    labels = [cell for cell in row.cells[1:] if cell != ""]
    return 2 * sum(map(is_number, labels)) <= len(labels) or bool(NAME_HEADING.fullmatch(cell_text(row.cells[0])))


def table_in(rows: list[Row]) -> list[Row]:
    """The header and the rows below it. Titles and notes above it are narrower than the table."""
    if not rows:
        raise InputError("the sheet is empty")
    widths = [len(row.cells) - 1 - row.cells[1:].count("") for row in rows]
    start = next(place for place, width in enumerate(widths) if width > 1 or width == max(widths))
    while start + 1 < len(rows) and widths[start + 1] > widths[start] and is_heading(rows[start + 1]):
        start += 1
    return without_empty_columns(rows[start:])
