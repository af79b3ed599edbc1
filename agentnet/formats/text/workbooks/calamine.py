"""Any workbook's values and merged cells, as calamine reads them."""

import io
from collections.abc import Iterator, Mapping

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from agentnet.formats.text.workbooks.worksheet import Merge, Worksheet, check_cell_count

Errors = Mapping[tuple[int, int], str]
"""The text of each error, by its row and its column. Both count from 0."""


def read(data: bytes, with_merges: bool = True) -> dict[str, Worksheet]:
    """Calamine knows the merged cells of all formats but ods."""
    worksheets = {}
    for sheet, is_hidden in _sheets(data, with_merges):
        values = list(map(tuple, sheet.to_python(skip_empty_area=False)))
        worksheets[sheet.name] = Worksheet(values, _merges(sheet) if with_merges else (), is_hidden)
    return worksheets


def merges_in(data: bytes) -> dict[str, list[Merge]]:
    return {sheet.name: _merges(sheet) for sheet, _ in _sheets(data)}


def with_errors(sheet: Worksheet, errors: Errors) -> Worksheet:
    """The sheet with these errors, in the cells that calamine has left empty."""
    values = list(sheet.values)
    for (row, column), text in errors.items():
        values += [()] * (row + 1 - len(values))
        cells = [*values[row], *[""] * (column + 1 - len(values[row]))]
        cells[column] = text
        values[row] = tuple(cells)
    return sheet._replace(values=values)


def _sheets(data: bytes, with_merges: bool = True) -> Iterator[tuple[CalamineSheet, bool]]:
    """Each sheet of cells, and whether it is hidden."""
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    for entry in book.sheets_metadata:
        if entry.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = book.get_sheet_by_name(entry.name, load_merged_cells=with_merges)
        last_row, last_column = sheet.end or (0, 0)
        check_cell_count((last_row + 1) * (last_column + 1))
        yield sheet, entry.visible != SheetVisibleEnum.Visible


def _merges(sheet: CalamineSheet) -> list[Merge]:
    blocks = sheet.merged_cell_ranges or []
    return [Merge(range(top + 1, bottom + 2), range(left, right + 1)) for (top, left), (bottom, right) in blocks]
