"""What a sheet says of each person besides their wishes: a weight, a priority, a size and a contact."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, TypeVar

from agentnet.formats.text.columns import Column
from agentnet.formats.text.sheets import Cell, cell_text, number_of
from agentnet.model.errors import InputError, brief
from agentnet.model.problem import EVEN, Claim, checked_claim
from agentnet.model.values.numbers import plain

T = TypeVar("T")

LARGEST_SIZE = 10**9


class PersonRow(NamedTuple):
    """A row of the table, with its line in the file and the person whose it is."""

    number: int
    line: int
    person: str


def by_person(column: Column, rows: Sequence[PersonRow], what: str, read: Callable[[Cell], T]) -> dict[str, T]:
    """What the column says of each person who has a cell in it. A person's several rows must agree."""
    values: dict[str, T] = {}
    for number, line, person in rows:
        if column.cells[number] == "":
            continue
        try:
            value = read(column.cells[number])
            if values.setdefault(person, value) != value:
                raise InputError("an earlier row gives another")
        except InputError as error:
            raise InputError(f"the {what} of {person!r}: {error.cause}", line=line) from None
    return values


def claims_in(columns: Mapping[str, Column], rows: Sequence[PersonRow], decimal: str | None) -> dict[str, Claim]:
    """The claims that are not the usual one. `columns` are by their flags."""
    weights: dict[str, float] = {}
    priorities: dict[str, int] = {}
    if "weight" in columns:
        weights = by_person(columns["weight"], rows, "weight", lambda cell: _weight(cell, decimal))
    if "priority" in columns:
        priorities = by_person(columns["priority"], rows, "priority", lambda cell: _priority(cell, decimal))
    claims = {row.person: Claim(weights.get(row.person, 1), priorities.get(row.person, 0)) for row in rows}
    return {person: claim for person, claim in claims.items() if claim != EVEN}


def _weight(cell: Cell, decimal: str | None) -> float:
    return checked_claim(weight=number_of(cell, decimal)).weight


def _priority(cell: Cell, decimal: str | None) -> int:
    return checked_claim(priority=number_of(cell, decimal)).priority


def sizes_in(column: Column, rows: Sequence[PersonRow], decimal: str | None) -> dict[str, float]:
    """Those that are not 1."""
    sizes = by_person(column, rows, "size", lambda cell: places_in(cell, decimal))
    return {person: size for person, size in sizes.items() if size != 1}


def places_in(cell: Cell, decimal: str | None) -> float:
    """A size or a group's limit. It may be a fraction, as a share of a supervisor's time is."""
    number = number_of(cell, decimal)
    if not 0 <= number < LARGEST_SIZE:
        raise InputError(f"expected a number of places from 0 up, but found {brief(cell)}")
    return plain(number)


def contacts_in(column: Column, rows: Sequence[PersonRow]) -> dict[str, str]:
    """Of a person's several addresses, that on the lowest row."""
    return {row.person: cell_text(column.cells[row.number]) for row in rows if column.cells[row.number] != ""}
