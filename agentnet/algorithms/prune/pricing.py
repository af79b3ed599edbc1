"""An agent's side of shifting costs. It changes its terms, but never the total of all agents' terms."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from agentnet.algorithms.prune.messages import Handover, Pool, Quote, Quoted, Weigh, Weight
from agentnet.model.numbers import PLACES, Floats
from agentnet.planning.factors import Factor, UtilityTerm
from agentnet.planning.tree import Node
from agentnet.protocol.duty import Duty, TreeDuty
from agentnet.protocol.local import Local
from agentnet.protocol.messages import NodeMessage
from agentnet.protocol.node import NodeMachine, Outgoing


def _table(factor: Factor) -> tuple[UtilityTerm, Floats]:
    assert isinstance(factor, UtilityTerm)
    table = factor.table()
    assert table is not None
    return factor, table


class WeighDuty(Duty[Weigh]):
    def report(self) -> Weight:
        tables = [_table(self.party.factors[number])[1] for number in self.task.terms]
        finite = [table[np.isfinite(table)] for table in tables]
        values = np.concatenate(finite)
        places = next((places for places in range(PLACES) if (values.round(places) == values).all()), PLACES)
        return Weight(float(sum([abs(each).max(initial=0) for each in finite])), places)


class _PoolNode(NodeMachine):
    def __init__(self, node: Node, local: Local, places: int) -> None:
        super().__init__(node, local)
        self._term, table = _table(local.factors[node.factors[0]])
        self._order, self._places = np.argsort(self._term.scope), places
        self._sum, self._awaited = table.transpose(self._order), {child.id for child in node.children}

    def receive(self, source: int, message: NodeMessage) -> None:
        if not isinstance(message, Handover) or source not in self._awaited or message.table.shape != self._sum.shape:
            raise self.unexpected(source, message)
        self._awaited.remove(source)
        self._sum = (self._sum + message.table).round(self._places)

    def act(self) -> Outgoing:
        if self._awaited:
            return []
        self.finished, parent = True, self.node.parent
        self._term.reshape((np.zeros_like(self._sum) if parent else self._sum).transpose(np.argsort(self._order)))
        return [(parent, Handover(self._sum))] if parent else []


class PoolDuty(TreeDuty[Pool, _PoolNode]):
    def machine(self, node: Node, local: Local) -> _PoolNode:
        return _PoolNode(node, local, self.task.places)

    def report(self) -> Quoted:
        self.party.kept[Pool] = self.task.places, [_table(self.party.factors[number]) for number in self.task.terms]
        return Quoted(np.empty(0))


class QuoteDuty(Duty[Quote]):
    def report(self) -> Quoted:
        (places, terms), prices = self.party.kept[Pool], self.task.prices
        bests, start = np.empty(len(prices)), 0
        for term, table in terms:
            spans = []
            for axis, size in enumerate(table.shape):
                spans.append(slice(start, start := start + size))
                table = table + prices[spans[-1]].reshape(size, *[1] * (table.ndim - axis - 1))
            if self.task.keep:
                term.reshape(table.round(places))
            for span, others in zip(spans, _other_axes(table.ndim)):
                np.maximum.reduce(table, others, out=bests[span])
        return Quoted(bests)


@cache
def _other_axes(count: int) -> Sequence[tuple[int, ...]]:
    return [tuple([other for other in range(count) if other != axis]) for axis in range(count)]
