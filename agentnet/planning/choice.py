"""Choose between DPOP and prune by DPOP's predicted work, in cells. A join does some ten million a second."""

import math
from collections.abc import Sequence

from agentnet.model.options import Options
from agentnet.planning.census import Census
from agentnet.planning.cost import fits
from agentnet.planning.elimination import eliminate
from agentnet.planning.planner import IN_PIECES, Plan, plan_for
from agentnet.welfare.goal import Goal

# What prune's several passes cost at the least.
PRUNE_CELLS = 1_000_000
PRUNE_CELLS_PER_AGENT = 20_000
PRUNE_CELLS_WITH_EQUATIONS = 50_000_000  # dropping a balance leaves a weak bound
MOST_ITEMS_TO_PEEK = 5_000


def plan_if_dpop_wins(census: Census, agents: Sequence[str], options: Options, goal: Goal) -> Plan | None:
    items = census.items(agents, census.sizes, IN_PIECES)
    most_work: float = PRUNE_CELLS + PRUNE_CELLS_PER_AGENT * len(agents)
    if goal == Goal("sum") or options.tree:  # in a sum every agent matters, and naming a tree is a wish for DPOP
        most_work = math.inf
    elif any(shape.pieces and shape.kind == "rule" for agent in agents for shape in census.agents[agent].shapes):
        most_work += PRUNE_CELLS_WITH_EQUATIONS
    elif len(items) < MOST_ITEMS_TO_PEEK:
        # One elimination that gives up early shows a wide problem at far less cost than a whole plan.
        solved = max([census.sizes[name] for item in items for name in item.solvable], default=1)
        if eliminate([item.scope for item in items], census.sizes, most_cells=int(most_work) * solved) is None:
            return None
    plan = plan_for(census, agents, options.tree or "narrow", goal)
    return plan if fits(plan.cost, options.memory_limit) and plan.cost.work <= most_work else None
