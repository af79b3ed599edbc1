"""An agent's side of a trial."""

from agentnet.algorithms.dpop.node import DpopNode
from agentnet.algorithms.prune.messages import Trial, Verdict
from agentnet.planning.tree import Node
from agentnet.protocol.duty import TreeDuty
from agentnet.protocol.local import Local


class TrialDuty(TreeDuty[Trial, DpopNode]):
    def local(self) -> Local:
        return Local(self.party.factors, self.task.live, self.task.idle)

    def machine(self, node: Node, local: Local) -> DpopNode:
        return DpopNode(node, local, self.task.dpop, graded=self.task.grades)

    def report(self) -> Verdict:
        verdict, live = Verdict(), self.task.live
        for machine in self.machines:
            if not machine.feasible:
                return Verdict(feasible=False)
            verdict.grades |= machine.grades
            verdict.positions |= {name: machine.positions[name] for name in machine.node.decided}
            verdict.total += machine.total
        if self.task.tells_utility:
            places = (self.chosen() or {}).items()
            verdict.utility = self.party.score({name: live[name][at] if name in live else at for name, at in places})
        return verdict
