"""The keepers' first pass: whether their requirements are limits that fit together, and what the joins will cost.

Forecasts go from the inner limits to the outer ones. The coordinator hears no weight and no limit.
"""

from collections.abc import Sequence
from typing import NamedTuple

from agentnet.algorithms.dpop.nested.knapsack import Span, target_span, windows
from agentnet.algorithms.dpop.nested.limits import Limit, limit_at
from agentnet.algorithms.dpop.nested.messages import ExamineLimits, Forecast, LimitsExamined
from agentnet.model.interruption import stoppable
from agentnet.planning.tree import Node
from agentnet.protocol.duty import LONG_EFFORT, TreeDuty
from agentnet.protocol.local import Local
from agentnet.protocol.messages import NodeMessage
from agentnet.protocol.node import NodeMachine, Outgoing
from agentnet.welfare.goal import Goal

# Work is counted in the cells of a plain join.
TURN_WORK = 40  # for each entry of a join's shorter table, besides its pairs
PAIRS_PER_CELL = 4
DOUBLING_LEVELS = 4_000  # a leximin key of so many levels takes twice as long to add as a short one
STEP_BYTES = 32  # that a join keeps for each of its entries, to find the way back
OUTCOME_BYTES = 32  # for each number in a table's outcomes, with its copies


class _Child(NamedTuple):
    """The amounts that a child's table can have in its parent's limit, and how many of them."""

    span: Span
    entries: int


class ExaminingNode(NodeMachine):
    """Once it has finished, it has its `forecast`, and the nodes that it knows must stay `unpruned`."""

    __slots__ = ("_goal", "_heard", "forecast", "limit", "unpruned")

    def __init__(self, node: Node, local: Local, limit: Limit | None, goal: Goal) -> None:
        super().__init__(node, local)
        self.limit = limit
        self._goal = goal
        self._heard: dict[int, Forecast] = {}
        self.forecast = Forecast()
        self.unpruned: list[int] = []

    def receive(self, source: int, message: NodeMessage) -> None:
        is_from_parent = self.node.parent is not None and source == self.node.parent.id
        if not isinstance(message, Forecast) or is_from_parent or source in self._heard:
            raise self.unexpected(source, message)
        self._heard[source] = message

    def act(self) -> Outgoing:
        if len(self._heard) < len(self.node.children):
            return []
        self.finished = True
        if self.limit:
            self.forecast = self._forecast_for(self.limit)
        return [(self.node.parent, self.forecast)] if self.node.parent else []

    def _forecast_for(self, limit: Limit) -> Forecast:
        node = self.node
        if limit.is_two_sided:
            self.unpruned.append(node.id)
        children = []
        for inner, names in zip(node.children, node.asks):
            below = self._heard[inner.id]
            factor = limit.factor_for(names, below.digest) if below.digest else None
            if factor is None:
                return Forecast()
            if factor < 0:
                self.unpruned.append(inner.id)
            ends = sorted([factor * below.least, factor * below.most])
            children.append(_Child(Span(*ends), below.entries))
        for names in stoppable(node.asks[len(node.children) :], 64):
            amounts = limit.amounts_by_cell(names)
            children.append(_Child(Span(int(amounts.min()), int(amounts.max())), len(amounts)))

        forecast = self._joins_of(limit, children)
        forecast.work += sum([below.work for below in self._heard.values()])
        forecast.memory += sum([below.memory for below in self._heard.values()])
        return forecast

    def _joins_of(self, limit: Limit, children: Sequence[_Child]) -> Forecast:
        """The worst case, in which no entry is beaten."""
        node = self.node
        spans = [child.span for child in children]
        targets = windows(spans, target_span(limit, spans, node.parent is None and not limit.is_two_sided))
        entries = 1
        turns = 0
        pairs = 0
        memory = 0
        for child, window in zip(children, targets):
            shorter, longer = sorted([entries, child.entries])
            turns += shorter
            pairs += shorter * min(longer, window.size())
            entries = min(shorter * longer, window.size())
            memory += STEP_BYTES * entries

        columns = 1
        if self._goal.criterion.counts_everyone:
            columns = max(1, node.utilities)
            pairs += pairs * node.own_cells // DOUBLING_LEVELS
        numbers = entries * columns
        last = targets[-1] if entries else Span(0, 0)
        work = TURN_WORK * turns + (pairs + numbers) // PAIRS_PER_CELL
        return Forecast(limit.digest(), last.low, last.high, entries, work, memory + OUTCOME_BYTES * numbers)


class ExamineDuty(TreeDuty[ExamineLimits, ExaminingNode]):
    def local(self) -> Local:
        return Local(())  # it tabulates nothing

    def machine(self, node: Node, local: Local) -> ExaminingNode:
        return ExaminingNode(node, local, limit_at(node, self.party), self.task.goal)

    def report(self) -> LimitsExamined:
        if not all(machine.forecast.digest for machine in self.machines):
            return LimitsExamined(suits=False)
        unpruned: tuple[int, ...] = ()
        for machine in self.machines:
            unpruned += tuple(machine.unpruned)
        roots = [machine.forecast for machine in self.machines if machine.node.parent is None]
        work = sum([root.work for root in roots])
        memory = sum([root.memory for root in roots])
        has_even_weights = all(machine.limit and machine.limit.has_even_weights for machine in self.machines)
        return LimitsExamined(True, unpruned, _rounded_up(work), _rounded_up(memory), has_even_weights)

    @classmethod
    def effort(cls, task: ExamineLimits, nodes: Sequence[Node]) -> int:
        return LONG_EFFORT


def _rounded_up(count: int) -> int:
    """To a power of two, since the exact count would give the limits away."""
    return 1 << count.bit_length() if count else 0
