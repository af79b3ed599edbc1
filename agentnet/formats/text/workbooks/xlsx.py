"""Open XML workbooks, as Excel saves them today."""

import io
import warnings
import zipfile
from typing import Any

from agentnet.formats.text.workbooks import calamine
from agentnet.formats.text.workbooks.worksheet import Values, Worksheet, check_cell_count

# The Strict form differs, as far as cells go, only in its namespaces. Openpyxl knows only the Transitional ones.
_STRICT = b"http://purl.oclc.org/ooxml/"
_TRANSITIONAL_NAMES = {
    _STRICT + b"spreadsheetml/main": b"http://schemas.openxmlformats.org/spreadsheetml/2006/main",
    _STRICT + b"officeDocument/relationships": b"http://schemas.openxmlformats.org/officeDocument/2006/relationships",
}


def read(data: bytes) -> dict[str, Worksheet]:
    data = _as_transitional(data)
    with warnings.catch_warnings(action="ignore"):  # of styles and extensions that openpyxl does not keep
        formulas = {sheet.title: _rows(sheet) for sheet in _worksheets(data, saved_values=False)}
        sheets = {}
        for sheet in _worksheets(data, saved_values=True):
            values = _rows(sheet)
            unsaved = _first_unsaved(values, formulas[sheet.title])
            sheets[sheet.title] = Worksheet(values, is_hidden=sheet.sheet_state != "visible", unsaved=unsaved)
    # Openpyxl reads merged cells only with the whole workbook in memory.
    merges = calamine.merges_in(data) if _has_merges(data) else {}
    return {name: sheet._replace(merges=merges.get(name, ())) for name, sheet in sheets.items()}


def _as_transitional(data: bytes) -> bytes:
    archive = zipfile.ZipFile(io.BytesIO(data))
    workbooks = [name for name in archive.namelist() if name.endswith("workbook.xml")]
    if not any(_STRICT in archive.read(name) for name in workbooks):
        return data
    converted = io.BytesIO()
    with zipfile.ZipFile(converted, "w") as target:
        for name in archive.namelist():
            part = archive.read(name)
            for strict, transitional in _TRANSITIONAL_NAMES.items():
                part = part.replace(strict, transitional)
            target.writestr(name, part)
    return converted.getvalue()


def _has_merges(data: bytes) -> bool:
    archive = zipfile.ZipFile(io.BytesIO(data))
    return any(b"mergeCell" in archive.read(name) for name in archive.namelist() if name.endswith(".xml"))


def _worksheets(data: bytes, saved_values: bool) -> list[Any]:
    """A formula reads as its last result if `saved_values`, and otherwise as its text."""
    import openpyxl

    return list(openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=saved_values).worksheets)


def _rows(sheet: Any) -> Values:
    sheet.reset_dimensions()  # some writers state them wrongly
    rows = []
    cell_count = 0
    for row in sheet.iter_rows():
        rows.append(tuple(map(_value_of, row)))
        cell_count += len(row)
        check_cell_count(cell_count)
    return rows


def _value_of(cell: Any) -> Any:
    """A formula whose saved result is empty text has no value either, but it has a type."""
    return "" if cell.value is None and cell.data_type in ("s", "str") else cell.value


def _first_unsaved(values: Values, formulas: Values) -> int | None:
    """The first line on which a formula has no saved result."""
    for line, (saved, written) in enumerate(zip(values, formulas), 1):
        if any(value is None and formula is not None for value, formula in zip(saved, written)):
            return line
    return None
