"""A data entry like `{file: staff.csv}`: a sheet beside the problem, as a mapping from its rows to their cells."""

import datetime
import logging
import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from agentnet.formats.text.documents import word_or_number
from agentnet.formats.text.sheets import Cell, Numbers, Row, Sheet, cell_text, is_error, is_number
from agentnet.formats.text.sources import Book
from agentnet.formats.text.tables import check_label, table_in
from agentnet.model.errors import InputError, brief, suggestion
from agentnet.model.language.data import SheetRow, row_name
from agentnet.model.language.dates import LOCAL_DATE, is_any_date
from agentnet.model.values.numbers import plain

log = logging.getLogger("agentnet")

BY_NUMBER = "row"  # the `key` that names rows 1, 2, 3 and so on
OPTIONS = ("file", "sheet", "key", "dates", "among")
SHEET_FILE = re.compile(r".*\.(csv|tsv|txt|xls[xmb]?|ods)", re.IGNORECASE)
_YEAR_FIRST = re.compile(r"(\d{4})[./-](\d\d?)[./-](\d\d?)")
_MIDNIGHT = re.compile(r" 00?:00(:00)?$")
_WITHOUT_FLAGS = {  # the importer's flags do not exist here
    "choose one with --sheet$": "name one, as in {file: ..., sheet: ...}",
    "pass --decimal.*$": "write it without a thousands mark, or with more or fewer decimals",
    ", or name a sheet's --encoding$": "",
}


class Folder(NamedTuple):
    """Where data files are looked for, if anywhere, and those that were `read`."""

    path: Path | None
    read: list[Path]


NO_FOLDER = Folder(None, [])


def key_in(text: Any) -> Any:
    """A key is text in the file. One that is spelt as a number is that number."""
    number = word_or_number(text) if isinstance(text, str) else text
    return number if isinstance(number, int | float) and str(number) == text else text


def names_a_sheet(entry: Mapping[str, Any]) -> bool:
    if "file" not in entry or not entry.keys() <= set(OPTIONS):
        return False
    # Files of 0.2.0 may hold `{file: ..., key: ...}` as an ordinary mapping.
    return entry.keys() <= {"file", "sheet"} or bool(SHEET_FILE.fullmatch(str(entry["file"])))


def rows_of_sheet(entry: Mapping[str, Any], folder: Folder) -> dict[Any, SheetRow]:
    """The cells by the name of their row, and then of their column. An empty cell is left out."""
    path = _path_of(entry["file"], folder)
    key = _key_option(entry.get("key"))
    date_order = entry.get("dates")
    if date_order not in (None, "day-first", "month-first"):
        raise InputError(f"expected day-first or month-first, but found {brief(date_order)}", ("dates",))
    book = Book(path)
    title = entry.get("sheet")
    if title is not None and (not isinstance(title, str | int | float) or not book.names):
        cause = f"expected the name of a workbook's sheet, but found {brief(title)} for {brief(entry['file'])}"
        raise InputError(cause, ("sheet",))
    folder.read.append(path)
    place = str(path)
    try:
        sheet = book.sheet(None if title is None else str(title))
        if len(book.names) > 1:
            place = sheet.place
        return _rows(sheet, place, key, date_order)
    except InputError as error:
        error.file = place
        for advice, instead in _WITHOUT_FLAGS.items():
            error.cause = re.sub(advice, instead, error.cause)
        raise


def check_references(entry: Any, rows: Mapping[Any, SheetRow], data: Mapping[str, Any]) -> None:
    """Hold a sheet to its `among`, which names for some columns the earlier `data` that their cells must be among."""
    if not isinstance(entry, dict) or "among" not in entry or not names_a_sheet(entry):
        return
    if not isinstance(entry["among"], dict):
        raise InputError("expected columns with names of data, as in {nurse: staff}", ("among",))
    for column, name in entry["among"].items():
        allowed = data.get(name) if isinstance(name, str) else None
        if not isinstance(allowed, Mapping | list | range):
            cause = f"{brief(name)} is no list or sheet among the data above{suggestion(name, data)}"
            raise InputError(cause, ("among", column))
        for row in rows.values():
            _check_cell(row, column, allowed, name)


def _check_cell(row: SheetRow, column: str, allowed: Collection[Any], name: str) -> None:
    cell = row.get(key_in(column))
    if cell is None and column not in row.empty:
        raise InputError(f"the sheet has no column {column!r}{suggestion(column, row)}", ("among",))
    if cell is None:
        raise InputError(f"the cell under {column!r} is empty", file=row.file, line=row.line)
    if cell in allowed:
        return
    # Spreadsheets put capitals on words by themselves.
    spellings = [each for each in allowed if isinstance(each, str) and each.casefold() == str(cell).casefold()]
    if len(spellings) == 1:
        row[key_in(column)] = spellings[0]
    else:
        hint = "" if is_any_date(cell) else suggestion(cell, allowed)
        cause = f"{brief(cell)} under {column!r} is not among the {name}{hint}"
        raise InputError(cause, file=row.file, line=row.line)


def _path_of(name: Any, folder: Folder) -> Path:
    if not isinstance(name, str) or "\0" in name or folder.path is None:
        raise InputError(f"expected the name of a file beside the problem, but found {brief(name)}", ("file",))
    path = folder.path / name.replace("\\", "/")
    if not path.resolve().is_relative_to(folder.path.resolve()):
        raise InputError(f"{brief(name)} must lie in or below the problem's folder", ("file",))
    if not path.is_file():
        hint = suggestion(path.name, (each.name for each in path.parent.glob("*")))
        raise InputError(f"there is no file {brief(name)}{hint}", ("file",))
    return path


