"""One sheet of a workbook, as the libraries give it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from agentnet.model.errors import LimitError

MOST_CELLS = 20_000_000

Values = list[tuple[Any, ...]]


class Merge(NamedTuple):
    """A block of merged cells, whose value stands in the first. Lines count from 1, and columns from 0."""

    lines: range
    columns: range


class Worksheet(NamedTuple):
    """The `values` from line 1 on, or else the `text` of a CSV file.

    An error is the text that a spreadsheet shows for it, such as #N/A. On the line `unsaved`, a formula has no value.
    """

    values: Values
    merges: Sequence[Merge] = ()
    is_hidden: bool = False
    text: bytes | None = None
    unsaved: int | None = None

    @property
    def is_empty(self) -> bool:
        return not (self.text or self.unsaved or any(map(_filled_count, self.values)))

    @property
    def has_a_table(self) -> bool:
        """Whether some row has several cells, as a sheet of instructions has not."""
        return bool(self.text) or any(_filled_count(row) > 1 for row in self.values)


def _filled_count(row: tuple[Any, ...]) -> int:
    return len(row) - row.count(None) - row.count("")


def check_cell_count(count: int) -> None:
    if count > MOST_CELLS:
        raise LimitError(f"the sheet has more than {MOST_CELLS:,} cells")
