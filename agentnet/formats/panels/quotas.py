"""The sheet of quotas: a row for each value of a trait, with the least and the most seats for those who have it."""

from collections.abc import Sequence
from typing import NamedTuple

from agentnet.formats.text.columns import Column, Table, folded, table_under
from agentnet.formats.text.sheets import Cell, Sheet, cell_text, count_in
from agentnet.formats.text.tables import header_among, is_summary
from agentnet.model.errors import InputError, name_list

_LEAST = ("min", "minimum")
_MOST = ("max", "maximum")
_TRAIT_AND_VALUE = [("category", "feature"), ("category", "name"), ("feature", "value")]  # as panel tools head them


class Quota(NamedTuple):
    """From `least` to `most` seats go to people who have the value. With no `most`, any number may."""

    trait: str
    value: str
    least: int
    most: int | None
    line: int

    @property
    def name(self) -> str:
        return f"{self.trait}: {self.value}"


class Quotas(NamedTuple):
    """With phrases that name the cells of the sheet that were `left_out`."""

    all: list[Quota]
    left_out: list[str]

    def by_trait(self) -> dict[str, list[Quota]]:
        found: dict[str, list[Quota]] = {}
        for quota in self.all:
            found.setdefault(quota.trait, []).append(quota)
        return found


def read_quotas(sheet: Sheet) -> Quotas:
    table = _table_in(sheet)
    least = _bound_column(table, _LEAST)
    most = _bound_column(table, _MOST)
    traits, values = _trait_and_value_columns(table, [least, most])
    columns = [traits, values, least, most]
    table.check_for_errors(columns)

    quotas: dict[tuple[str, str], Quota] = {}
    spellings: dict[str, str] = {}
    trait = ""
    for line, *cells in zip(table.lines, *[column.cells for column in columns]):
        typed_trait, value, least_cell, most_cell = map(cell_text, cells)
        # People write a trait only on its first row.
        trait = spellings.setdefault(folded(typed_trait), typed_trait) if typed_trait else trait
        is_note = not (value or least_cell or most_cell)
        if is_note or is_summary(value or typed_trait):
            continue
        quota = _quota(trait, value, least_cell, most_cell, line)
        earlier = quotas.setdefault((trait, folded(value)), quota)
        if earlier is not quota:
            raise InputError(f"there is already a quota for {quota.name!r}, on line {earlier.line}", line=line)
    if not quotas:
        raise InputError("there are no quotas below the header", line=table.header_line)

    coverage = table.coverage()
    coverage.use([quota.line for quota in quotas.values()], [column.position for column in columns])
    return Quotas(list(quotas.values()), coverage.left_out())


def _table_in(sheet: Sheet) -> Table:
    headed = (row for row in sheet.rows if any(folded(cell) in _LEAST + _MOST for cell in row.cells))
    header = next(headed, None) or header_among(sheet.rows)
    return table_under(sheet, (header.line, header.line), rows_are="quotas")


def _bound_column(table: Table, headings: Sequence[str]) -> Column:
    found = [column for column in table.columns if folded(column.heading) in headings]
    if len(found) != 1:
        present = name_list([column.heading for column in table.columns])
        cause = f"a sheet of quotas needs one column headed {headings[0]!r}, but this has {present}"
        raise InputError(cause, line=table.header_line)
    return found[0]


def _trait_and_value_columns(table: Table, bounds: Sequence[Column]) -> Sequence[Column]:
    """By their headings, or else the first two."""
    by_heading = {folded(column.heading): column for column in table.columns}
    for headings in _TRAIT_AND_VALUE:
        if by_heading.keys() >= set(headings):
            return [by_heading[heading] for heading in headings]
    others = [column for column in table.columns if column not in bounds]
    if len(others) < 2:
        cause = "a sheet of quotas needs a column for the trait and one for its value, as in category,feature,min,max"
        raise InputError(cause, line=table.header_line)
    return others[:2]


def _quota(trait: str, value: str, least: Cell, most: Cell, line: int) -> Quota:
    if not trait or not value:
        raise InputError("a quota needs a trait and its value, such as 'age' and 'young'", line=line)
    if least == most == "":
        raise InputError(f"the quota for {value!r} has neither a min nor a max; for no limit, give it min 0", line=line)
    quota = Quota(
        trait,
        value,
        least=count_in(least, "min", line) if least else 0,
        most=count_in(most, "max", line) if most else None,
        line=line,
    )
    if quota.most is not None and quota.least > quota.most:
        raise InputError(f"the min of {quota.name!r}, {quota.least}, is above its max, {quota.most}", line=line)
    return quota
