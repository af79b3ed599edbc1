"""What an agent lends to its nodes: its factors, seen through the values that are still open."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any

import numpy as np
from msgspec import Struct

from agentnet.model.values.domain import Positions, grid
from agentnet.model.values.numbers import Floats
from agentnet.planning.factors import Factor, Scored
from agentnet.planning.tree import Node

_ALL = slice(None)
_NONE: Mapping[Any, Any] = MappingProxyType({})


class Local(Struct, frozen=True, gc=False):
    """`live` lists the positions still open to some variables. Nodes see only those, numbered from 0.
    `idle` lists, by factor, the variables that no longer affect it.
    """

    factors: Sequence[Factor]
    live: Mapping[str, Sequence[int]] = _NONE
    idle: Mapping[int, tuple[str, ...]] = _NONE

    def axes(self, scope: Sequence[str], node: Node, number: int) -> dict[str, int]:
        """The sizes of a factor's variables that are open at the node, in the node's order."""
        idle = self.idle.get(number, ())
        return {name: size for name, size in node.sizes.items() if name in scope and name not in idle}

    def tabulate(self, number: int, node: Node) -> tuple[tuple[str, ...], Floats]:
        factor = self.factors[number]
        axes = self.axes(factor.scope, node, number)
        return tuple(axes), self.section(factor, axes)

    def section(self, factor: Factor, axes: Mapping[str, int]) -> Floats:
        """The factor over these axes, with each other variable at its first open value."""
        if isinstance(factor, Scored) and (table := factor.table()) is not None:
            return self._cut(table, factor.scope, axes)
        values, shape = factor.evaluate(self.positions(factor.scope, axes)), tuple(axes.values())
        return values if values.shape == shape else np.broadcast_to(values, shape)

    def _cut(self, table: Floats, scope: Sequence[str], axes: Mapping[str, int]) -> Floats:
        """Most of prune's work is small sections of kept tables, so it slices wherever it can."""
        if not self.live and len(axes) == len(scope):
            return table.transpose(tuple(map(scope.index, axes)))
        index: list[int | slice] = []
        order: list[str] = []
        picks: list[tuple[Sequence[int], int]] = []
        for name in scope:
            at = self.live.get(name)
            if name not in axes:
                index.append(at[0] if at else 0)
                continue
            if at and len(at) == 2 and at[0] < at[1]:
                index.append(slice(at[0], at[1] + 1, at[1] - at[0]))
            else:
                index.append(_ALL)
                if at:
                    picks.append((at, len(order)))
            order.append(name)
        table = table[(*index, ...)]
        for at, axis in picks:
            table = table.take(at, axis)
        return table.transpose(tuple(map(order.index, axes)))

    def section_at(self, factor: Factor, axes: Mapping[str, int], fixed: Mapping[str, int]) -> Floats:
        """The same, where all values are open and other variables are `fixed`, or else at their first."""
        return Local(self.factors, {name: (at,) for name, at in fixed.items()}).section(factor, axes)

    def level_at(self, factor: Factor, fixed: Mapping[str, int]) -> float:
        """The same with no axes."""
        if isinstance(factor, Scored) and (table := factor.table()) is not None:
            return table.item(*[fixed.get(name, 0) for name in factor.scope])
        return float(self.section_at(factor, {}, fixed))

    def positions(self, scope: Sequence[str], axes: Mapping[str, int]) -> Positions:
        at, live = grid(list(axes), axes.values()), self.live
        for name in scope:
            if name not in axes:
                at[name] = np.asarray(live[name][0] if name in live else 0)
            elif name in live:
                at[name] = np.array(live[name], np.intp).reshape(at[name].shape)
        return at
