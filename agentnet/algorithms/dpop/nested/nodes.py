"""The agents' side of the pass that solves nested limits: tables go up the tree, and choices come down."""

import math
from collections.abc import Sequence

import numpy as np

from agentnet.algorithms.dpop.messages import Value
from agentnet.algorithms.dpop.nested.knapsack import ChildEntries, Knapsack, entries_of
from agentnet.algorithms.dpop.nested.limits import Limit, limit_at
from agentnet.algorithms.dpop.nested.messages import Entries, JoinLimits
from agentnet.algorithms.dpop.nested.outcomes import Outcomes, best_for_each, outcomes_for, ranks_of
from agentnet.algorithms.dpop.nested.tree import is_limit
from agentnet.algorithms.dpop.sweep import SweepNode
from agentnet.model.errors import LimitError, RunError
from agentnet.model.values.numbers import Floats, Indices
from agentnet.planning.census import cells
from agentnet.planning.tree import Node
from agentnet.protocol.duty import LONG_EFFORT, TreeDuty
from agentnet.protocol.local import Local
from agentnet.protocol.messages import Decision
from agentnet.welfare.table import Budget, Rows

ENTRY = "entry"  # an inner limit is told no values, but under this name which of its entries is taken


class EntriesNode(SweepNode[Entries]):
    __slots__ = ("_outcomes", "_task")

    upward = Entries

    def __init__(self, node: Node, local: Local, task: JoinLimits, outcomes: Outcomes) -> None:
        super().__init__(node, local)
        self._task = task
        self._outcomes = outcomes

    def _sum_up(self, joined: Entries) -> bool:
        if not len(joined.labels):
            return False
        if self._task.goal.criterion.counts_only_the_worst:
            self.score = float(joined.outcomes[0, 0])
        return True


class LoadNode(EntriesNode):
    """It tabulates its agent's factors of a load, and sends the best outcome for each assignment of its separator."""

    __slots__ = ("_best_cells",)

    def _joined(self, below: list[Entries]) -> Entries:
        node = self.node
        self.work = node.own_cells
        levels = self._own_levels()
        is_allowed = levels > -np.inf
        places_below = [self._places_in(table, scope) for table, scope in zip(below, node.asks)]
        for places in places_below:
            is_allowed &= places >= 0

        allowed = np.flatnonzero(is_allowed)
        outcomes = self._own_outcomes(levels[allowed], allowed)
        if below:
            theirs = [table.outcomes[places[allowed]] for table, places in zip(below, places_below)]
            outcomes = self._outcomes.joined([outcomes, *theirs])
        cases = allowed // node.options()  # the separator's variables have the outer axes
        best = best_for_each(cases, ranks_of(outcomes)) if node.decided else slice(None)
        self._best_cells = allowed[best]
        return Entries(cases[best], outcomes[best])

    def _own_outcomes(self, levels: Floats, cells: Indices) -> Rows:
        """Of those cells, in which its agent has these levels."""
        return self._outcomes.of_levels(levels)

    def _own_levels(self) -> Floats:
        """For each cell. A requirement is infinite where it holds, so the least of the factors is the utility."""
        levels = np.full(self.node.cells(), np.inf)
        for number in self.node.factors:
            if number >= 0:  # the others are summands of an aim
                scope, values = self.local.tabulate(number, self.node)
                levels = np.minimum(levels, self._spread(self._task.goal.allowed(values), scope))
        return levels

    def _places_in(self, table: Entries, scope: tuple[str, ...]) -> Indices:
        """For each cell, the place of its entry in a child's table, or -1 if the child forbids it."""
        sizes = self.node.sizes
        places = np.full(cells(scope, sizes), -1)
        places[table.labels] = np.arange(len(table.labels))
        in_order = tuple([name for name in sizes if name in scope])
        places = places.reshape([sizes[name] for name in scope])
        return self._spread(places.transpose(tuple(map(scope.index, in_order))), in_order)

    def _spread(self, values: np.ndarray, scope: tuple[str, ...]) -> np.ndarray:
        """A table over some of the node's variables, in their order, as a flat one over all."""
        sizes = self.node.sizes
        shape = [size if name in scope else 1 for name, size in sizes.items()]
        return np.broadcast_to(np.reshape(values, shape), tuple(sizes.values())).ravel()

    def _decide(self, context: dict[str, int], value: Value) -> list[Value]:
        node = self.node
        case = 0
        for name in node.separator:
            case = case * node.sizes[name] + context[name]
        cell = self._best_cells[self._best_cells.searchsorted(case * node.options())]
        self.positions = _positions_at(int(cell), node.sizes)
        return [Value({name: self.positions[name] for name in scope}) for scope in node.asks]


