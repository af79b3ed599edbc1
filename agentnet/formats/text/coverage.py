"""Which cells of a sheet a reader has used, so that it can name all others.

A reader only says what it uses. What it leaves out is worked out from the sheet itself, so nothing can be forgotten.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from agentnet.formats.text.sheets import Row, Sheet, cell_text
from agentnet.model.errors import brief, name_list

NOT_ASKED_FOR = "not asked for"


class _Block(NamedTuple):
    lines: Collection[int]
    positions: Collection[int]


class Coverage:
    """Notes which cells of a sheet are used, and names the rest.

    `names` has the columns' names by their positions, and `header` the lines that hold those names.
    """

    def __init__(self, sheet: Sheet, names: Mapping[int, str], header: range) -> None:
        self._sheet = sheet
        self._names = names
        self._header = header
        self._blocks: list[_Block] = []
        self._named_lines: set[int] = set()
        self._phrases: list[str] = []

    def use(self, lines: Iterable[int], positions: Iterable[int]) -> None:
        """Note that the cells on these lines, in these columns, have been read."""
        self._blocks.append(_Block(set(lines), set(positions)))

    def leave_out(self, lines: Iterable[int], phrase: str) -> None:
        """Note that these whole lines are left out. The phrase names them and says why."""
        self._named_lines.update(lines)
        self._phrases.append(phrase)

    def left_out(self, reasons: Mapping[str, str] | None = None, otherwise: str = NOT_ASKED_FOR) -> list[str]:
        """Phrases that name every cell that was not used. `reasons` say why, by the name of a column."""
        used_positions = {position for block in self._blocks for position in block.positions}
        whole_rows = []
        lines_by_position: dict[int, list[int]] = {}
        for row in self._sheet.rows:
            if row.line in self._header or row.line in self._named_lines:
                continue
            blocks = [block.positions for block in self._blocks if row.line in block.lines]
            if not blocks:
                whole_rows.append(self._row_phrase(row))
                continue
            for position in set(range(len(row.cells))).difference(*blocks):
                if row.cells[position] != "":
                    lines_by_position.setdefault(position, []).append(row.line)

        columns_by_reason: dict[str, list[str]] = {}
        for position in sorted({*lines_by_position, *self._headed_positions()} - used_positions):
            name = self._name_of(position)
            reason = (reasons or {}).get(name, otherwise) if position in lines_by_position else "empty"
            columns_by_reason.setdefault(reason, []).append(name)
        columns = [f"{_columns_phrase(names)} ({reason})" for reason, names in columns_by_reason.items()]
        cells = [
            f"the cells under {self._name_of(position)!r} on {lines_phrase(lines)}"
            for position, lines in sorted(lines_by_position.items())
            if position in used_positions
        ]
        return [*columns, *whole_rows, *self._phrases, *cells]

    def _headed_positions(self) -> list[int]:
        heads = [row for row in self._sheet.rows if row.line in self._header]
        return [position for row in heads for position, cell in enumerate(row.cells) if cell != ""]

    def _name_of(self, position: int) -> str:
        return self._names.get(position) or f"column {position + 1}"

    def _row_phrase(self, row: Row) -> str:
        first_text = next(cell_text(cell) for cell in row.cells if cell != "")
        reason = "above the table" if row.line < self._header.start else NOT_ASKED_FOR
        return f"line {row.line}, {brief(first_text)} ({reason})"


def _columns_phrase(names: Sequence[str]) -> str:
    noun = "column" if len(names) == 1 else "columns"
    return f"the {noun} {name_list(names, len(names))}"


def lines_phrase(lines: Sequence[int]) -> str:
    """As "line 4" or "lines 2-5, 9". The lines are in rising order."""
    runs = []
    for _, pairs in groupby(enumerate(lines), lambda pair: pair[1] - pair[0]):
        first, *others = (line for _, line in pairs)
        runs.append(f"{first}-{others[-1]}" if others else str(first))
    noun = "line" if len(lines) == 1 else "lines"
    return f"{noun} {', '.join(runs)}"


def left_out_sentence(phrases: Sequence[str]) -> str:
    return f"Left out: {'; '.join(phrases) or 'nothing'}."
