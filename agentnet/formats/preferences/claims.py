"""People's weights and priorities, from columns that the user has named."""

from collections.abc import Iterable, Mapping

from agentnet.formats.preferences.table import Column
from agentnet.formats.text.sheets import Cell, readings
from agentnet.formats.text.tables import cell_text
from agentnet.model.errors import InputError, brief
from agentnet.model.problem import EVEN, Claim, checked_claim


def claims_in(
    columns: Mapping[str, Column], people: Iterable[tuple[int, int, str]], decimal: str | None
) -> dict[str, Claim]:
    """`columns` are by a claim's field, and each person has a row and a line. An empty cell means the usual."""
    stated: dict[str, dict[str, float]] = {}
    for row, line, person in people:
        own = stated.setdefault(person, {})
        for key, column in columns.items():
            try:
                if (cell := column.cells[row]) != "" and own.setdefault(key, value := _number(cell, decimal)) != value:
                    raise InputError("an earlier row gives another")
                checked_claim(**own)
            except InputError as error:
                raise InputError(f"the {key} of {person!r}: {error.cause}", line=line) from None
    return {person: claim for person, own in stated.items() if (claim := checked_claim(**own)) != EVEN}


def _number(cell: Cell, decimal: str | None) -> float:
    if not isinstance(cell, str):
        return cell
    found = readings(text := cell_text(cell).removesuffix("%").strip())
    if len(values := {found[decimal]} if decimal and decimal in found else set(found.values())) != 1:
        raise InputError(
            f"{brief(text)} can be read in two ways; pass --decimal" if found else f"{brief(cell)} is no number"
        )
    return values.pop() / (100 if cell.endswith("%") else 1)
