"""DPOP's agent side."""

import math
from collections.abc import Mapping, Sequence

from agentnet.algorithms.dpop.messages import Dpop, Util, Value
from agentnet.algorithms.dpop.sweep import SweepNode
from agentnet.model.criteria import FEASIBLE, SUM
from agentnet.model.errors import LimitError
from agentnet.planning.factors import Utility, UtilityTerm
from agentnet.planning.partial_sums import Balance
from agentnet.planning.tree import Node
from agentnet.protocol.duty import TreeDuty
from agentnet.protocol.local import Local
from agentnet.welfare import small_join
from agentnet.welfare.dense_join import DenseJoin
from agentnet.welfare.goal import Goal
from agentnet.welfare.small_join import SmallJoin, SmallTable
from agentnet.welfare.sparse_join import SparseJoin
from agentnet.welfare.table import Addend, Bag, Budget, Equation, Table
from agentnet.welfare.totals import total_in

_UNGRADED: Mapping[str, list[float]] = {}


class DpopNode(SweepNode[Util]):
    """If `graded`, the way down also works out `grades`: how near to the best each decided value can come."""

    __slots__ = ("_asked", "_graded", "_graded_children", "_join", "_task", "grades", "total")

    upward = Util

    def __init__(self, node: Node, local: Local, task: Dpop, graded: bool = False) -> None:
        super().__init__(node, local)
        self._task, self._graded = task, graded
        self._asked: Sequence[tuple[str, ...]] = ()
        self._join: DenseJoin | SparseJoin | SmallJoin | None = None
        self._graded_children: Sequence[int] = ()
        self.grades: Mapping[str, list[float]] = _UNGRADED
        self.total = 0  # of a root's tree under sum, in billionths

    def _sum_up(self, joined: Util) -> bool:
        if joined.small:
            return not joined.small.rows[0, 0]
        assert joined.table is not None
        gist = self._task.goal.gist(joined.table)
        self.score = gist if self._task.goal.criterion.counts_only_the_worst else None
        if self._task.goal.criterion.is_total and gist > -math.inf:
            self.total = total_in(joined.table)
        return gist > -math.inf

    def _joined(self, utils: list[Util]) -> Util:
        node, decides = self.node, bool(self.node.decided)
        asked = []
        for util in utils:
            decides = decides or util.decides
            if given := util.small or util.table or util.equation:
                asked.append(given.scope)
        self._asked = tuple(asked)
        if self._graded:
            self._graded_children = [place for place, util in enumerate(utils) if util.decides]
        if (small := self._small_tables(utils)) is None or (window := small_join.window_of(small)) is None:
            try:
                return self._joined_as_arrays(utils, decides)
            except LimitError as error:
                raise error if error.path else error.under("agents", node.agent) from None
        if len(small) == 1 and small[0].scope == node.separator and not decides:
            self.work = len(small[0].rows)
            return Util(None, None, decides, small[0])
        join = self._join = SmallJoin(Bag(node.separator, node.decided, node.sizes), small, window, self._graded)
        table, join.table, self.work = join.table, None, join.cells
        return Util(None, None, decides, table)

    def _small_tables(self, utils: list[Util]) -> list[SmallTable] | None:
        """All inputs, if this join suits that form."""
        node, found = self.node, []
        if (
            not self._task.goal.criterion.counts_everyone
            or node.forwards
            or not small_join.suits(math.prod(node.sizes.values()), self._task.memory_limit)
        ):
            return None
        for util in utils:
            if (table := small_join.of_table(util.table) if util.table else util.small) is None:
                return None
            found.append(table)
        for number in node.factors:
            if (table := self._own_small_table(number)) is None:
                return None
            found.append(table)
        return found

    def _own_small_table(self, number: int) -> SmallTable | None:
        if type(self.local.factors[number]) is Balance:
            return None
        scope, values = self.local.tabulate(number, self.node)
        return small_join.of_levels(scope, self._task.goal.allowed(values))

    def _joined_as_arrays(self, utils: list[Util], decides: bool) -> Util:
        node, goal = self.node, self._task.goal
        tables: list[Table] = []
        equations: list[Equation] = []
        for number in node.factors:
            factor = self.local.factors[number]
            if isinstance(factor, Balance) and self.local.axes(factor.solvable, node, number):
                equations.append(self._restricted(factor, number))
            elif not self._task.by_terms:
                tables.append(goal.table(*self.local.tabulate(number, node)))
            elif isinstance(factor, UtilityTerm):
                tables.append(Goal.of(SUM).table(*self.local.tabulate(number, node)))
            else:
                scope, values = self.local.tabulate(number, node)
                tables.append(Goal.of(SUM).table(scope, Goal.of(FEASIBLE, goal.floor).allowed(values)))
        for util in utils:
            if util.small:
                tables.append(util.small.table([node.sizes[name] for name in util.small.scope]))
            elif util.table is not None:
                tables.append(util.table)
            elif util.equation is not None:
                equations.append(util.equation)
        if node.forwards:
            return Util(None, equations[0])
        if (
            not equations
            and not node.decided
            and not self._graded_children
            and [each.scope for each in tables] == [node.separator]
        ):
            self.work = node.cells()
            return Util(tables[0], None, decides)
        bag, budget = Bag(node.separator, node.decided, node.sizes), Budget(self._task.memory_limit)
        join: DenseJoin | SparseJoin
        if equations:
            join = SparseJoin(bag, node.derived, equations, tables, goal, budget, self._graded)
        else:
            join = DenseJoin(bag, tables, goal, budget, self._graded)
        self._join, table, join.table, self.work = join, join.table, None, join.cells
        return Util(table, None, decides)

    def _restricted(self, balance: Balance, number: int) -> Equation:
        addends = []
        for addend in balance.summands:
            axes = self.local.axes(addend.scope, self.node, number)
            addends.append(Addend(tuple(axes), self.local.section(addend, axes)))
        return Equation(tuple(addends), balance.solvable)

    def _decide(self, context: dict[str, int], value: Value) -> list[Value]:
        self.positions = positions = context | self._join.decide(context) if self._join else context
        values = [Value({name: positions[name] for name in scope}) for scope in self._asked]
        if self._graded and self._join:
            scopes = [self._asked[place] for place in self._graded_children] + [(name,) for name in self.node.decided]
            marginals = self._join.grades(value.grades[0] if value.grades else None, scopes)
            for place, marginal in zip(self._graded_children, marginals):
                values[place].grades = (marginal,)
            self.grades = {
                name: each.tolist() for name, each in zip(self.node.decided, marginals[len(self._graded_children) :])
            }
        self._join, self._asked = None, ()
        return values


class _OnceNode(DpopNode):
    """In a run of one pass, no table is worth keeping."""

    __slots__ = ()

    def _own_small_table(self, number: int) -> SmallTable | None:
        factor, sizes = self.local.factors[number], self.node.sizes
        if type(factor) is Utility and self._task.goal.floor is None and sizes.keys() == set(factor.scope):
            scope = tuple(sizes)
            if (wholes := factor.wholes(scope)) is not None:
                return small_join.of_wholes(scope, wholes)
        return super()._own_small_table(number)

    def _joined(self, utils: list[Util]) -> Util:
        util = super()._joined(utils)
        if 0 in self.node.factors and type(utility := self.local.factors[0]) is Utility:
            utility.forget_table()
        return util


class DpopDuty(TreeDuty[Dpop, DpopNode]):
    def machine(self, node: Node, local: Local) -> DpopNode:
        return _OnceNode(node, local, self.task)
