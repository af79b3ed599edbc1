"""The agent's side of a secret run. It gives no share or key to trustees that it does not accept."""

from collections.abc import Sequence

from agentnet.algorithms.secret.contributor import Contributor
from agentnet.algorithms.secret.messages import TRUSTEES, Computed, Describe, Outline, Secret
from agentnet.algorithms.secret.outlines import Public, outline_of
from agentnet.algorithms.secret.scheme import Scheme
from agentnet.algorithms.secret.trustee import Trustee
from agentnet.algorithms.secret.trustees import THE_COORDINATOR, accepts, named, welcome_to
from agentnet.model.criteria import CRITERIA
from agentnet.model.errors import RunError, name_list
from agentnet.planning.tree import Node
from agentnet.protocol.duty import STEP_EFFORT, Duty
from agentnet.protocol.messages import COORDINATOR, Begin, Decision
from agentnet.protocol.node import NodeMachine
from agentnet.protocol.party import Party, Sealed


class DescribeDuty(Duty[Describe]):
    def report(self) -> Outline:
        return outline_of(self.party.part, self.party.footing)

    @classmethod
    def effort(cls, task: Describe, nodes: Sequence[Node]) -> int:
        return STEP_EFFORT


class SecretDuty(Duty[Secret]):
    def __init__(self, party: Party, task: Secret, begin: Begin) -> None:
        super().__init__(party, task, begin)
        own, name = begin.nodes[0], party.part.name
        self._names = [each.agent for each in own.children]
        if (
            [each.id for each in own.children] != [*range(TRUSTEES)]
            or own.id < TRUSTEES
            or own.parent
            or own.agent != name
        ):
            raise RunError(f"agent {name!r} refuses a secret task that does not have three trustees")
        self._check_trustees(self._names)
        policy = party.precautions.policy
        policy.check_criterion(name, task.criterion)
        self._contributor = Contributor(own, party, task)
        places = [place for place, trustee in enumerate(self._names) if trustee == name]
        scheme = self._scheme() if places else None
        is_rehearsal = party.precautions.housemates is None
        self._trustees = [
            Trustee(place, self._names, scheme, party.precautions.fresh_key(), None if is_rehearsal else policy)
            for place in places
            if scheme
        ]

    def _check_trustees(self, trustees: list[str]) -> None:
        agent, precautions = self.party.registration, self.party.precautions
        housemates = precautions.housemates
        refusal = f"agent {agent.name!r} refuses the trustees {named(trustees)}"
        if not all(accepts(agent, each, rehearsal=housemates is None) for each in trustees):
            raise RunError(f"{refusal}: it accepts {welcome_to(agent)}")
        holders = {precautions.keys.get(each, each) for each in trustees}
        if housemates is not None and (len(holders) < TRUSTEES or len(housemates.intersection(trustees)) > 1):
            raise RunError(f"{refusal}: one process would hold two trustees' shares")

    def _scheme(self) -> Scheme:
        task, refusal = self.task, f"trustee {self.party.part.name!r} refuses a run"
        public = Public(task.outlines)
        if missing := sorted({self.party.part.name, *self.party.precautions.policy.required} - public.outlines.keys()):
            raise RunError(f"{refusal} without agent {name_list(missing)}")
        if COORDINATOR in public.outlines:
            raise RunError(f"{refusal} in which the coordinator would be told of the decision")
        if (scheme := Scheme(public, CRITERIA[task.criterion], task.method)).plan is None:
            raise RunError(f"{refusal} by a method that does not apply")
        return scheme

    @property
    def machines(self) -> Sequence[NodeMachine]:
        return [self._contributor, *self._trustees]

    @classmethod
    def effort(cls, task: Secret, nodes: Sequence[Node]) -> int:
        return task.effort

    def report(self) -> Computed:
        party, contributor = self.party, self._contributor
        party.forget_doubts()  # they would tell of its numbers
        if not contributor.is_suited:
            return Computed(None)
        sealed = Sealed(contributor.feasible, [name or THE_COORDINATOR for name in self._names], contributor.execution)
        if not contributor.feasible:
            party.sealed = sealed
            return Computed(Decision(feasible=False))
        party.positions = dict.fromkeys(party.part.domains, 0) | contributor.positions
        utility = party.own_score(party.checked_score())  # which raises if the values break one of its requirements
        party.sealed = sealed
        return Computed(Decision(True, party.positions, utility) if party.registration.reveals else Decision())
