"""Leximin rows.

Rows are laid out so that the better one has the smaller bytes, and a choice is one `argmin`.
What all allowed rows of a table share cannot change a choice (Proposition 1), so it is dropped.
Rows therefore stay short however many agents lie below. A forbidden row holds only -inf.
"""

from collections.abc import Iterator, Sequence
from functools import reduce

import numpy as np
from msgspec.structs import replace

from agentnet.model.interruption import checkpoint
from agentnet.model.terms.blocks import blocks
from agentnet.model.values.numbers import Floats, Indices
from agentnet.welfare.layout import Layout
from agentnet.welfare.table import Budget, Rows, Table, distinct, unsigned

COUNT_BYTES_PER_VALUE = 4  # counts add far faster than lists sort, so they are worth some bytes
LARGE_BLOCK = 2**18
_FORBIDDEN_OR_NOT = np.array([-np.inf, np.inf])


def table_of(scope: tuple[str, ...], values: Floats) -> Table:
    if values.size <= LARGE_BLOCK:
        levels = distinct(values)
        return Table(scope, levels.searchsorted(values[..., None]).astype(unsigned(len(levels))), levels)
    found = [np.empty(0)]
    for block in blocks(values.shape, LARGE_BLOCK):
        found.append(distinct(values[block]))
        if sum(map(len, found[1:])) > len(found[0]):  # so that no one sort is longer than it must be
            found = [distinct(np.concatenate(found))]
    levels = distinct(np.concatenate(found))
    rows = np.empty(values.shape, unsigned(len(levels)))
    for block in blocks(values.shape, LARGE_BLOCK):
        rows[block] = levels.searchsorted(values[block])
    return Table(scope, rows[..., None], levels)


def indifferent(scope: tuple[str, ...], allowed: Rows) -> Table:
    return Table(scope, allowed[..., None].astype(np.uint8), _FORBIDDEN_OR_NOT)


def lowest(table: Table) -> Floats:
    """Each row's worst value."""
    positions = (table.rows != 0).argmax(axis=-1) if table.counted else table.rows[..., 0]
    return np.asarray(table.levels[positions])


def layout_for(tables: Sequence[Table], budget: Budget) -> Layout:
    levels = distinct(np.concatenate([table.levels for table in tables]))
    length = sum([table.length for table in tables])
    few_levels = len(levels) * unsigned(length).itemsize <= COUNT_BYTES_PER_VALUE * (16 + length)
    return (Counts if few_levels else Lists)(tables, levels, length, budget)


