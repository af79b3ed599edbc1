"""Tables as one CSV file, with an empty line between them."""

import csv
import io
from collections.abc import Sequence

from agentnet.presentation.document import Table, value_of

_UTF_8_MARK = "\ufeff"  # without it, Excel takes the file for the local code page
_FORMULA_STARTS = ("=", "+", "-", "@")


def csv_text(tables: Sequence[Table]) -> str:
    text = io.StringIO()
    writer = csv.writer(text)
    for number, table in enumerate(tables):
        if number:
            writer.writerow([])
        writer.writerow([_inert(column.heading) for column in table.columns])
        writer.writerows([_inert(value_of(cell)) for cell in row] for row in table.rows)
    return _UTF_8_MARK + text.getvalue()


def _inert(cell: str | float) -> str | float:
    """With an apostrophe before text that a spreadsheet would run as a formula."""
    if not isinstance(cell, str):
        return cell
    # Where the list separator is a semicolon, one in the text starts a new cell.
    pieces = [f"'{piece}" if piece.lstrip().startswith(_FORMULA_STARTS) else piece for piece in cell.split(";")]
    return ";".join(pieces)
