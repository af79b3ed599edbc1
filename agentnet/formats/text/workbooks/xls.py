"""The workbooks of Excel 97 to 2003."""

import io
from typing import Any

from agentnet.formats.text.workbooks import calamine
from agentnet.formats.text.workbooks.worksheet import Worksheet


def read(data: bytes) -> dict[str, Worksheet]:
    import xlrd

    sheets = calamine.read(data)
    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), ragged_rows=True)
    return {name: calamine.with_errors(sheet, _errors_in(book.sheet_by_name(name))) for name, sheet in sheets.items()}


def _errors_in(sheet: Any) -> calamine.Errors:
    import xlrd

    errors = {}
    for row in range(sheet.nrows):
        for column, cell in enumerate(sheet.row(row)):
            if cell.ctype == xlrd.XL_CELL_ERROR:
                errors[row, column] = xlrd.error_text_from_code.get(cell.value, "#N/A")
    return errors
