"""The proof and the local search take turns. Work is counted in cells and never timed, so a run repeats."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from agentnet.algorithms.prune.local_search.coordinator.breakout import CannotEstimate
from agentnet.algorithms.prune.proof.coordinator.trials import NODE_WORK
from agentnet.algorithms.prune.proof.messages import Survey
from agentnet.model.errors import LimitError
from agentnet.planning.census import Census
from agentnet.planning.pieces import large_factors
from agentnet.protocol.passes import Pass, Run, Script
from agentnet.welfare.goal import Goal

PASS_WORK = 3_000
AGENT_WORK = 1_500
SPARSE_LEAD = 2_000_000  # and a hundredth of it for each agent; by then a dive has mostly found the optimum
DENSE_LAG = 1_000_000
SPARSE_SHARE, DENSE_SHARE = 0.5, 4  # the local search's work over the proof's, whose planning is not counted
HUB_SUMMANDS = 3  # per agent; the few hubs of a sparse graph stay under it
SPARE_SHARE = 0.25  # of the proof's work, which the local search may spend once the worst-off value is proven


class NoProof(Exception):
    """The proof gives up, and leaves all the time to the local search. Its `error` stands if that ends too."""

    def __init__(self, error: LimitError) -> None:
        self.error = error


class Pace(NamedTuple):
    """The local search gets `share` times the proof's work, once the proof has had its `lead`.

    A negative lead is the local search's, and ends at its first assignment.
    """

    lead: float
    share: float


def pace_for(census: Census, agents: Sequence[str], goal: Goal) -> Pace:
    dense, summands = large_factors(census, agents)
    if dense or summands > HUB_SUMMANDS * len(agents):
        return Pace(-DENSE_LAG if goal.criterion.optimises else 0, DENSE_SHARE)
    return Pace(SPARSE_LEAD * (1 + len(agents) / 100), SPARSE_SHARE / (4 if goal.criterion.is_total else 1))


def in_turns(run: Run, proof: Script[None], breakout: Script[None], pace: Pace) -> Script[None]:
    """Until the proof ends. It is charged for a pass beforehand, since one of its passes may be long."""
    lead, share = pace
    credit, searching = -lead, next(breakout, None)

    def spend() -> Script[None]:
        nonlocal credit, searching, lead
        while searching and credit > 0:
            credit -= _work(searching, run.census)
            if lead < 0 and run.best.positions and credit < math.inf:
                credit, lead = min(credit, 0), 0
            try:
                searching = breakout.send((yield searching))
            except (StopIteration, CannotEstimate):
                searching = None

    try:
        proving = next(proof)
        while True:
            credit += _work(proving, run.census) * (SPARE_SHARE if run.bounds.proven else 1) * share
            yield from spend()
            proving = proof.send((yield proving))
    except StopIteration:
        return
    except NoProof as reason:
        credit = math.inf
        yield from spend()
        raise reason.error from None


def _work(question: Pass, census: Census) -> int:
    work = PASS_WORK + AGENT_WORK * len(question.begins) + sum([NODE_WORK + node.cells() for node in question.tree])
    for agent, begin in question.begins.items():
        if isinstance(survey := begin.task, Survey) and len(survey.factors) > 1:
            for number in survey.factors[1:]:
                cells = 1
                for name in census.agents[agent].shape(number).scope:
                    cells *= len(survey.live[name]) if name in survey.live else census.sizes[name]
                work += NODE_WORK + (cells if cells <= survey.most_cells else 0)
    return work
