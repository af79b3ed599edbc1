"""DPOP (section 4.2 of the paper): tables go up the tree, values come down."""

import math

from agentnet.algorithms.messages import Done, Dpop, Message, Util, Value
from agentnet.algorithms.node import Local, NodeMachine, Outgoing
from agentnet.model.errors import LimitError
from agentnet.planning.tree import Node
from agentnet.welfare.dense_join import DenseJoin
from agentnet.welfare.sparse_join import SparseJoin
from agentnet.welfare.table import Bag, Budget, Equation, Table


class DpopNode(NodeMachine):
    __slots__ = ("_asked", "_join", "_score", "_task", "_utils", "_value")

    def __init__(self, node: Node, local: Local, task: Dpop) -> None:
        super().__init__(node, local)
        self._task = task
        self._utils: dict[int, Util] | None = {}
        self._asked: list[tuple[str, ...]] = []
        self._join: DenseJoin | SparseJoin | None = None
        self._value: Value | None = None
        self._score: float | None = None

    def receive(self, source: int, message: Message) -> None:
        from_parent = self.node.parent is not None and source == self.node.parent.id
        if isinstance(message, Util) and not from_parent and self._utils is not None:
            self._utils[source] = message
        elif isinstance(message, Value) and from_parent and self._utils is None:
            self._value = message
        else:
            raise self.unexpected(source, message)

    def act(self) -> Outgoing:
        if self._utils is not None and len(self._utils) == len(self.node.children):
            utils = [self._utils[child.id] for child in self.node.children]
            self._utils = None  # the tables are not needed on the way down
            try:
                util = self._joined(utils)
            except LimitError as error:
                raise error if error.path else error.under("agents", self.node.agent) from None
            if self.node.parent is not None:
                return [(self.node.parent, util)]
            assert util.table is not None
            self._score = self._task.goal.gist(util.table)
            self._value = Value({} if self._score > -math.inf else None)
        return [] if self._value is None or self.finished else self._decide(self._value.positions)

    def _joined(self, utils: list[Util]) -> Util:
        node, goal = self.node, self._task.goal
        tables: list[Table] = []
        equations: list[Equation] = []
        for number in node.factors:
            factor = self.local.factors[number]
            if isinstance(factor, Equation) and any(name in node.sizes for name in factor.solvable):
                equations.append(factor.restricted(lambda scope: self.local.grid(scope, node)))
            else:
                tables.append(goal.table(*self.local.tabulate(number, node)))
        for util in utils:
            if util.table is not None:
                tables.append(util.table)
                self._asked.append(util.table.scope)
            elif util.equation is not None:
                equations.append(util.equation)
                self._asked.append(util.equation.scope)
        if node.forwards:
            return Util(None, equations[0])
        if not equations and len(tables) == 1 and tables[0].scope == node.separator and not node.decided:
            self.work = node.cells()
            return Util(tables[0])
        bag, budget = (
            Bag(node.separator, node.decided, node.sizes),
            Budget(self._task.memory_limit, self.local.checkpoint),
        )
        if equations:
            self._join = SparseJoin(bag, node.derived, equations, tables, goal, budget)
        else:
            self._join = DenseJoin(bag, tables, goal, budget)
        table, self._join.table = self._join.table, None
        self.work = self._join.cells
        return Util(table)

    def _decide(self, context: dict[str, int] | None) -> Outgoing:
        self.finished = True
        if context is None:
            self.feasible = False
            return [(child, Value(None)) for child in self.node.children]
        self.positions = positions = context | self._join.decide(context) if self._join else context
        self._join = None
        return [
            (child, Value({name: positions[name] for name in scope}))
            for child, scope in zip(self.node.children, self._asked)
        ]

    def report(self, done: Done) -> None:
        done.largest_table = max(done.largest_table, self.work)
        if self._score is not None:
            done.scores.append(self._score)
