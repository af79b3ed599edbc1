"""The agents' side of DPOP with aims."""

from collections.abc import Sequence

import numpy as np

from agentnet.algorithms.dpop.aims.messages import JoinWithAims, ListSummands, Summands
from agentnet.algorithms.dpop.aims.outcomes import WithTotals
from agentnet.algorithms.dpop.aims.summands import summands_of
from agentnet.algorithms.dpop.nested.nodes import EntriesNode, JoinDuty, LoadNode
from agentnet.algorithms.dpop.nested.outcomes import Outcomes, Totals, outcomes_for
from agentnet.algorithms.dpop.nested.tree import is_limit
from agentnet.model.aims import blaming_the_aim
from agentnet.model.problem import Part
from agentnet.model.values.numbers import SCALE, Floats, Indices
from agentnet.planning.factors import Utility
from agentnet.planning.tree import Node
from agentnet.protocol.duty import STEP_EFFORT, Duty
from agentnet.protocol.local import Local
from agentnet.protocol.messages import Begin
from agentnet.protocol.party import Party
from agentnet.welfare.table import Rows


class SummandsDuty(Duty[ListSummands]):
    def report(self) -> Summands:
        part = self.party.part
        return Summands([summand.utility_scope for summand in summands_of(part)] if part.aim else [])

    @classmethod
    def effort(cls, task: ListSummands, nodes: Sequence[Node]) -> int:
        return STEP_EFFORT


class AimingNode(LoadNode):
    """A node that also tabulates summands of its agent's aim, and counts the changes of some variables."""

    __slots__ = ("_aims", "_summands")

    def __init__(self, node: Node, local: Local, task: JoinWithAims, summands: Sequence[Part]) -> None:
        super().__init__(node, local, task, _outcomes_for(task))
        self._aims = task
        self._summands = [summands[-1 - number] for number in node.factors if number < 0]

    def _own_outcomes(self, levels: Floats, cells: Indices) -> Rows:
        task = self._aims
        totals = [np.zeros((len(cells), task.totals), np.int64)]
        for summand in self._summands:
            totals.append(self._at_place(self._billionths_of(summand, cells), task.own_place))
        for name, position in task.earlier.get(self.node.id, {}).items():
            costs = -SCALE * (np.arange(self.node.sizes[name]) != position)
            totals.append(self._at_place(self._spread(costs, (name,))[cells], task.changes_place))
        return _outcomes_for(task).with_totals(levels, Totals().joined(totals))

    def _billionths_of(self, summand: Part, cells: Indices) -> Rows:
        """Its value in each of those cells. Higher is better."""
        axes = {name: size for name, size in self.node.sizes.items() if name in summand.utility_scope}
        with blaming_the_aim(summand):
            values = self.local.section(Utility(summand), axes)
        return Totals().of_levels(self._spread(values, tuple(axes))[cells])[:, 0]

    def _at_place(self, values: Rows, place: int) -> Rows:
        """Rows of totals that are 0 but for these values."""
        rows = np.zeros((len(values), self._aims.totals), values.dtype)
        rows[:, place] = values
        return rows


class AimingDuty(JoinDuty):
    def __init__(self, party: Party, task: JoinWithAims, begin: Begin) -> None:
        self._aims = task
        self._summands = summands_of(party.part) if party.part.aim else []
        super().__init__(party, task, begin)

    def outcomes(self) -> Outcomes:
        return _outcomes_for(self._aims)

    def machine(self, node: Node, local: Local) -> EntriesNode:
        if is_limit(node):
            return super().machine(node, local)
        return AimingNode(node, local, self._aims, self._summands)


def _outcomes_for(task: JoinWithAims) -> WithTotals:
    return WithTotals(outcomes_for(task.goal), task.totals)
