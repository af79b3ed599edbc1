"""The proof and the walk take turns, pass by pass. Work is counted in cells and never timed, so a run repeats."""

import math

from agentnet.algorithms.prune.messages import Survey
from agentnet.algorithms.prune.walk import CannotWalk
from agentnet.model.errors import LimitError
from agentnet.planning.census import Census
from agentnet.protocol.passes import Pass, Run, Script

PASS_WORK = 3_000
AGENT_WORK = 1_500
NODE_WORK = 2_000
SPARE_SHARE = 0.25  # of the proof's work, which the walk may spend once the worst-off value is proven


class NoProof(Exception):
    """The proof gives up, and leaves all the time to the walk. Its `error` stands if that ends too."""

    def __init__(self, error: LimitError) -> None:
        self.error = error


def in_turns(run: Run, proof: Script[None], walk: Script[None], lead: float, share: float) -> Script[None]:
    """Until the proof ends. It is charged for a pass beforehand, since one of its passes may be long.

    The walk gets `share` times the proof's work, past the proof's `lead`. A negative lead ends at the first assignment.
    """
    credit, walking = -lead, next(walk, None)

    def spend() -> Script[None]:
        nonlocal credit, walking, lead
        while walking and credit > 0:
            credit -= _work(walking, run.census)
            if lead < 0 and run.incumbent and credit < math.inf:
                credit, lead = min(credit, 0), 0
            try:
                walking = walk.send((yield walking))
            except (StopIteration, CannotWalk):
                walking = None

    try:
        proving = next(proof)
        while True:
            credit += _work(proving, run.census) * (SPARE_SHARE if run.proven else 1) * share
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
