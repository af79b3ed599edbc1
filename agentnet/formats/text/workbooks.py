"""Files with several sheets: xlsx, xls and ods workbooks, and archives of CSV files."""

import io
import logging
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from agentnet.model import limits
from agentnet.model.errors import InputError, LimitError, name_list, suggestion

log = logging.getLogger("agentnet")

MOST_CELLS = 20_000_000
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_TEXT_SUFFIXES = (".csv", ".tsv", ".txt")

Values = list[tuple[Any, ...]]


class SeveralSheets(InputError):
    def __init__(self, names: list[str]) -> None:
        super().__init__(f"the workbook has the sheets {name_list(names)}; choose one with --sheet")
        self.names = names


class _Page(NamedTuple):
    """The values from line 1 on, or else a text file. On the line `unsaved`, a formula has no value."""

    values: Values
    text: bytes | None = None
    unsaved: int | None = None


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_EXCEL))


def sheets_in(data: bytes) -> dict[str, _Page]:
    """Those that are visible and not empty."""
    with _as_input_error():
        entries = zipfile.ZipFile(io.BytesIO(data)).infolist() if data.startswith(_ZIP) else []
        if sum(entry.file_size for entry in entries) > 4 * limits.FILE_BYTES:
            raise LimitError("the workbook unpacks to more than 1 GiB")
        names = [entry.filename for entry in entries]
        if "[Content_Types].xml" in names and "xl/workbook.bin" not in names:
            pages = _by_openpyxl(data)  # which alone can tell an unsaved formula from an empty cell
        elif not entries or "content.xml" in names or "xl/workbook.bin" in names:
            pages = _by_calamine(data)
        else:
            pages = _unpacked(data)
    return {name: page for name, page in pages.items() if page.text or page.unsaved or any(map(_count, page.values))}


def sheet_of(data: bytes, name: str | None) -> Values | bytes:
    pages = sheets_in(data)
    tables = [title for title, page in pages.items() if page.text or any(_count(row) > 1 for row in page.values)]
    if name is None and len(pages) > len(tables) == 1:
        name = tables[0]
        log.warning("read the sheet %r, the only one with a table", name)
    if name is None and len(pages) > 1:
        raise SeveralSheets(tables or list(pages))
    name = name or next(iter(pages), "")
    if not (
        page := pages.get(name)
        or next((each for title, each in pages.items() if title.casefold() == name.casefold()), None)
    ):
        raise InputError(f"there is no sheet {name!r} with cells in it{suggestion(name, pages)}")
    if page.unsaved:
        raise InputError(
            "a formula has no saved value; open the workbook and save it, or paste values", line=page.unsaved
        )
    return page.text or page.values


def _count(row: tuple[Any, ...]) -> int:
    return len(row) - row.count(None) - row.count("")


@contextmanager
def _as_input_error() -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # the libraries raise whatever their parsers do, and a panic in Rust is no Exception
        cause = "it has a password; save it without" if "Password" in type(error).__name__ else type(error).__name__
        raise InputError(f"cannot read this as an xlsx, xls or ods workbook, or a zipped CSV ({cause})") from None


def _unpacked(data: bytes) -> dict[str, _Page]:
    archive = zipfile.ZipFile(io.BytesIO(data))
    names = [
        name
        for name in archive.namelist()
        if name.lower().endswith(_TEXT_SUFFIXES) and not name.startswith("__MACOSX/")
    ]
    if not names:
        raise InputError("this archive holds no CSV file; unpack it")
    return {name: _Page([], archive.read(name)) for name in names}


def _by_calamine(data: bytes) -> dict[str, _Page]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book, found = CalamineWorkbook.from_filelike(io.BytesIO(data)), {}
    for each in book.sheets_metadata:
        if (each.typ, each.visible) == (SheetTypeEnum.WorkSheet, SheetVisibleEnum.Visible):
            sheet = book.get_sheet_by_name(each.name)
            if sheet.end and (sheet.end[0] + 1) * (sheet.end[1] + 1) > MOST_CELLS:
                raise LimitError(f"the sheet has more than {MOST_CELLS:,} cells")
            found[each.name] = _Page(list(map(tuple, sheet.to_python(skip_empty_area=False))))
    return found


def _by_openpyxl(data: bytes) -> dict[str, _Page]:
    values, formulas, found = _sheets(data, computed=True), _sheets(data, computed=False), {}
    for title, rows in values.items():
        lacking = [
            any(cell is None and is_formula for cell, is_formula in zip(*pair)) for pair in zip(rows, formulas[title])
        ]
        found[title] = _Page(rows, None, lacking.index(True) + 1 if True in lacking else None)
    return found


def _sheets(data: bytes, computed: bool) -> dict[str, Values]:
    """Each cell's saved value, or else whether it is a formula."""
    import openpyxl

    found = {}
    with warnings.catch_warnings(action="ignore"):
        for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=computed).worksheets:
            sheet.reset_dimensions()  # some writers state them wrongly
            rows, cells = [], 0
            for row in sheet.iter_rows():
                rows.append(tuple([_saved(cell) if computed else cell.data_type == "f" for cell in row]))
                if (cells := cells + len(row)) > MOST_CELLS:
                    raise LimitError(f"the sheet has more than {MOST_CELLS:,} cells")
            if sheet.sheet_state == "visible":
                found[sheet.title] = rows
    return found


def _saved(cell: Any) -> Any:
    """A formula whose saved result is empty text has no value either, but it has a type."""
    return "" if cell.value is None and cell.data_type in ("s", "str") else cell.value
