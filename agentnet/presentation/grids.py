"""A family of variables as a table."""

from collections.abc import Sequence

from agentnet.presentation.document import Cell, Column, Figure, Style, Table
from agentnet.presentation.families import Family, is_number
from agentnet.presentation.solved import Solved


def value_cell(solved: Solved, variable: str) -> Cell:
    value = solved.result.assignment[variable]
    return value if isinstance(value, str) else Figure(value, str(solved.shown(variable, value)))


def grid_of(solved: Solved, family: Family, variables: Sequence[str]) -> Table:
    """These variables of the family: a column for each of the last key, and a row for each of the others."""
    if family.axes == 1:
        keys = [family.members[name][0] for name in variables]
        cells = [value_cell(solved, name) for name in variables]
        return Table([Column(family.name, keys, "name"), Column("", cells, _style_of(cells))], is_grid=True)

    rows: dict[str, dict[str, Cell]] = {}
    for name in variables:
        *row_keys, column_key = family.members[name]
        rows.setdefault(", ".join(row_keys), {})[column_key] = value_cell(solved, name)
    headings = list(dict.fromkeys(family.members[name][-1] for name in variables))
    is_ragged = any(len(row) < len(headings) for row in rows.values())
    if is_ragged and all(map(is_number, headings)):  # the problem then gives them in no one order
        headings.sort(key=int)
    columns = [Column(family.name, list(rows), "name")]
    for heading in headings:
        cells = [row.get(heading, "") for row in rows.values()]
        columns.append(Column(heading, cells, _style_of(cells)))
    return Table(columns, is_grid=True)


def _style_of(cells: Sequence[Cell]) -> Style:
    has_words = any(isinstance(cell, str) and cell for cell in cells)
    return "text" if has_words else "number"
