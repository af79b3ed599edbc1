"""A sheet of ratings: people in rows, items in columns."""

import logging
import re
from collections import Counter
from pathlib import Path

from agentnet.formats.preferences.allocation import Wishes
from agentnet.formats.text.sheets import Cell, Numbers, Row, is_number, read_sheet
from agentnet.model.errors import InputError, brief, name_list
from agentnet.model.numbers import plain

log = logging.getLogger("agentnet")

_NAME_HEADING = re.compile(
    r"|.*\b(names?|persons?|people|students?|who|id|agents?|participants?|members?)\b.*", re.IGNORECASE
)
_ROW_NUMBER = re.compile(r"#|id|nr\.?|no\.", re.IGNORECASE)
_SUMMARY = re.compile(r"(grand |sub)?(totals?|sum|average|mean|avg)\W*", re.IGNORECASE)


def read_ratings(path: Path, sheet_name: str | None, encoding: str | None, decimal: str | None) -> Wishes:
    sheet = read_sheet(path, sheet_name, encoding)
    header, *rows = _names_and_ratings(_table(sheet.rows), path)
    items = [_text(cell) for cell in header.cells[1:]]
    for item, count in Counter(items).items():
        _check_label(item, count > 1, "column", header.line)
    numbers = Numbers((cell for row in rows for cell in row.cells[1:]), sheet.delimiter, decimal)
    wishes = Wishes(path.stem, "max", items)
    for line, (first, *cells) in rows:
        person = _text(first)
        listed: dict[str, float] = {}
        _check_label(person, person in wishes.people, "row", line)
        for item, cell in zip(items, cells):
            try:
                if cell != "":
                    listed[item] = plain(numbers.read(cell))
            except InputError as error:
                raise InputError(f"{person!r} under {item!r}: {error.cause}", line=line) from None
        if person.lower() == "capacity":
            if any(count < 0 or count % 1 for count in listed.values()):
                raise InputError("a capacity is a whole number of people", line=line)
            wishes.capacities = {item: int(count) for item, count in listed.items()}
        elif listed:
            wishes.people[person] = listed
        else:
            log.warning("%s, line %d: %s has no ratings, so the row is left out", path, line, brief(person))
    return wishes


def _text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else str(plain(cell))


def _check_label(label: str, repeated: bool, kind: str, line: int) -> None:
    if not label:
        raise InputError(f"a {kind} has ratings but no name", line=line)
    if repeated:
        raise InputError(f"two {kind}s are named {label!r}", line=line)
    if _SUMMARY.fullmatch(label):
        raise InputError(f"the {kind} {label!r} looks like a summary of the others; delete or rename it", line=line)


def _table(rows: list[Row]) -> list[Row]:
    """The header and the rows below it. Titles and notes above it are narrower than the table."""
    if not rows:
        raise InputError("the sheet is empty")
    widths = [sum(cell != "" for cell in row.cells[1:]) for row in rows]
    if not any(widths):
        raise InputError("found one column only; people go in rows and items in columns, split by , ; or tabs")
    start = next(place for place, width in enumerate(widths) if width > 1 or width == max(widths))
    while start + 1 < len(rows) and widths[start + 1] > widths[start] and _is_heading(rows[start + 1]):
        start += 1
    table = rows[start:]
    filled = [at for at in range(len(rows[0].cells)) if any(row.cells[at] != "" for row in table)]
    header, *body = [Row(line, [cells[at] for at in filled]) for line, cells in table]
    if not _is_heading(header):
        raise InputError(
            "this row holds numbers where the items' names belong; add a header that starts with Name", line=header.line
        )
    if not body:
        raise InputError("there are no people below the header", line=header.line)
    return [header, *body]


def _names_and_ratings(table: list[Row], path: Path) -> list[Row]:
    """The names first, and without the columns that a form adds: timestamps, e-mail addresses, remarks, row numbers."""
    headings = [_text(cell) for cell in table[0].cells]
    columns = [[row.cells[at] for row in table[1:] if row.cells[at] != ""] for at in range(len(headings))]
    wordy = [at for at, cells in enumerate(columns) if cells and not any(map(is_number, cells))]
    names = next((at for at in wordy if headings[at] and _NAME_HEADING.fullmatch(headings[at])), 0)
    others = [at for at in range(len(headings)) if at != names]
    rated = [at for at in others if at not in wordy and not _ROW_NUMBER.fullmatch(headings[at])] or others
    if ignored := [headings[at] for at in others if at not in rated]:
        log.warning("%s: left out the column %s, which holds no ratings", path, name_list(ignored))
    return [Row(line, [cells[at] for at in (names, *rated)]) for line, cells in table]


def _is_heading(row: Row) -> bool:
    labels = [cell for cell in row.cells[1:] if cell != ""]
    return 2 * sum(map(is_number, labels)) <= len(labels) or bool(_NAME_HEADING.fullmatch(_text(row.cells[0])))
