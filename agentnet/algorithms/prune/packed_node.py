"""A trial's node where the coordinator has found a scale: DPOP over packed costs."""

import math
from collections.abc import Sequence

from agentnet.algorithms.dpop.messages import Value
from agentnet.algorithms.prune.messages import Packed
from agentnet.planning.tree import Node
from agentnet.protocol.local import Local
from agentnet.protocol.messages import NodeMessage
from agentnet.protocol.node import NodeMachine, Outgoing
from agentnet.welfare.packed import PackedJoin, Packing
from agentnet.welfare.table import Bag


class PackedNode(NodeMachine):
    """If `graded`, a decided value's grade is its loss, negated."""

    __slots__ = ("_below", "_graded", "_heard", "_join", "_packing", "_value", "grades")

    total = 0

    def __init__(self, node: Node, local: Local, packing: Packing, graded: bool) -> None:
        super().__init__(node, local)
        self._packing, self._graded = packing, graded
        self._heard: dict[int, Packed] | None = {}
        self._below: Sequence[Packed] = ()
        self._join: PackedJoin | None = None
        self._value: Value | None = None
        self.grades: dict[str, list[float]] = {}

    def receive(self, source: int, message: NodeMessage) -> None:
        from_parent = self.node.parent is not None and source == self.node.parent.id
        if isinstance(message, Packed) and not from_parent and self._heard is not None:
            self._heard[source] = message
        elif isinstance(message, Value) and from_parent and self._heard is None:
            self._value = message
        else:
            raise self.unexpected(source, message)

    def act(self) -> Outgoing:
        node, heard = self.node, self._heard
        if heard is not None and len(heard) == len(node.children):
            self._heard, self._below = None, [heard[child.id] for child in node.children]
            joined = self._joined()
            if node.parent is not None:
                return [(node.parent, joined)]
            self._value = Value({} if self._packing.grades(joined.costs.ravel())[0] > -math.inf else None)
        return [] if self._value is None else self._decide(self._value)

    def _joined(self) -> Packed:
        node = self.node
        tables = [(each.scope, each.costs) for each in self._below]
        for number in node.factors:
            scope, values = self.local.tabulate(number, node)
            tables.append((scope, self._packing.costs(values.T)))
        if not node.decided and not node.children and len(tables) == 1:
            self.work = tables[0][1].size
            return Packed(node.separator, tables[0][1], False)
        join = self._join = PackedJoin(Bag(node.separator, node.decided, node.sizes), tables)
        self.work = join.cells
        return Packed(node.separator, self._packing.without_least(join.table), True)

    def _decide(self, value: Value) -> Outgoing:
        node, join, below = self.node, self._join, self._below
        self.finished, self._join, self._below, self._value = True, None, (), None
        if value.positions is None:
            self.feasible = False
            return [(child, Value(None)) for child in node.children]
        self.positions = positions = value.positions | join.decide(value.positions) if join else value.positions
        values = [Value({name: positions[name] for name in each.scope}) for each in below]
        if self._graded and join:
            scopes = [each.scope for each in below if each.decides]
            losses = iter(join.losses(value.grades[0] if value.grades else None, scopes))
            for each, told in zip(below, values):
                if each.decides:
                    told.grades = (next(losses),)
            self.grades = dict(zip(node.decided, map(self._packing.grades, losses)))
        return list(zip(node.children, values))
