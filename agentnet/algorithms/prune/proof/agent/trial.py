"""An agent's side of a trial."""

from msgspec.structs import replace

from agentnet.algorithms.dpop.node import DpopNode
from agentnet.algorithms.prune.proof.agent.mini_bucket import MiniBucket
from agentnet.algorithms.prune.proof.agent.packed_node import PackedNode
from agentnet.algorithms.prune.proof.messages import Trial, Verdict
from agentnet.planning.tree import Node
from agentnet.protocol.duty import TreeDuty
from agentnet.protocol.local import Local
from agentnet.welfare.packed import Scale, packing_of


class TrialDuty(TreeDuty[Trial, DpopNode | PackedNode]):
    def local(self) -> Local:
        local = Local(self.party.factors, self.task.live, self.task.idle)
        if not self.task.mini_bucket:
            return local
        return replace(local, factors=[MiniBucket(self.task.mini_bucket, local, self.party.size), *local.factors[1:]])

    def machine(self, node: Node, local: Local) -> DpopNode | PackedNode:
        if isinstance(method := self.task.method, Scale):
            return PackedNode(node, local, packing_of(method), self.task)
        return DpopNode(node, local, method, self.task.grades)

    def report(self) -> Verdict:
        verdict, places = Verdict(), dict.fromkeys(self.party.part.domains, 0)
        for machine in self._machines:
            if not machine.feasible:
                return Verdict(feasible=False)
            places |= (chosen := machine.positions)
            verdict.grades |= machine.grades
            verdict.total += machine.total
            for name in machine.node.decided:
                verdict.positions[name] = chosen[name]
        if self.task.tells_utility:
            for name, positions in self.task.live.items():
                places[name] = positions[places.get(name, 0)]
            verdict.utility = Local(factors := self._machines[0].local.factors).level_at(factors[0], places)
        return verdict
