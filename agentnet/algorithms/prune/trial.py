"""An agent's side of a trial."""

from agentnet.algorithms.dpop.node import DpopNode
from agentnet.algorithms.prune.messages import Trial, Verdict
from agentnet.algorithms.prune.packed_node import PackedNode
from agentnet.planning.tree import Node
from agentnet.protocol.duty import TreeDuty
from agentnet.protocol.local import Local
from agentnet.welfare.packed import Scale, packing_of


class TrialDuty(TreeDuty[Trial, DpopNode | PackedNode]):
    def local(self) -> Local:
        return Local(self.party.factors, self.task.live, self.task.idle)

    def machine(self, node: Node, local: Local) -> DpopNode | PackedNode:
        if isinstance(method := self.task.method, Scale):
            return PackedNode(node, local, packing_of(method), self.task.grades)
        return DpopNode(node, local, method, self.task.grades)

    def report(self) -> Verdict:
        verdict, live, places = Verdict(), self.task.live, dict.fromkeys(self.party.part.domains, 0)
        for machine in self._machines:
            if not machine.feasible:
                return Verdict(feasible=False)
            places |= machine.positions
            verdict.grades |= machine.grades
            verdict.total += machine.total
            for name in machine.node.decided:
                verdict.positions[name] = places[name]
        if self.task.tells_utility:
            for name, positions in live.items():
                places[name] = positions[places.get(name, 0)]
            verdict.utility = self.party.score(places)
        return verdict