class LimitNode(EntriesNode):
    """It joins its children's tables by amount, and decides the variables of the loads right below it."""

    __slots__ = ("_below", "_choices", "_limit")

    def __init__(self, node: Node, local: Local, task: JoinLimits, outcomes: Outcomes, limit: Limit) -> None:
        super().__init__(node, local, task, outcomes)
        self._limit = limit
        self._below: list[Indices | None] = []  # the labels of each load's table, and None for each inner limit
        self._choices: list[Indices] = []

    def _joined(self, below: list[Entries]) -> Entries:
        node = self.node
        task = self._task
        prunes = node.id not in task.unpruned
        children = [self._options_in(table, names, prunes) for table, names in zip(below, node.asks)]
        knapsack = Knapsack(self._limit, self._outcomes, Budget(task.memory_limit), prunes, node.parent is None)
        try:
            packing = knapsack.pack(children, task.goal.criterion.counts_the_worst_off)
        except LimitError as error:
            raise error.under("agents", node.agent) from None
        self.work = node.own_cells
        if packing is None:
            return Entries(np.zeros(0, np.int64), self._outcomes.of_levels(np.zeros(0)), self._limit.digest())
        self._below = [None if table.digest else table.labels for table in below]
        self._choices = packing.choices
        return Entries(packing.amounts, packing.outcomes, self._limit.digest())

    def _options_in(self, table: Entries, names: Sequence[str], prunes: bool) -> ChildEntries:
        if not table.digest:
            return entries_of(self._limit.amounts_by_cell(names)[table.labels], table.outcomes, prunes)
        factor = self._limit.factor_for(names, table.digest)
        if factor is None:
            raise RunError(f"agent {self.node.agent!r} was sent the table of a limit that does not fit into its own")
        return entries_of(factor * table.labels, table.outcomes, prunes)

    def _decide(self, context: dict[str, int], value: Value) -> list[Value]:
        entry = context[ENTRY] if self.node.parent else 0
        values = []
        for names, labels, places in zip(self.node.asks, self._below, self._choices):
            place = int(places[entry])
            if labels is None:
                values.append(Value({ENTRY: place}))
                continue
            sizes = {name: len(self._limit.amounts[name]) for name in names}
            positions = _positions_at(int(labels[place]), sizes)
            self.positions |= positions
            values.append(Value(positions))
        self._below = []
        self._choices = []
        return values


def _positions_at(cell: int, sizes: dict[str, int]) -> dict[str, int]:
    """The assignment that has this place in a flat table."""
    positions = {}
    stride = math.prod(sizes.values())
    for name, size in sizes.items():
        stride //= size
        positions[name], cell = divmod(cell, stride)
    return positions


class JoinDuty(TreeDuty[JoinLimits, EntriesNode]):
    def outcomes(self) -> Outcomes:
        return outcomes_for(self.task.goal)

    def machine(self, node: Node, local: Local) -> EntriesNode:
        if not is_limit(node):
            return LoadNode(node, local, self.task, self.outcomes())
        limit = limit_at(node, self.party)
        if limit is None:
            raise RunError(f"agent {node.agent!r} was asked to add up a requirement that is no limit")
        return LimitNode(node, local, self.task, self.outcomes(), limit)

    def report(self) -> Decision:
        """Without a utility or a check, since the keeper of an outer limit does not know all its variables yet."""
        if not all(machine.feasible for machine in self.machines):
            return Decision(feasible=False)
        domains = self.party.part.domains
        positions = {name: 0 for name, domain in domains.items() if len(domain) == 1}
        for machine in self.machines:
            positions |= {name: position for name, position in machine.positions.items() if name in domains}
        self.party.positions = positions
        return self.decision(None, [machine.score for machine in self.machines if machine.score is not None])

    @classmethod
    def effort(cls, task: JoinLimits, nodes: Sequence[Node]) -> int:
        return LONG_EFFORT if any(map(is_limit, nodes)) else super().effort(task, nodes)
