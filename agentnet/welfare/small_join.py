"""Leximin joins of a few hundred cells over whole-number utilities, where NumPy's cost per call would dominate.

A vector is one of Python's integers, its *cost*, with a digit for each level. The digit counts the agents there, and
lower levels have higher digits. So ⊕ is `+`, and the best is the least. The least is taken off each table, and with it
all that its rows share. That leaves some digits negative, but they are wide enough for it to change no comparison.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import chain, repeat
from operator import add, itemgetter, sub

import numpy as np
from msgspec import Struct

from agentnet.model.numbers import Floats
from agentnet.welfare.dense_join import Choices
from agentnet.welfare.leximin import indifferent
from agentnet.welfare.table import Bag, Table, unsigned

MOST_CELLS = 3**6
DIGIT_BITS = 24
MOST_AGENTS = 2 ** (DIGIT_BITS - 2)
MOST_LEVELS = 96
FORBIDDEN = 1 << DIGIT_BITS * MOST_LEVELS

# By the number of bits in a cost's excess over the best: how far below the top it first falls short.
_SHORTFALLS = np.array([np.inf, *(-(bits // DIGIT_BITS) for bits in range(1, DIGIT_BITS * MOST_LEVELS)), -np.inf])
_NO_LEVELS = (-(2**53), 2**53)


class Costs(Struct, array_like=True, gc=False):
    """A table, flat, whose levels lie from `top` down to `bottom`. The last digit is the top's."""

    scope: tuple[str, ...]
    top: int
    bottom: int
    cells: list[int]

    def table(self, sizes: Sequence[int]) -> Table:
        allowed = np.array([cost < FORBIDDEN for cost in self.cells])
        if len({cost for cost in self.cells if cost < FORBIDDEN}) < 2:
            return indifferent(self.scope, allowed.reshape(sizes))
        width = self.top - self.bottom + 1
        bias = int.from_bytes(b"\x80\0\0" * width)
        data = b"".join([(cost + bias).to_bytes(3 * width) for cost in self.cells if cost < FORBIDDEN])
        digits = np.frombuffer(data, np.uint8).reshape(-1, width, 3) @ np.array([2**16, 2**8, 1])
        digits -= digits.min(axis=0)
        (kept,) = digits.any(axis=0).nonzero()
        length = int(digits[0].sum())
        counts = np.zeros((len(allowed), 1 + len(kept)), unsigned(length))
        counts[allowed, 1:], counts[~allowed, 0] = digits[:, kept], length
        first = int(allowed.all())
        levels = np.append(-np.inf, self.bottom + kept)[first:]
        return Table(self.scope, counts[:, first:].reshape(*sizes, -1), levels, length, True)


@lru_cache(maxsize=256)
def _weights(top: int) -> dict[float, int]:
    return {-math.inf: FORBIDDEN, math.inf: 0} | {top - place: 1 << DIGIT_BITS * place for place in range(MOST_LEVELS)}


def _weighed(levels: list[float]) -> tuple[int, int, list[int]] | None:
    """None unless they are whole numbers within a short span."""
    top, bottom = _NO_LEVELS
    if finite := set(levels).difference((-math.inf, math.inf)):
        top, bottom = int(max(finite)), int(min(finite))
    try:
        return top, bottom, list(map(_weights(top).__getitem__, levels))
    except KeyError:
        return None


def costs_of(scope: tuple[str, ...], levels: Floats) -> Costs | None:
    return None if (found := _weighed(levels.ravel().tolist())) is None else Costs(scope, *found)


def costs_in(table: Table) -> Costs | None:
    if (found := _weighed(table.levels.tolist())) is None:
        return None
    weights, rows = np.array(found[2], object), table.rows.reshape(-1, table.rows.shape[-1])
    cells = rows.astype(object) @ weights if table.counted else weights[rows].sum(axis=1)
    return Costs(table.scope, found[0], found[1], cells.tolist())


def go_together(tables: Sequence[Costs]) -> bool:
    return max([each.top for each in tables]) - min([each.bottom for each in tables]) < MOST_LEVELS


@lru_cache(maxsize=4096)
def _spreading(sizes: tuple[int, ...], present: tuple[bool, ...]) -> Callable[[Sequence[int]], Sequence[int]]:
    """From a table over some of a bag's variables to one over all."""
    if all(present):
        return lambda cells: cells
    shape = [size if is_there else 1 for size, is_there in zip(sizes, present)]
    places = np.broadcast_to(np.arange(math.prod(shape)).reshape(shape), sizes).ravel().tolist()
    return itemgetter(*places) if len(places) > 1 else lambda cells: cells


class SmallJoin(Choices):
    __slots__ = ("table",)

    def __init__(self, bag: Bag, tables: Sequence[Costs], graded: bool) -> None:
        separator, decided, sizes = bag
        names = separator + decided
        shape, top = tuple(map(sizes.__getitem__, names)), max([each.top for each in tables])
        joined: Sequence[int] = ()
        for table in tables:
            cells = table.cells
            if table.bottom <= table.top < top:
                shift = DIGIT_BITS * (top - table.top)
                cells = [cost << shift for cost in cells]
            spread = _spreading(shape, tuple(map(table.scope.__contains__, names)))(cells)
            joined = list(map(add, joined, spread)) if joined else spread
        options = math.prod(shape[len(separator) :])
        cases = list(zip(*[iter(joined)] * options))
        best = list(map(min, cases))
        self._bag, self.cells, self._operator = bag, len(joined), np.minimum
        self._choices = tuple(map(tuple.index, cases, best))
        if graded:
            standard = chain.from_iterable([repeat(cost if cost < FORBIDDEN else 0, options) for cost in best])
            bits = np.fromiter(map(int.bit_length, map(sub, joined, standard)), np.intp, len(joined))
            self._shortfalls = [(_SHORTFALLS.take(bits, mode="clip") + top).reshape(-1, options)]
        least = min(best)
        cells = [cost - least if cost < FORBIDDEN else FORBIDDEN for cost in best]
        self.table: Costs | None = Costs(separator, top, min([each.bottom for each in tables]), cells)
