"""The agent's side of a secret run. It gives no share to trustees that it does not accept."""

from collections.abc import Sequence

from agentnet.algorithms.secret.contributor import Contributor
from agentnet.algorithms.secret.messages import Secret
from agentnet.algorithms.secret.planner import TRUSTEES
from agentnet.algorithms.secret.trustee import Trustee
from agentnet.algorithms.secret.trustees import accepts, named
from agentnet.model.errors import RunError
from agentnet.planning.tree import Node
from agentnet.protocol.duty import Duty
from agentnet.protocol.messages import Begin, Decision
from agentnet.protocol.node import NodeMachine
from agentnet.protocol.party import Party


class SecretDuty(Duty[Secret]):
    def __init__(self, party: Party, task: Secret, begin: Begin) -> None:
        super().__init__(party, task, begin)
        own, *offices = begin.nodes
        self._check_trustees([each.agent for each in own.children])
        self._contributor = Contributor(own, party, task)
        self._trustees = [Trustee(node, task.plan, party.precautions.fresh_key()) for node in offices if task.plan]

    def _check_trustees(self, trustees: list[str]) -> None:
        agent, housemates = self.party.registration, self.party.precautions.housemates
        refusal = f"agent {agent.name!r} refuses the trustees {named(trustees)}"
        if len(trustees) != TRUSTEES or not all(accepts(agent, each) for each in trustees):
            raise RunError(f"{refusal}: it accepts {named(agent.trustees) or 'any three'}")
        if housemates is not None and (len(set(trustees)) < TRUSTEES or len(housemates.intersection(trustees)) > 1):
            raise RunError(f"{refusal}: one process would hold two trustees' shares")

    @property
    def machines(self) -> Sequence[NodeMachine]:
        return [self._contributor, *self._trustees]

    @classmethod
    def effort(cls, task: Secret, nodes: Sequence[Node]) -> int:
        return task.effort

    def report(self) -> Decision:
        party = self.party
        if party.utility:
            party.utility.doubts = None  # they would tell of its numbers
        if not self._contributor.feasible:
            return Decision(feasible=False)
        party.positions = dict.fromkeys(party.part.domains, 0) | self._contributor.positions
        utility = party.checked_score()
        return Decision(True, party.positions, utility) if party.registration.reveals else Decision()
