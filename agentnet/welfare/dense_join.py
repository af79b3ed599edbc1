"""Eqs. 4 and 5 of the paper over every assignment of a bag, by broadcasting, a block at a time."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from agentnet.model.terms.blocks import blocks, cut
from agentnet.model.values.numbers import Floats
from agentnet.welfare.goal import Goal
from agentnet.welfare.table import Bag, Budget, Rows, Table, marginal, unsigned

BLOCK_BYTES = 2**20


class Choices:
    """What a join keeps for the way down: its choice for each assignment of the separator."""

    __slots__ = ("_bag", "_choices", "_operator", "_shortfalls", "cells")

    _bag: Bag
    _choices: Rows | tuple[int, ...]
    _operator: np.ufunc
    _shortfalls: list[Floats]
    cells: int

    def decide(self, context: Mapping[str, int]) -> dict[str, int]:
        separator, decided, sizes = self._bag
        return unravel(int(self._choices[ravel(context, separator, sizes)]), decided, sizes)

    def grades(self, above: Floats | None, scopes: Sequence[tuple[str, ...]]) -> list[Floats]:
        """Max-marginals: given the separator's grades, the best grade of each assignment of each scope."""
        separator, decided, sizes = self._bag
        grades = np.concatenate(self._shortfalls) if len(self._shortfalls) > 1 else self._shortfalls[0]
        if above is not None:
            grades = self._operator(grades, above.reshape(-1, 1))
        own, own_sizes = np.maximum.reduce(grades), {name: sizes[name] for name in decided}
        all_sizes = {name: sizes[name] for name in separator} | own_sizes
        return [
            marginal(np.maximum, own, own_sizes, scope)
            if scope and scope[0] in decided
            else marginal(np.maximum, grades, all_sizes, scope)
            for scope in scopes
        ]


class DenseJoin(Choices):
    """`table` is the best row per assignment of the separator."""

    __slots__ = ("table",)

    def __init__(self, bag: Bag, tables: Sequence[Table], goal: Goal, budget: Budget, graded: bool = False) -> None:
        separator, decided, sizes = bag
        outer = tuple([sizes[name] for name in separator])
        inner = tuple([sizes[name] for name in decided])
        cases, options = math.prod(outer), math.prod(inner)
        tables = sorted(tables, key=_cell_count)  # the sum of the small ones stays small
        layout = goal.layout(tables, budget)
        inputs = [broadcastable(rows, table.scope, bag) for rows, table in zip(layout.inputs, tables)]
        budget.claim(max(cases, options) * layout.row_bytes)

        self._shortfalls = []
        self._operator = layout.gist_operator

        def choose(parts: list[Rows], shape: tuple[int, ...]) -> tuple[Rows, Rows]:
            rows = layout.combine(parts)
            width = rows.shape[-1]
            if rows.shape[:-1] != shape + inner:
                rows = np.broadcast_to(rows, (*shape, *inner, width))
            rows = np.ascontiguousarray(rows).reshape(-1, options, width)
            choices = layout.best(rows)
            best = rows.reshape(-1, width).take(np.arange(0, len(rows) * options, options) + choices, axis=0)
            if graded:
                self._shortfalls.append(layout.shortfalls(rows, best[:, None]))
            return choices, best

        cases_per_block = max(1, BLOCK_BYTES // (options * layout.row_bytes))
        if cases <= cases_per_block:
            choices, chosen = choose(inputs, outer)
        else:
            choices, start = np.empty(cases, unsigned(options)), 0
            for block in blocks(outer, cases_per_block):
                shape = tuple(len(range(size)[piece]) for size, piece in zip(outer, block)) + outer[len(block) :]
                some, rows = choose([cut(whole, block) for whole in inputs], shape)
                if start == 0:
                    chosen = np.empty((cases, rows.shape[-1]), rows.dtype)
                choices[start : start + len(some)], chosen[start : start + len(some)] = some, rows
                start += len(some)
        self._bag = bag
        self._choices = choices.astype(unsigned(options), copy=False)
        self.cells = cases * options
        self.table: Table | None = layout.finish(separator, chosen.reshape(*outer, -1))


def ravel(positions: Mapping[str, int], names: Sequence[str], sizes: Mapping[str, int]) -> int:
    cell = 0
    for name in names:
        cell = cell * sizes[name] + positions[name]
    return cell


def unravel(cell: int, names: Sequence[str], sizes: Mapping[str, int]) -> dict[str, int]:
    positions = {}
    for name in reversed(names):
        cell, positions[name] = divmod(cell, sizes[name])
    return positions


def _cell_count(table: Table) -> int:
    return math.prod(table.rows.shape[:-1])


def broadcastable(rows: Rows, scope: tuple[str, ...], bag: Bag) -> Rows:
    """A view with one axis for each variable of the bag. The planner lists all scopes in one order."""
    return rows.reshape(*[bag.sizes[name] if name in scope else 1 for name in bag.separator + bag.decided], -1)
