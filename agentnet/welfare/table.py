"""What the kernel works on: tables of scores, and equations that stand in for tables too sparse to build."""

import math
from collections.abc import Callable, Container, Mapping, Sequence
from functools import lru_cache
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from msgspec import Struct
from numpy.typing import NDArray

from agentnet.model.errors import OutOfMemory
from agentnet.model.options import format_size
from agentnet.model.values.domain import Positions
from agentnet.model.values.numbers import Floats, Indices

Rows = NDArray[Any]
FEW_CELLS = 1000


class Table(Struct, array_like=True, gc=False):
    """One row per assignment of the scope: `rows` has an axis per variable, and a last one for the row.

    Under maximin a row is one level. Under sum it is a total in units of 10 ** -`places`, of size up to `largest`.
    Under leximin it is a vector of `length` values drawn from `levels`: either their counts, level by level, or
    their positions in `levels`, ascending.
    """

    scope: tuple[str, ...]
    rows: np.ndarray
    levels: np.ndarray
    length: int = 1
    counted: bool = False
    places: int = 0
    largest: float = 0.0


class Addend(Struct, array_like=True, gc=False):
    scope: tuple[str, ...]
    values: np.ndarray

    def evaluate(self, at: Positions) -> Rows:
        return np.asarray(self.values[tuple([at[name] for name in self.scope])], self.values.dtype)


class Equation(Struct, array_like=True, gc=False):
    """The addends are whole numbers, and must cancel. Each `solvable` variable follows from the others."""

    addends: tuple[Addend, ...]
    solvable: tuple[str, ...]

    @property
    def scope(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for addend in self.addends for name in addend.scope))

    def evaluate(self, at: Positions) -> Floats:
        return np.where(sum(addend.evaluate(at) for addend in self.addends) == 0, np.inf, -np.inf)

    def solver(self, unknown: str) -> Callable[[Positions], Indices]:
        """A function from the other variables to the position of `unknown`, or to -1 where no value fits."""
        others = [addend for addend in self.addends if addend.scope != (unknown,)]
        wanted = -next(addend.values for addend in self.addends if addend.scope == (unknown,))
        order = wanted.argsort()
        ascending = wanted[order]
        consecutive = (ascending[1:] - ascending[:-1] == 1).all() and ascending.dtype != object

        def solve(at: Positions) -> Indices:
            rest = sum([addend.evaluate(at) for addend in others], np.zeros(1, wanted.dtype))
            nearest = rest - ascending[0] if consecutive else ascending.searchsorted(rest)
            return np.where(ascending.take(nearest, mode="clip") == rest, order.take(nearest, mode="clip"), -1)

        return solve


class Budget(NamedTuple):
    """What a join may use."""

    memory: int

    def claim(self, size: int) -> None:
        if size > self.memory:
            raise OutOfMemory(f"a table of {format_size(size)} is past the memory limit of {format_size(self.memory)}")


class Bag(NamedTuple):
    """The variables of a join. The result keeps the separator and takes the best over the decided."""

    separator: tuple[str, ...]
    decided: tuple[str, ...]
    sizes: Mapping[str, int]


def distinct(values: Rows) -> Rows:
    """As `np.unique`, with less overhead on the small arrays that most joins see."""
    ascending = np.sort(values, axis=None)
    first = np.empty(len(ascending), dtype=bool)
    first[:1] = True
    np.not_equal(ascending[1:], ascending[:-1], out=first[1:])
    return ascending[first]


def unsigned(largest: int) -> np.dtype[Any]:
    return np.dtype(np.uint8 if largest < 2**8 else np.uint16 if largest < 2**16 else np.uint32)


def marginal(best: np.ufunc, cells: Rows, sizes: Mapping[str, int], scope: Container[str]) -> Rows:
    """Of a table with an axis for each of `sizes`, the best cell for each assignment of the scope. It comes flat."""
    shape = tuple(sizes.values())
    if (turning := _turning(shape, tuple(map(scope.__contains__, sizes)))) is None:
        return cells.ravel()
    order, square, axis = turning
    found: Rows = best.reduce(cells.reshape(shape).transpose(order).reshape(square), axis)
    return found


@lru_cache(maxsize=4096)
def _turning(shape: tuple[int, ...], kept: tuple[bool, ...]) -> tuple[list[int], tuple[int, int], int] | None:
    """NumPy is slow over short axes, so a table is turned to have two, with the longer one last."""
    if all(kept):
        return None
    count = math.prod(compress(shape, kept))
    is_short = count**2 < math.prod(shape)
    order = sorted(range(len(shape)), key=lambda axis: kept[axis] != is_short)
    return (order, (count, -1), 1) if is_short else (order, (-1, count), 0)


def marginals(best: np.ufunc, cells: Rows, sizes: Mapping[str, int], scopes: Sequence[Sequence[str]]) -> list[Rows]:
    """Each from the smallest table that is at hand by then."""
    if len(scopes) < 2 or cells.size <= FEW_CELLS:
        return [marginal(best, cells, sizes, scope) for scope in scopes]
    known = {frozenset(sizes): cells}
    for scope in sorted(map(frozenset, scopes), key=len, reverse=True):
        source = min(filter(scope.issubset, known), key=len)
        known[scope] = marginal(best, known[source], {name: sizes[name] for name in sizes if name in source}, scope)
    return [known[frozenset(scope)] for scope in scopes]
