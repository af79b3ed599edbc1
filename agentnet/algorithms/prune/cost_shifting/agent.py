"""An agent's side of shifting costs. It changes its terms, but never the total of all agents' terms."""

import numpy as np

from agentnet.algorithms.prune.cost_shifting.messages import Handover, Pool, Quote, Quoted, Weigh, Weight
from agentnet.model.values.numbers import PLACES, Floats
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
        terms = [_table(self.party.factors[number]) for number in self.task.terms]
        self.party.kept[Pool] = _Book(terms, self.task.places) if terms else None
        return Quoted(np.empty(0))


class _Book:
    """The cells of all of an agent's terms, end to end, so that a quote takes the same few NumPy calls for any number.

    Each price applies to a run of `_cells`: those of one term in which one variable has one value.
    """

    def __init__(self, terms: list[tuple[UtilityTerm, Floats]], places: int) -> None:
        self._terms, self._places = terms, places
        self._values = np.concatenate([table.ravel() for _, table in terms])
        runs, start = list[np.ndarray](), 0
        for _, table in terms:
            cells = np.arange(start, start := start + table.size, dtype=np.int32).reshape(table.shape)
            runs += [run for axis, size in enumerate(table.shape) for run in cells.swapaxes(0, axis).reshape(size, -1)]
        self._cells, self._lengths = np.concatenate(runs), np.array([len(run) for run in runs])
        self._starts = self._lengths.cumsum() - self._lengths

    def quote(self, prices: Floats, keep: bool) -> Floats:
        priced = self._values + np.bincount(self._cells, prices.repeat(self._lengths))
        if keep:
            rounded, start = priced.round(self._places), 0
            for term, table in self._terms:
                term.reshape(rounded[start : (start := start + table.size)].reshape(table.shape))
        return np.maximum.reduceat(priced.take(self._cells), self._starts)


class QuoteDuty(Duty[Quote]):
    def report(self) -> Quoted:
        book: _Book = self.party.kept[Pool]
        return Quoted(book.quote(self.task.prices, self.task.keep))
