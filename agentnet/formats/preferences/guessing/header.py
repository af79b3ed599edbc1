"""Which rows are the header. A poll has several: a date above a time, with no heading over its names."""

from collections.abc import Sequence

from agentnet.formats.preferences.guessing import vocabulary as words
from agentnet.formats.text.columns import folded
from agentnet.formats.text.sheets import Row, Sheet, is_number
from agentnet.formats.text.tables import is_heading, table_in
from agentnet.model.errors import InputError


def guess_header(sheet: Sheet) -> tuple[int, int]:
    """Its first and last lines."""
    rows = sheet.rows
    header = table_in(sheet)[0]
    if not is_heading(header) and not words.ITEM.fullmatch(folded(header.cells[0])):
        cause = "this row holds numbers where the items' names belong; add a header that starts with Name"
        raise InputError(cause, line=header.line)
    first = last = [row.line for row in rows].index(header.line)
    corner = min([_start_of(row) for row in rows[first:]])

    def is_open(at: int) -> bool:
        return rows[at].cells[corner] == ""

    def is_unclear() -> bool:
        return _is_unclear(rows[first : last + 1], rows[last + 1 : last + 2], corner)

    while (
        last + 2 < len(rows) and is_open(last + 1) and _are_headings(rows[last + 1]) and (is_open(last) or is_unclear())
    ):
        last += 1
    while first and is_open(first) and rows[first - 1].line + 1 == rows[first].line and _are_headings(rows[first - 1]):
        if not (is_unclear() and any(rows[first - 1].cells[corner + 1 :])) and not _are_dates(rows[first - 1], corner):
            break
        first -= 1
    return rows[first].line, rows[last].line


def _start_of(row: Row) -> int:
    return next(at for at, cell in enumerate(row.cells) if cell != "")


def _are_headings(row: Row) -> bool:
    return not any(folded(cell) in words.ANSWERS or is_number(cell) for cell in row.cells if cell != "")


def _are_dates(row: Row, corner: int) -> bool:
    cells = [cell for cell in row.cells[corner + 1 :] if cell != ""]
    return row.cells[corner] == "" and all(words.CALENDAR.search(folded(cell)) for cell in cells)


def _is_unclear(header: Sequence[Row], below: Sequence[Row], corner: int) -> bool:
    """Whether a column in use has no heading, or another's."""
    columns = zip(*[row.cells[corner + 1 :] for row in (*header, *below)])
    headings = [column[: len(header)] for column in columns if any(column)]
    return len(set(headings)) < len(headings) or not all(map(any, headings))
