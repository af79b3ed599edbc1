"""It samples the moves from an assignment, and checks the assignments that are to be kept."""

from collections.abc import Sequence

from agentnet.algorithms.prune.local_search.agent.move_estimates import MoveEstimator
from agentnet.algorithms.prune.local_search.messages import Check, Sample, Samples
from agentnet.algorithms.prune.proof.messages import Verdict
from agentnet.model.errors import InputError, RunError
from agentnet.planning.tree import Node
from agentnet.protocol.duty import LONG_EFFORT, STEP_EFFORT, Duty


class SampleDuty(Duty[Sample]):
    def report(self) -> Samples:
        party, task = self.party, self.task
        try:
            if (estimator := party.kept.get(MoveEstimator)) is None:
                estimator = party.kept[MoveEstimator] = MoveEstimator(party.part, list(party.registration.domains))
            if task.afresh:
                estimator.weights[:] = 1
            elif task.presses:
                estimator.press(task.presses)
            utility, broken, *moves = estimator.read(task.positions)
        except InputError:  # as where one clause guards another's division; the exact passes judge that
            return Samples(0.0, False, [])
        return Samples(float(utility), bool(broken), moves)

    @classmethod
    def effort(cls, task: Sample, nodes: Sequence[Node]) -> int:
        return LONG_EFFORT if task.afresh else STEP_EFFORT + 100 * len(task.positions)


class CheckDuty(Duty[Check]):
    def report(self) -> Verdict:
        party = self.party
        party.positions = dict(zip(party.registration.domains, self.task.positions.tolist()))
        try:
            return Verdict(utility=party.checked_score())
        except RunError:
            return Verdict(feasible=False)
