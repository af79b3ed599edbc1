"""Name the agents whose requirements clash, by solving again with some of them left out."""

from collections.abc import Sequence

from agentnet.model.criteria import FEASIBLE
from agentnet.model.errors import LimitError
from agentnet.protocol.passes import Run, Script, Solver
from agentnet.welfare.goal import Goal


def find_conflict(run: Run, solver: Solver) -> Script[None]:
    """Narrow `run.conflict` down. It always clashes, and is minimal unless effort runs out or a trial is refused."""
    effort, step, is_sure = 0, max(1, len(run.conflict) // 2), True
    while True:
        start = 0
        while start < len(run.conflict):
            rest = run.conflict[:start] + run.conflict[start + step :]
            effort += len(rest)
            if effort > run.options.conflict_effort + 4 * len(run.census.agents):
                return
            clashes = bool(rest) and (yield from _clash(run, solver, rest))
            is_sure = is_sure and (clashes is not None or step > 1)
            if clashes:
                run.conflict = rest
            else:
                start += step
        if step == 1:
            run.conflict_is_minimal = is_sure
            return
        step = max(1, min(step, len(run.conflict)) // 2)


def _clash(run: Run, solver: Solver, agents: Sequence[str]) -> Script[bool | None]:
    try:
        return (yield from solver(run, agents, Goal.of(FEASIBLE))) is None
    except LimitError:  # a greedy tree for fewer agents can happen to be wider
        return None