class _Leximin(Layout):
    def __init__(self, tables: Sequence[Table], levels: Floats, length: int, budget: Budget) -> None:
        self._tables = tables
        self.levels = levels
        self._length = length
        self._dtype, width = self._row_form()
        self._width = width + -width % (8 // self._dtype.itemsize)  # whole 64-bit words
        self.row_bytes = self._width * self._dtype.itemsize
        budget.claim(self.row_bytes * sum([table.rows.size // table.rows.shape[-1] for table in tables]))
        self.inputs = [self._input(table) for table in tables]

    def _input(self, table: Table) -> Rows:
        shape = table.rows.shape[:-1]
        if table.rows.size <= LARGE_BLOCK or not shape:
            return self._converted(table, self.levels.searchsorted(table.levels))
        places = np.concatenate(
            [self.levels.searchsorted(table.levels[block]) for block in blocks(table.levels.shape, LARGE_BLOCK)]
        )
        rows = None
        for block in blocks(shape, max(1, LARGE_BLOCK // table.rows.shape[-1])):
            some = self._converted(replace(table, rows=table.rows[block]), places)
            rows = np.empty((*shape, some.shape[-1]), some.dtype) if rows is None else rows
            rows[block] = some
        assert rows is not None
        return rows

    def _row_form(self) -> tuple[np.dtype, int]:
        raise NotImplementedError

    def _converted(self, table: Table, places: Indices) -> Rows:
        raise NotImplementedError

    def _keys(self, rows: Rows) -> Rows:
        return rows if rows.itemsize == 1 else rows.astype(rows.dtype.newbyteorder(">"))

    def best(self, rows: Rows) -> Indices:
        return np.asarray(self._keys(rows).view(f"S{self.row_bytes}")[..., 0].argmin(axis=1))

    def gists(self) -> list[Floats]:
        return [lowest(table).ravel() for table in self._tables]

    def tie_breakers(self, cells: Sequence[Indices]) -> Iterator[Rows]:
        return iter(self._keys(self.gather(cells)).view(">u8").T)


class Counts(_Leximin):
    """A row counts the agents at each level, lowest first. ⊕ adds, and fewer is better."""

    def _row_form(self) -> tuple[np.dtype, int]:
        return unsigned(self._length), len(self.levels)

    def _converted(self, table: Table, places: Indices) -> Rows:
        rows = table.rows
        counts = np.zeros((*rows.shape[:-1], self._width), self._dtype)
        if table.counted:
            counts[..., places] = rows
        else:
            flat, starts = counts.ravel(), np.arange(0, counts.size, self._width)
            columns = places[rows.reshape(-1, table.length).T]
            flat[starts + columns[0]] = 1
            for column in columns[1:]:
                flat[starts + column] += 1
        return counts.view(np.uint64)  # no count overflows, so words add like their fields

    def combine(self, parts: Sequence[Rows]) -> Rows:
        return reduce(np.add, parts).view(self._dtype)

    def shortfalls(self, rows: Rows, best: Rows) -> Floats:
        differs = rows != best
        first = differs.argmax(axis=-1)
        grades = np.where(first | differs[..., 0], self.levels[first], np.inf)
        return np.where(rows[..., 0], -np.inf, grades) if self.levels[0] == -np.inf else grades

    def finish(self, scope: tuple[str, ...], rows: Rows, forbidden: Rows | None = None) -> Table:
        levels, shape = self.levels, rows.shape[:-1]
        flat = rows.reshape(-1, self._width)
        barred = _barred(flat[:, 0] != 0 if levels[0] == -np.inf else None, forbidden)
        allowed = flat if barred is None else flat[~barred]
        if not len(allowed):
            return indifferent(scope, np.zeros(shape, bool))
        checkpoint()
        shared = np.minimum.reduce(allowed)
        (kept,) = (np.maximum.reduce(allowed) != shared).nonzero()
        if not len(kept):
            return indifferent(scope, np.ones(shape, bool) if barred is None else ~barred.reshape(shape))
        checkpoint()
        counts = (flat - shared).take(kept, axis=1)
        length = sum((counts[0] if barred is None else counts[barred.argmin()]).tolist())
        levels = levels[kept]
        if barred is not None:
            counts[barred] = 0
            counts = np.column_stack([barred * self._dtype.type(length), counts])
            levels = np.concatenate([[-np.inf], levels])
        return Table(scope, counts.astype(unsigned(length), copy=False).reshape(*shape, -1), levels, length, True)


class Lists(_Leximin):
    """A row lists its values' levels, ascending. It costs by its length, however many levels there are."""

    def _row_form(self) -> tuple[np.dtype, int]:
        return unsigned(max(len(self.levels), 2**8)), self._length  # NumPy sorts 16 bits faster than 8

    def _converted(self, table: Table, places: Indices) -> Rows:
        rows = table.rows
        if table.counted:
            narrow = np.broadcast_to(places.astype(self._dtype), rows.shape)
            return np.repeat(narrow, rows.ravel()).reshape(*rows.shape[:-1], -1)
        return np.asarray(places[rows], self._dtype)

    def combine(self, parts: Sequence[Rows]) -> Rows:
        shape = np.broadcast_shapes(*{block.shape[:-1] for block in parts})
        rows = np.full((*shape, self._width), len(self.levels), self._dtype)
        start = 0
        for block in parts:
            rows[..., start : start + block.shape[-1]] = block
            start += block.shape[-1]
        rows.sort(axis=-1)
        return rows

    def shortfalls(self, rows: Rows, best: Rows) -> Floats:
        first = np.where(rows != best, rows, len(self.levels)).min(axis=-1)
        grades = np.append(self.levels, np.inf)[first]
        return np.where(self.levels[rows[..., 0]] == -np.inf, -np.inf, grades)

    def _keys(self, rows: Rows) -> Rows:
        return super()._keys(~rows)

    def finish(self, scope: tuple[str, ...], rows: Rows, forbidden: Rows | None = None) -> Table:
        levels, shape = self.levels, rows.shape[:-1]
        flat = rows.reshape(-1, self._width)[:, : self._length]
        barred = _barred(flat[:, 0] == 0 if levels[0] == -np.inf else None, forbidden)
        allowed = flat if barred is None else flat[~barred]
        if len(allowed):
            allowed = _without_shared(allowed, len(levels))
        if not allowed.size:
            return indifferent(scope, np.ones(shape, bool) if barred is None else ~barred.reshape(shape))
        checkpoint()
        used = np.zeros(len(levels), bool)
        used[allowed] = True
        levels = levels[used] if barred is None else np.concatenate([[-np.inf], levels[used]])
        renumbered = (used.cumsum() - (barred is None)).astype(unsigned(len(levels)))
        lists = np.zeros((len(flat), allowed.shape[1]), renumbered.dtype)
        lists[slice(None) if barred is None else ~barred] = renumbered[allowed]
        return Table(scope, lists.reshape(*shape, -1), levels, allowed.shape[1])


def _barred(by_rows: Rows | None, by_join: Rows | None) -> Rows | None:
    if by_join is not None:
        by_rows = by_join.ravel() if by_rows is None else by_rows | by_join.ravel()
    return by_rows if by_rows is not None and by_rows.any() else None


def _without_shared(lists: Rows, level_count: int) -> Rows:
    """Drop the columns that never vary, then one copy of each level that every row has."""
    lists = lists[:, (lists != lists[0]).any(axis=0)]
    checkpoint()
    first_copy = np.ones(lists.shape, bool)
    first_copy[:, 1:] = lists[:, 1:] != lists[:, :-1]
    everywhere = np.bincount(lists[first_copy], minlength=level_count) == len(lists)
    checkpoint()
    return np.asarray(lists[~(first_copy & everywhere[lists])].reshape(len(lists), -1))
