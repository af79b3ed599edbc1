"""Prune's coordinator side: the proof and the local search take turns."""

import math
from collections.abc import Sequence

from agentnet.algorithms.dpop.solver import to_the_last_place
from agentnet.algorithms.prune.local_search.coordinator.targets import improve
from agentnet.algorithms.prune.proof.coordinator.branch_and_bound import BranchAndBound
from agentnet.algorithms.prune.turns import NoProof, in_turns, pace_for
from agentnet.model.errors import LimitError
from agentnet.protocol.passes import Run, Script, Solution
from agentnet.protocol.split import check_tables, learn_pieces
from agentnet.welfare.goal import Goal


def prune(run: Run, agents: Sequence[str], goal: Goal, most_work: float = math.inf) -> Script[Solution | None]:
    exact = BranchAndBound(run, agents, goal, most_work)
    best, proof = exact.incumbent, exact.search(run.best.positions if goal.floor is not None else None)
    breakout, pace = improve(run, agents, goal, best), pace_for(run.census, agents, goal)
    yield from in_turns(run, _unless_too_large(run, proof), breakout, pace)
    solution = None if best.positions is None else Solution(best.positions, best.utilities, best.merit[:1])
    return (yield from to_the_last_place(solution, run, agents, goal)) if goal.criterion.is_total else solution


def _unless_too_large(run: Run, proof: Script[None]) -> Script[None]:
    """Where no table can hold a term, a run with a time limit can still search locally."""
    yield from learn_pieces(run)
    try:
        check_tables(run.census)
    except LimitError as error:
        if run.options.time_limit is None:
            raise
        run.notes.add(f"no proof will be sought: {error}")
        raise NoProof(error) from None
    yield from proof
