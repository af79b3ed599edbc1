"""DPOP's coordinator side: plan a tree, and run one pass over it."""

from collections.abc import Sequence

from agentnet.algorithms.dpop.messages import Dpop
from agentnet.planning.cost import fits, refusal
from agentnet.planning.planner import Plan, plan_for
from agentnet.protocol.algorithm import Progress
from agentnet.protocol.passes import Run, Script, Solution, decide
from agentnet.welfare.goal import Goal


def dpop(run: Run, agents: Sequence[str], goal: Goal) -> Script[Solution | None]:
    plan = plan_for(run.census, agents, run.options.tree or "narrow", goal)
    return (yield from dpop_on(plan, run, goal))


def dpop_on(plan: Plan, run: Run, goal: Goal) -> Script[Solution | None]:
    limit = run.options.memory_limit
    if not fits(plan.cost, limit):
        raise refusal(plan.cost, limit)
    return (yield from decide(run.over(plan.tree, Dpop(goal, limit, plan.by_terms))))


def progress(run: Run, joined: float) -> Progress:
    return Progress(f"{joined:.0%} of the tables joined", joined)
