"""Terms that list their values: whole tables, and rows."""

import math
from collections.abc import Container, Mapping, Sequence
from copy import copy
from functools import lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from agentnet.model.errors import InputError, LimitError, brief
from agentnet.model.terms.base import Cells, Domains, cells_of, checked_cell, checked_cells, checked_truth, listed
from agentnet.model.values.domain import Positions
from agentnet.model.values.numbers import Indices, Rational


class Table:
    """It `is_whole` if all cells are allowed, and whole numbers so small that a million add up exactly as floats."""

    __slots__ = ("cells", "is_whole", "scope")

    def __init__(self, scope: tuple[str, ...], table: Any, domains: Domains, requirement: bool = False) -> None:
        if len(scope) > 60:
            raise LimitError("a table has at most 60 variables")
        self.scope = scope
        layer = [table.tolist() if isinstance(table, np.ndarray) else table]
        for name in scope:
            size = len(domains[name])
            for entry in layer:
                if not isinstance(entry, list | tuple | np.ndarray) or len(entry) != size:
                    raise InputError(f"the table has {brief(entry)} where {name!r} needs a list of {size}")
            layer = [inner for entry in layer for inner in entry]
        shape = [len(domains[name]) for name in scope]
        self.hold(cells_of(checked_cells(layer, requirement)).rearranged(lambda flat: flat.reshape(shape).copy()))

    def hold(self, cells: Cells) -> None:
        values, barred = self.cells = cells
        self.is_whole: bool = barred is None and values.shared and values.bottom == 1 and values.most <= 2**30

    @property
    def forbids(self) -> bool:
        return self.cells.barred is not None

    def evaluate(self, at: Positions) -> Cells:
        index = tuple([at[name] for name in self.scope])
        return self.cells.rearranged(lambda array: array[index])

    def value(self, positions: Mapping[str, int]) -> Rational | None:
        return self.cells.item(tuple(map(positions.__getitem__, self.scope)))

    def reordered(self, scope: tuple[str, ...], orders: Mapping[str, Indices]) -> "Table":
        """As for `Rows`."""
        has_moved = bool(orders) and not orders.keys().isdisjoint(scope)
        if scope == self.scope and not has_moved:
            return self
        moves = [(axis, orders[name]) for axis, name in enumerate(scope) if name in orders] if has_moved else ()
        move = partial(_moved, tuple(map(self.scope.index, scope)), moves)
        other = Table.__new__(Table)
        other.scope, other.cells, other.is_whole = scope, self.cells.rearranged(move), self.is_whole
        return other

    def spread(self, scope: tuple[str, ...]) -> Cells:
        """The whole table, with an axis for each variable of a scope that holds its own."""
        if scope == self.scope:
            return self.cells
        return self.cells.rearranged(lambda array: self.placed(array, scope))

    def placed(self, array: NDArray[Any], scope: tuple[str, ...]) -> NDArray[Any]:
        """The same for any array of its shape."""
        order, index = _placing(tuple(map(scope.index, self.scope)), len(scope))
        placed: NDArray[Any] = array.transpose(order)[index]
        return placed

    def source(self) -> dict[str, Any]:
        return {"scope": list(self.scope), "table": listed(self.cells)}


def _moved(axes: tuple[int, ...], moves: Sequence[tuple[int, Indices]], array: NDArray[Any]) -> NDArray[Any]:
    array = array.transpose(axes)
    for axis, order in moves:
        array = array.take(order, axis)
    return array if moves else array.copy()


@lru_cache(maxsize=1024)
def _placing(places: tuple[int, ...], count: int) -> tuple[tuple[int, ...], tuple[Any, ...]]:
    """How to transpose and index an array whose axes belong at these places among `count`."""
    order = sorted(range(len(places)), key=places.__getitem__)
    return tuple(order), (*[slice(None) if place in places else None for place in range(count)], ...)


class Rows:
    """`keys` has each row's positions. `cells` has its value, and after the last row's the default."""

    __slots__ = ("_domains", "cells", "keys", "scope")

    def __init__(
        self, scope: tuple[str, ...], rows: object, default: object, domains: Domains, requirement: bool
    ) -> None:
        if not isinstance(rows, list | tuple):
            raise InputError(f"'rows' is a list of rows, not {brief(rows)}")
        self.scope = scope
        self._domains = [domains[name] for name in scope]
        checked = checked_truth if requirement else checked_cell
        otherwise, found = checked(default), dict[tuple[int, ...], float | None]()
        for number, row in enumerate(rows):
            try:
                key = self._key(row, found)
                found[key] = checked(row[-1])
            except InputError as error:
                raise error.under("rows", number) from None
        self.keys = np.array(list(found), np.intp).reshape(len(found), len(scope))
        self.cells = cells_of([*found.values(), otherwise])

    @property
    def forbids(self) -> bool:
        barred = self.cells.barred
        return barred is not None and bool((barred[:-1] if self.is_complete else barred).any())

    @property
    def is_complete(self) -> bool:
        return len(self.keys) == math.prod(map(len, self._domains))

    def reordered(self, scope: tuple[str, ...], domains: Domains, orders: Mapping[str, Indices]) -> "Rows":
        """Over the same variables. `orders` has the former position of each value, where those have moved."""
        keys, other = self.keys[:, list(map(self.scope.index, scope))], copy(self)
        for axis, name in enumerate(scope):
            if name in orders:
                keys[:, axis] = np.argsort(orders[name])[keys[:, axis]]
        rows = np.lexsort(keys.T[::-1]) if scope else np.arange(len(keys))
        other.scope, other._domains, other.keys = scope, [domains[name] for name in scope], keys[rows]
        other.cells = self.cells.rearranged(lambda array: array[np.append(rows, len(rows))])
        return other

    def _key(self, row: object, earlier: Container[tuple[int, ...]]) -> tuple[int, ...]:
        if not isinstance(row, list | tuple | np.ndarray) or len(row) != len(self.scope) + 1:
            raise InputError(f"a row lists {len(self.scope)} values and then the utility, but this is {brief(row)}")
        key = tuple(domain.position(value) for domain, value in zip(self._domains, row))
        if key in earlier:
            raise InputError("an earlier row has the same values")
        return key

    def evaluate(self, at: Positions) -> Cells:
        count = len(self.keys)
        # Narrow down one variable at a time, numbering the listed prefixes; -1 is a prefix that no row has.
        prefixes, asked = np.zeros(count, np.intp), np.zeros((), np.intp)
        for name, domain, column in zip(self.scope if count else (), self._domains, self.keys.T):
            known, prefixes = np.unique(prefixes * len(domain) + column, return_inverse=True)
            wanted = asked * len(domain) + at[name]
            nearest = np.searchsorted(known, wanted).clip(max=len(known) - 1)
            asked = np.where(known[nearest] == wanted, nearest, -1)
        row_of = np.full(count + 1, count)
        row_of[prefixes] = np.arange(count)
        return self.cells.rearranged(lambda array: array[row_of[asked]])

    def value(self, positions: Mapping[str, int]) -> Rational | None:
        (matches,) = (self.keys == [positions[name] for name in self.scope]).all(axis=1).nonzero()
        return self.cells.item(matches[0] if len(matches) else -1)

    def source(self) -> dict[str, Any]:
        *utilities, default = listed(self.cells)
        rows = [
            [*(domain.values[position] for domain, position in zip(self._domains, key)), utility]
            for key, utility in zip(self.keys.tolist(), utilities)
        ]
        return {"scope": list(self.scope), "rows": rows} | ({} if default is None else {"default": default})
