"""A table with a name and some numbers for each item or group. Names may be down the side or along the top."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from agentnet.formats.preferences.guessing import vocabulary as words
from agentnet.formats.text.columns import folded
from agentnet.formats.text.coverage import Coverage
from agentnet.formats.text.sheets import Cell, Row, Sheet, cell_text, is_error, is_number
from agentnet.model.errors import InputError, brief, name_list, suggestion


class Entry(NamedTuple):
    """A cell, with its line and the position of its column."""

    cell: Cell
    line: int
    position: int


Field = list[Entry]
"""A column, or a row where the names are along the top. Its first entry is its heading, if the table has a header."""


class ItemTable:
    """`known` has the names to look for, and `what` says what they are."""

    def __init__(self, sheet: Sheet, known: Collection[str], what: str) -> None:
        self._sheet = sheet
        rows = _table_rows(sheet)
        across = [[Entry(cell, row.line, at) for at, cell in enumerate(row.cells)] for row in rows]
        down = list(map(list, zip(*across)))
        sought = set(map(folded, known))

        def count_of_known(field: Field) -> int:
            return len(sought.intersection(folded(entry.cell) for entry in field))

        self._names = max([*down, *across], key=count_of_known, default=[])
        if not count_of_known(self._names):
            raise InputError(f"this table has none of the {what}, such as {name_list(known, 3)}")
        self._is_upright = any(field is self._names for field in down)
        self._fields = [field for field in (down if self._is_upright else across) if field is not self._names]
        self._used: list[Field] = [self._names]

    def has(self, heading: str) -> bool:
        return any(folded(field[0].cell) == folded(heading) for field in self._fields)

    def headed(self, flag: str, heading: str) -> Field:
        """Take the field with this heading."""
        for field in self._fields:
            if folded(field[0].cell) == folded(heading):
                return self._taken(field)
        hint = suggestion(heading, [cell_text(field[0].cell) for field in self._fields])
        raise InputError(f"--{flag} names the unknown column {heading!r}{hint}")

    def capacities(self, or_the_only_numbers: bool) -> Field | None:
        """Take the field that is headed like places, or else perhaps the only one that is left with numbers."""
        fields = [field for field in self._free() if words.CAPACITY.fullmatch(folded(field[0].cell))]
        if fields:
            return self._taken(fields[0])
        numeric = [field for field in self._free() if any(each.cell != "" and is_number(each.cell) for each in field)]
        return self._taken(numeric[0]) if or_the_only_numbers and len(numeric) == 1 else None

    def minimums(self) -> Field | None:
        fields = [field for field in self._free() if words.MINIMUM.fullmatch(folded(field[0].cell))]
        return self._taken(fields[0]) if fields else None

    def _free(self) -> list[Field]:
        return [field for field in self._fields if field not in self._used]

    def _taken(self, field: Field) -> Field:
        for entry in field:
            if is_error(entry.cell):
                raise InputError(f"a cell shows the error {brief(entry.cell)}", line=entry.line)
        self._used.append(field)
        return field

    @property
    def _has_header(self) -> bool:
        return not any(is_number(field[0].cell) for field in self._used[1:])

    def names(self) -> dict[int, Entry]:
        """Each by its number, which is that of its entry in every field. Call this when the fields have been taken."""
        numbered = dict(enumerate(self._names))
        if self._has_header:
            del numbered[0]
        return {number: entry for number, entry in numbered.items() if entry.cell != ""}

    def left_out(self, used: Sequence[int], named: Sequence[int], otherwise: str) -> list[str]:
        """Phrases for all but the taken fields' entries with the `used` numbers. The caller tells of those `named`."""
        numbers = [*used, *named]
        header = range(0)
        headings: dict[int, str] = {}
        if self._has_header and self._is_upright:
            header = range(self._names[0].line, self._names[0].line + 1)
            headings = {field[0].position: cell_text(field[0].cell) for field in (self._names, *self._fields)}
        elif self._has_header:
            numbers.append(0)
        coverage = Coverage(self._sheet, headings, header)
        entries = [field[number] for field in self._used for number in numbers]
        coverage.use([entry.line for entry in entries], [entry.position for entry in entries])
        return [f"in {self._sheet.place}, {phrase}" for phrase in coverage.left_out(otherwise=otherwise)]


def _table_rows(sheet: Sheet) -> list[Row]:
    """Without titles and notes, which have a single cell."""

    def is_of_the_table(row: Row) -> bool:
        return len(row.cells) - row.cells.count("") > 1

    first_line = next((row.line for row in sheet.rows if is_of_the_table(row)), 0)
    return list(filter(is_of_the_table, sheet.unmerged_below(first_line).rows))
