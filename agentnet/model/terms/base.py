"""What every term of a utility or a requirement offers."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from agentnet.model import limits
from agentnet.model.errors import InputError, brief, suggestion
from agentnet.model.values.domain import Domain, Positions
from agentnet.model.values.numbers import Rational, plain
from agentnet.model.values.ratios import Ratios

Domains = Mapping[str, Domain]


class Cells(NamedTuple):
    """A term's exact values. Where `barred` is true the tuple is forbidden, and its value is 0."""

    values: Ratios
    barred: NDArray[np.bool_] | None = None

    def rearranged(self, move: Any) -> "Cells":
        return Cells(self.values.rearranged(move), None if self.barred is None else move(self.barred))

    def item(self, index: Any) -> Rational | None:
        values, barred = self
        if barred is not None and barred[index]:
            return None
        top, bottom = int(values.tops[index]), int(values.bottom if values.shared else values.bottom[index])
        return top if bottom == 1 else Fraction(top, bottom)

    def greatest(self, axes: tuple[int, ...]) -> "Cells":
        """Over the allowed tuples."""
        values, barred = self
        if barred is None:
            return Cells(values.greatest(axes))
        return Cells(values.where(~barred, Ratios(-values.most)).greatest(axes), np.asarray(barred.all(axes)))

    def __add__(self, other: Any) -> "Cells":
        one, two = self.barred, other.barred
        return Cells(self.values + other.values, two if one is None else one if two is None else one | two)


class Term(Protocol):
    scope: tuple[str, ...]

    def evaluate(self, at: Positions) -> Cells:
        """In a shape that broadcasts to that of the positions."""

    def value(self, positions: Mapping[str, int]) -> Rational | None:
        """For one assignment, and without arrays. None if it is forbidden."""

    def source(self) -> str | dict[str, Any]:
        """The term as a problem file writes it."""


def checked_scope(names: object, domains: Domains) -> tuple[str, ...]:
    if not isinstance(names, list | tuple):
        raise InputError(f"a scope is a list of variables, not {brief(names)}")
    scope = tuple([str(name) if isinstance(name, int) else name for name in names])
    for name in scope:
        if not isinstance(name, str) or name not in domains:
            raise InputError(f"unknown variable {brief(name)}{suggestion(str(name), domains)}")
    if len(set(scope)) < len(scope):
        raise InputError(f"the scope names {next(name for name in scope if scope.count(name) > 1)!r} twice")
    return scope


def check_listed(scope: tuple[str, ...], domains: Domains) -> tuple[str, ...]:
    for name in scope:
        if domains[name].is_real:
            raise InputError(f"{name!r} is real, so no table or function can list its values; write an expression")
    return scope


def checked_cell(cell: object) -> float | None:
    if cell is None or (type(cell) is int and -(2**62) < cell < 2**62):
        return cell
    if not isinstance(cell, int | float | np.integer | np.floating) or isinstance(cell, bool):
        raise InputError(f"{brief(cell)} is not a number")
    if not -limits.UTILITY <= (cell if isinstance(cell, int) else float(cell)) <= limits.UTILITY:
        raise InputError(f"{brief(cell)} is not a finite number below {limits.UTILITY:g}; null forbids a tuple")
    return int(cell) if isinstance(cell, int | np.integer) else float(cell)


def checked_truth(cell: object) -> float | None:
    return int(cell) if isinstance(cell, bool | np.bool_) else checked_cell(cell)


def checked_cells(cells: list[Any], requirement: bool) -> list[Any]:
    if set(map(type, cells)) == {int} and min(cells) > -(2**62) and max(cells) < 2**62:
        return cells
    return list(map(checked_truth if requirement else checked_cell, cells))


def cells_of(listed: list[Any]) -> Cells:
    """From a flat list of checked cells."""
    barred = np.array([cell is None for cell in listed]) if None in listed else None
    numbers = listed if barred is None else [cell or 0 for cell in listed]
    if set(map(type, numbers)) == {int}:
        return Cells(Ratios(numbers, 1, max(1, max(numbers), -min(numbers))), barred)
    return Cells(Ratios.of_cells(np.array(numbers, np.float64)), barred)


def listed(cells: Cells) -> Any:
    """As nested lists for a file, with None where a tuple is forbidden."""
    values = cells.values
    if values.shared and values.bottom == 1 and values.most < limits.EXACT_INTEGER:
        objects = values.tops.astype(object)
    else:
        objects = np.asarray(np.frompyfunc(plain, 1, 1)(values.floats()), dtype=object)
    return (objects if cells.barred is None else np.where(cells.barred, None, objects)).tolist()  # type: ignore[call-overload]
