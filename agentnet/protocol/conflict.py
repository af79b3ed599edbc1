"""Name the agents whose requirements clash, by solving again with some of them left out."""

from collections.abc import Sequence

from agentnet.model.criteria import FEASIBLE
from agentnet.model.errors import LimitError
from agentnet.protocol.passes import Run, Script, Solver
from agentnet.welfare.goal import Goal


def find_conflict(run: Run, solver: Solver) -> Script[None]:
    """Narrow `run.conflict` down. It always clashes, and is minimal unless effort runs out or a trial is refused."""
    conflict = run.conflict
    known = run.hints.known_conflict()
    if known:
        conflict.agents = known
        return
    most_effort = run.hints.conflict_effort + 4 * len(run.census.agents)
    effort = 0
    step = max(1, len(conflict.agents) // 2)
    is_sure = True
    while True:
        start = 0
        while start < len(conflict.agents):
            rest = conflict.agents[:start] + conflict.agents[start + step :]
            effort += len(rest)
            if effort > most_effort:
                return
            clashes = bool(rest) and (yield from _clash(run, solver, rest))
            if clashes is None and step == 1:
                is_sure = False
            if clashes:
                conflict.agents = rest
            else:
                start += step
        if step == 1:
            conflict.is_minimal = is_sure
            return
        step = max(1, min(step, len(conflict.agents)) // 2)


def _clash(run: Run, solver: Solver, agents: Sequence[str]) -> Script[bool | None]:
    try:
        return (yield from solver(run, agents, Goal.of(FEASIBLE))) is None
    except LimitError:  # a greedy tree for fewer agents can happen to be wider
        return None
