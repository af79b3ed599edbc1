"""A trial's node where the coordinator has found a scale: DPOP over packed costs."""

from collections.abc import Sequence

from agentnet.algorithms.dpop.messages import Value
from agentnet.algorithms.dpop.sweep import SweepNode
from agentnet.algorithms.prune.proof.messages import Packed, Trial
from agentnet.planning.tree import Node
from agentnet.protocol.local import Local
from agentnet.welfare.packed import PackedJoin, Packing
from agentnet.welfare.table import Bag


class PackedNode(SweepNode[Packed]):
    """A decided value's grade is its loss, negated."""

    __slots__ = ("_below", "_join", "_packing", "_task", "grades")

    upward = Packed
    total = 0

    def __init__(self, node: Node, local: Local, packing: Packing, task: Trial) -> None:
        super().__init__(node, local)
        self._packing, self._task = packing, task
        self._below: Sequence[Packed] = ()
        self._join: PackedJoin | None = None
        self.grades: dict[str, list[float]] = {}

    def _joined(self, below: list[Packed]) -> Packed:
        node, tables, self._below = self.node, [], below
        for number in node.factors:
            scope, values = self.local.tabulate(number, node)
            tables.append((scope, self._packing.costs(values)))
        if not node.decided and not below and len(tables) == 1:
            self.work = tables[0][1].size
            return Packed(node.separator, tables[0][1], False)
        for each in below:
            tables.append((each.scope, each.costs))
        join = self._join = PackedJoin(Bag(node.separator, node.decided, node.sizes), tables)
        self.work = join.cells
        return Packed(node.separator, self._packing.without_least(join.table), True)

    def _sum_up(self, joined: Packed) -> bool:
        return self._packing.allows(joined.costs.item())

    def _decide(self, context: dict[str, int], value: Value) -> list[Value]:
        node, join, below = self.node, self._join, self._below
        self._join, self._below, self.positions = None, (), context
        if join is None:
            return []
        positions = self.positions = context | join.decide(context)
        values, scopes = [], []
        for each in below:
            values.append(Value({name: positions[name] for name in each.scope}))
            if each.decides:
                scopes.append(each.scope)
        if self._task.grades:
            losses = iter(join.losses(self._packing, value.grades[0] if value.grades else None, scopes))
            for each, told in zip(below, values):
                if each.decides:
                    told.grades = (next(losses),)
            self.grades = dict(zip(node.decided, map(self._packing.grades, losses)))
        return values
