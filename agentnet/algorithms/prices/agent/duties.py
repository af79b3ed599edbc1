"""A party's duty in each pass of `prices`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np

from agentnet.algorithms.prices.messages import (
    Adopt,
    Adopted,
    Declare,
    Declared,
    Failed,
    Fit,
    Fitted,
    MakeWhole,
    Proposals,
    Propose,
    Restrict,
    Rounding,
)
from agentnet.model.errors import RunError
from agentnet.planning.tree import Node
from agentnet.protocol.algorithm import Duties
from agentnet.protocol.duty import LONG_EFFORT, STEP_EFFORT, Duty
from agentnet.protocol.messages import Report

if TYPE_CHECKING:
    from agentnet.algorithms.prices.agent.proposer import Proposer
    from agentnet.algorithms.prices.agent.subproblem import Subproblem

T = TypeVar("T")

EFFORT_PER_PRICE = 100  # in table cells: a warm solve takes some 10 µs for each port


class _State(NamedTuple):
    """What a party keeps from pass to pass."""

    subproblem: "Subproblem"
    proposer: "Proposer"


class _PricesDuty(Duty[T]):
    """It reports a failure of floats, so that the coordinator can try again in fractions."""

    def report(self) -> Report:
        from agentnet.algorithms.linear.highs import Imprecise

        try:
            return self._answer()
        except Imprecise:
            return Failed()

    def _answer(self) -> Report:
        raise NotImplementedError

    @property
    def _state(self) -> _State:
        if _State not in self.party.kept:
            raise RunError(f"agent {self.party.part.name!r} refuses prices before it has declared its ports")
        state: _State = self.party.kept[_State]
        return state

    @classmethod
    def effort(cls, task: Any, nodes: Sequence[Node]) -> int:
        return LONG_EFFORT  # a task does not tell how large the party's program is


class DeclareDuty(_PricesDuty[Declare]):
    def _answer(self) -> Declared:
        from agentnet.algorithms.prices.agent.proposer import Proposer
        from agentnet.algorithms.prices.agent.subproblem import Subproblem

        subproblem = Subproblem(self.party.part, self.task)
        proposer = Proposer(subproblem, self.task.seed, self.party.warm_starts.get(Proposer, ()))
        self.party.kept[_State] = _State(subproblem, proposer)
        if not subproblem.is_proposer:
            return Declared(subproblem.limits, ports=None, has_listed_variables=False)
        has_listed_variables = bool(subproblem.floats.is_integer.any())
        return Declared(subproblem.limits, subproblem.declared_ports(), has_listed_variables, subproblem.rough_sizes())


class RestrictDuty(_PricesDuty[Restrict]):
    def _answer(self) -> Proposals:
        return self._state.proposer.restrict(self.task)


class ProposeDuty(_PricesDuty[Propose]):
    def _answer(self) -> Proposals:
        return self._state.proposer.propose(self.task)

    @classmethod
    def effort(cls, task: Propose, nodes: Sequence[Node]) -> int:
        return STEP_EFFORT + EFFORT_PER_PRICE * task.prices.size


class MakeWholeDuty(_PricesDuty[MakeWhole]):
    def _answer(self) -> Rounding:
        return self._state.proposer.make_whole(self.task.mix)


class FitDuty(_PricesDuty[Fit]):
    def _answer(self) -> Fitted:
        return self._state.proposer.fit(self.task)


class AdoptDuty(_PricesDuty[Adopt]):
    def _answer(self) -> Adopted | Failed:
        party = self.party
        subproblem, proposer = self._state
        shared = self.task.positions
        if self.task.mix is None:
            plan = subproblem.floats.lower  # a keeper's own columns are fixed
        else:
            domains = party.part.domains
            amounts = {name: float(domains[name].values[at]) for name, at in shared.items() if domains[name].is_real}
            plan = proposer.plan_for(self.task.mix, amounts)
            party.warm_starts[type(proposer)] = proposer.amounts_to_remember(self.task.mix)
        unshared = [name for name in party.part.domains if name not in shared]
        own = subproblem.variables.positions(plan[np.newaxis], self.task.keeps_all_digits, unshared)
        party.positions = {name: each[0] for name, each in own.items()} | shared
        try:
            return Adopted(party.checked_score())
        except RunError:  # it breaks a requirement
            return Failed()


DUTIES: Duties = {
    Declare: DeclareDuty,
    Restrict: RestrictDuty,
    Propose: ProposeDuty,
    MakeWhole: MakeWholeDuty,
    Fit: FitDuty,
    Adopt: AdoptDuty,
}
