"""Leximin joins of small tables over whole-number utilities, where NumPy's cost per call would dominate.

A row counts the agents at each level in a byte, as in `leximin.Counts`. But here the columns are a fixed *window* of
levels, which most tables of a problem share, so they add as they are. The first column marks what is forbidden.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from msgspec import Struct

from agentnet.model.values.numbers import Floats, Indices
from agentnet.welfare.dense_join import Choices, broadcastable
from agentnet.welfare.leximin import indifferent
from agentnet.welfare.table import Bag, Rows, Table

MOST_CELLS = 3**9
WINDOW = 64  # a window starts and ends at a multiple of this
MOST_LEVELS = 3 * WINDOW
MOST_LENGTH = 255


class SmallTable(Struct, array_like=True, gc=False):
    """Flat. Its window is from `low` up to `high`, or else empty. No row adds up to more than `length`."""

    scope: tuple[str, ...]
    low: int
    high: int
    length: int
    forbids: bool
    rows: np.ndarray

    def table(self, sizes: Sequence[int]) -> Table:
        rows, barred = self.rows, self.rows[:, 0] != 0
        if not rows[:, 1:].any():
            return indifferent(self.scope, ~barred.reshape(sizes))
        length = sum(rows[barred.argmin()].tobytes())
        kept = np.flatnonzero(rows.any(axis=0))
        counts = rows.take(kept, axis=1)
        counts[barred, 0] = length
        return Table(self.scope, counts.reshape(*sizes, -1), _levels(self.low, self.high)[kept], length, True)

    def over(self, low: int, high: int) -> Rows:
        """Its rows in a wider window."""
        rows, start = np.zeros((len(self.rows), 1 + high - low), np.uint8), 1 + self.low - low
        rows[:, 0], rows[:, start : start + self.high - self.low] = self.rows[:, 0], self.rows[:, 1:]
        return rows


@lru_cache(maxsize=64)
def _levels(low: int, high: int) -> Floats:
    return np.append(-np.inf, np.arange(low, high))


@lru_cache(maxsize=8)
def _single_rows(levels: int) -> Rows:
    """One for each column, and then one for a requirement that holds."""
    return np.eye(levels + 2, levels + 1, dtype=np.uint8)


@lru_cache(maxsize=256)
def _first_cells(cells: int, options: int) -> Indices:
    return np.arange(0, cells, options)


def _window(least: int, most: int) -> tuple[int, int] | None:
    low, high = least - least % WINDOW, most - most % WINDOW + WINDOW
    return (low, high) if high - low <= MOST_LEVELS and max(-low, high) <= 2**52 else None


def of_wholes(scope: tuple[str, ...], levels: Indices) -> SmallTable | None:
    """From a flat table of integers. None if they lie too far apart."""
    least, most = levels.item(levels.argmin()), levels.item(levels.argmax())  # a third of the time of `min` and `max`
    if (window := _window(least, most)) is None:
        return None
    low, high = window
    return SmallTable(scope, low, high, 1, False, _single_rows(high - low)[1:].take(levels - low if low else levels, 0))


def of_levels(scope: tuple[str, ...], levels: Floats) -> SmallTable | None:
    """None unless those that are finite are whole numbers, and lie close together."""
    distinct = set((flat := levels.ravel()).tolist())
    finite = distinct.difference((-math.inf, math.inf))
    window = _window(int(min(finite)), int(max(finite))) if finite else (0, 0)
    if window is None or not all(map(float.is_integer, finite)):
        return None
    low, high = window
    rows = _single_rows(high - low).take(_levels(low, high).searchsorted(flat), 0)
    return SmallTable(scope, low, high, 1, -math.inf in distinct, rows)


def of_table(table: Table) -> SmallTable | None:
    if table.length > MOST_LENGTH or (found := of_levels(table.scope, table.levels)) is None:
        return None
    rows = table.rows.reshape(-1, table.rows.shape[-1])
    if table.counted:
        places, columns = found.rows.nonzero()
        found.rows = np.zeros((len(rows), found.rows.shape[1]), np.uint8)
        found.rows[:, columns] = rows[:, places]
    else:
        found.rows = found.rows[rows].sum(axis=1, dtype=np.uint8)
    found.length = table.length
    return found


def suits(cells: int, memory: int) -> bool:
    """It holds all its rows a few times over, where a dense join goes block by block."""
    return cells <= MOST_CELLS and 4 * cells * MOST_LEVELS <= memory


def window_of(tables: Sequence[SmallTable]) -> tuple[int, int] | None:
    """One for all. None if it is too wide, or if a count could pass a byte."""
    low = high = length = 0
    for table in tables:
        length += table.length
        if low == high:
            low, high = table.low, table.high
        elif table.low < table.high and (table.low < low or table.high > high):
            low, high = min(low, table.low), max(high, table.high)
    return (low, high) if high - low <= MOST_LEVELS and 0 < length <= MOST_LENGTH else None


class SmallJoin(Choices):
    __slots__ = ("table",)

    def __init__(self, bag: Bag, tables: Sequence[SmallTable], window: tuple[int, int], graded: bool) -> None:
        separator, decided, sizes = self._bag = bag
        (low, high), names = window, separator + decided
        shape, width = tuple(map(sizes.__getitem__, names)), 1 + high - low
        joined, options = _sum_of(tables, bag, shape, low, high), math.prod(shape[len(separator) :])
        forbids = any([table.forbids for table in tables])
        choices = np.ndarray((len(joined) // options, options), f"S{width}", joined).argmin(1)
        best = joined.take(_first_cells(len(joined), options) + choices, 0)
        self._choices, self.cells, self._operator = choices.astype(np.uint16), len(joined), np.minimum
        if graded:
            self._shortfalls = [_shortfalls(joined.reshape(len(best), options, -1), best, _levels(low, high))]
        self.table: SmallTable | None = _without_shared(SmallTable(separator, low, high, 1, forbids, best))


def _sum_of(tables: Sequence[SmallTable], bag: Bag, shape: tuple[int, ...], low: int, high: int) -> Rows:
    """Flat. It may be one of the tables' own rows."""
    joined = None
    for table in tables if len(tables) < 3 else sorted(tables, key=_cell_count):  # the sum of small ones is small
        rows = table.rows if table.low == low and table.high == high else table.over(low, high)
        rows = broadcastable(rows, table.scope, bag)
        joined = rows if joined is None else joined + rows
    assert joined is not None
    if joined.shape[:-1] != shape:
        joined = np.ascontiguousarray(np.broadcast_to(joined, (*shape, joined.shape[-1])))
    return joined.reshape(-1, joined.shape[-1])


def _cell_count(table: SmallTable) -> int:
    return len(table.rows)


def _shortfalls(rows: Rows, best: Rows, levels: Floats) -> Floats:
    differs = rows != best[:, None]
    differs[..., 0] = rows[..., 0]
    first = differs.argmax(axis=-1)
    return np.where(first | differs[..., 0], levels[first], np.inf)


def _without_shared(table: SmallTable) -> SmallTable:
    rows = allowed = table.rows
    if table.forbids:
        barred = rows[:, 0] != 0
        allowed = rows[~barred]
    if len(allowed):
        rows -= np.minimum.reduce(allowed)
        table.length = max(1, sum(rows[0 if allowed is rows else barred.argmin()].tobytes()))
    if allowed is not rows:
        rows[barred], table.forbids = _single_rows(table.high - table.low)[0], len(allowed) < len(rows)
    return table