def _key_option(key: Any) -> list[str] | str | None:
    """The columns that name the rows, or `BY_NUMBER`. None leaves it to the first column."""
    if key is None:
        return None
    if key == BY_NUMBER:
        return BY_NUMBER
    columns = key if isinstance(key, list) else [key]
    if not columns or not all(isinstance(column, str | int | float) for column in columns):
        raise InputError(f"expected {BY_NUMBER}, or the headings of columns, but found {brief(key)}", ("key",))
    return list(map(str, columns))


def _rows(sheet: Sheet, place: str, key: list[str] | str | None, date_order: str | None) -> dict[Any, SheetRow]:
    # Where rows have no names of their own, the sheet is a list, such as one of leave. That may be empty.
    header, *rows = table_in(sheet)
    if not rows and key is None:
        raise InputError("there are no rows below the header", line=header.line)
    if date_order:
        header, *rows = [_with_iso_dates(row, date_order) for row in (header, *rows)]
    else:
        _warn_of_local_dates(place, [header, *rows])
    if key is None:
        _warn_of_numbered_rows(sheet, header, rows)
    names = _names_of(rows, header, key)
    first_position = 1 if key is None else 0
    headings = _headings(header, first_position)
    numbers = Numbers((cell for row in rows for cell in row.cells[first_position:]), sheet.delimiter, None)
    numeric = {position for position in headings if _is_mostly_numbers([row.cells[position] for row in rows])}
    if isinstance(key, list):  # what names rows may be 1, 2 and 3a
        numeric -= {position for position, heading in headings.items() if heading in key}

    found: dict[Any, SheetRow] = {}
    for name, row in zip(names, rows):
        entries = found[key_in(name)] = SheetRow(place, row.line, name)
        for position, heading in headings.items():
            cell = row.cells[position]
            if cell == "":
                entries.empty.add(heading)
                continue
            try:
                is_due_number = position in numeric or is_number(cell)
                entries[key_in(heading)] = plain(numbers.read(cell)) if is_due_number else cell
            except InputError as error:
                raise InputError(f"{name!r} under {heading!r}: {error.cause}", line=row.line) from None
            if is_error(cell):
                log.warning("%s, line %d: the cell under %r shows the error %s", place, row.line, heading, cell)
    return found


def _is_mostly_numbers(cells: Sequence[Cell]) -> bool:
    filled = [cell for cell in cells if cell != ""]
    return 2 * sum(map(is_number, filled)) > len(filled)


def _headings(header: Row, first_position: int) -> dict[int, str]:
    headings = {position: cell_text(cell) for position, cell in enumerate(header.cells) if position >= first_position}
    for heading, count in Counter(headings.values()).items():
        if not heading:
            raise InputError("a column has no name", line=header.line)
        if count > 1:
            raise InputError(f"two columns are named {heading!r}", line=header.line)
    return headings


def _names_of(rows: Sequence[Row], header: Row, key: list[str] | str | None) -> list[str]:
    if isinstance(key, str):
        return [str(number) for number in range(1, len(rows) + 1)]
    positions = [0] if key is None else [_position_of(column, header) for column in key]
    names: dict[str, None] = {}
    for row in rows:
        cells = [cell_text(row.cells[position]) for position in positions]
        name = row_name(cells) if all(cells) else ""
        if name in names:
            advice = f"to name rows by several columns, add `key: [COLUMN, COLUMN]`, or else `key: {BY_NUMBER}`"
            raise InputError(f"two rows are named {name!r}; {advice}", line=row.line)
        check_label(name, row.line)
        names[name] = None
    return list(names)


def _position_of(column: str, header: Row) -> int:
    headings = list(map(cell_text, header.cells))
    if column not in headings:
        cause = f"the `key` names the unknown column {column!r}{suggestion(column, headings)}"
        raise InputError(cause, line=header.line)
    return headings.index(column)


def _warn_of_numbered_rows(sheet: Sheet, header: Row, rows: Sequence[Row]) -> None:
    """Rows that are named by numbers are a slip if a later column has their real names."""
    if not all(is_number(row.cells[0]) for row in rows):
        return
    for heading, *cells in zip(*(row.cells for row in (header, *rows))):
        if len(set(cells)) == len(cells) and "" not in cells and not any(map(is_number, cells)):
            file = Path(sheet.file).name
            log.warning("%s: its rows are named by the numbers in its first column, not by %r", file, heading)
            return


def _warn_of_local_dates(place: str, rows: Sequence[Row]) -> None:
    """As text, such a date is never equal to one of a range, and sorts wrongly."""
    for line, cells in rows:
        for cell in cells:
            local = isinstance(cell, str) and LOCAL_DATE.fullmatch(cell)
            if local and len(local[4]) == 4:
                advice = "to read it as a date, put `dates: day-first` or `dates: month-first` beside its `file`"
                log.warning("%s, line %d: %r is read as text; %s", place, line, cell, advice)
                return


def _with_iso_dates(row: Row, order: str) -> Row:
    """The row with dates like 1/2/2027 rewritten, as 2027-02-01 if they are day-first."""
    cells = list(row.cells)
    for position, cell in enumerate(cells):
        text = _MIDNIGHT.sub("", cell_text(cell))
        local = LOCAL_DATE.fullmatch(text)
        year_first = _YEAR_FIRST.fullmatch(text)
        if year_first:
            year, month, day = map(int, year_first.groups())
        elif local and order == "day-first":
            day, month, year = map(int, local.group(1, 3, 4))
        elif local:
            month, day, year = map(int, local.group(1, 3, 4))
        else:
            continue
        if year < 100:
            year += 2000
        try:
            cells[position] = str(datetime.date(year, month, day))
        except ValueError:
            raise InputError(f"{brief(cell)} is no date if it is read {order}", line=row.line) from None
    return Row(row.line, cells)
