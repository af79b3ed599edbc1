"""Choose between DPOP and prune by DPOP's predicted work, in cells. A join does some ten million a second."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from agentnet.algorithms.dpop.solver import dpop_on
from agentnet.algorithms.prune.solver import prune
from agentnet.model.options import Options
from agentnet.planning.census import Census
from agentnet.planning.cost import MOST_CELLS, fits
from agentnet.planning.elimination import TooWide
from agentnet.planning.planner import Plan, plan_for
from agentnet.protocol.algorithm import Algorithm
from agentnet.protocol.passes import Run, Script, Solution
from agentnet.protocol.split import prepare_tables
from agentnet.welfare.goal import Goal

# What prune's several passes cost at the least.
PRUNE_CELLS = 1_000_000
PRUNE_CELLS_PER_AGENT = 20_000
PRUNE_CELLS_WITH_EQUATIONS = 50_000_000  # dropping a balance leaves a weak bound


class Choice(NamedTuple):
    """`plan` is DPOP's, if choosing took a whole one."""

    algorithm: str
    plan: Plan | None


def choose(census: Census, agents: Sequence[str], options: Options, goal: Goal) -> Choice:
    most_work: float = PRUNE_CELLS + PRUNE_CELLS_PER_AGENT * len(agents)
    if goal == Goal("sum") or options.tree:  # in a sum every agent matters, and naming a tree is a wish for DPOP
        most_work = math.inf
    elif any(shape.pieces and shape.kind == "rule" for agent in agents for shape in census.agents[agent].wholes):
        most_work += PRUNE_CELLS_WITH_EQUATIONS
    try:
        plan = plan_for(census, agents, options.tree or "narrow", goal, int(min(most_work, MOST_CELLS)))
    except TooWide:
        return Choice("prune", None)
    return Choice("dpop" if fits(plan.cost, options.memory_limit) and plan.cost.work <= most_work else "prune", plan)


def auto(run: Run, agents: Sequence[str], goal: Goal) -> Script[Solution | None]:
    yield from prepare_tables(run)
    algorithm, plan = choose(run.census, agents, run.options, goal)
    if run.algorithm == "auto" or (algorithm == "prune" and goal.order != "feasible"):
        run.algorithm = algorithm
    return (yield from dpop_on(plan, run, agents, goal) if plan and algorithm == "dpop" else prune(run, agents, goal))


AUTO = Algorithm("auto", auto)
