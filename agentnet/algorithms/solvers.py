"""The coordinator's side of the one-pass algorithms, and the choice among algorithms."""

from collections.abc import Sequence

from agentnet.algorithms.messages import Bounds, Dpop, Search
from agentnet.algorithms.passes import Run, Script, Solution, solution_of
from agentnet.algorithms.prune import prune
from agentnet.planning.choice import plan_if_dpop_wins
from agentnet.planning.cost import fits, refusal
from agentnet.planning.planner import Plan, plan_for
from agentnet.planning.search_tree import check_search_memory, plan_search
from agentnet.welfare.goal import Goal
from agentnet.welfare.scores import scoring_for, values_in


def dpop(run: Run, agents: Sequence[str], goal: Goal) -> Script[Solution | None]:
    plan = plan_for(run.census, agents, run.options.tree or "narrow", goal)
    return (yield from dpop_on(plan, run, goal))


def dpop_on(plan: Plan, run: Run, goal: Goal) -> Script[Solution | None]:
    limit = run.options.memory_limit
    if not fits(plan.cost, limit):
        raise refusal(plan.cost, limit)
    reports = yield run.over(plan.tree, Dpop(goal, limit, plan.by_terms))
    return solution_of(reports.items())


def auto(run: Run, agents: Sequence[str], goal: Goal) -> Script[Solution | None]:
    plan = plan_if_dpop_wins(run.census, agents, run.options, goal)
    return (yield from dpop_on(plan, run, goal) if plan else prune(run, agents, goal))


def search(run: Run, agents: Sequence[str], goal: Goal) -> Script[Solution | None]:
    options = run.options
    gl, ou, sv, lv = (switch in options.variant for switch in ("gl", "ou", "sv", "lv"))
    tree = plan_search(run.census, agents, options.tree or "dfs", shortcuts=sv)
    check_search_memory(tree, options.memory_limit)
    roots: dict[int, Bounds | None] = {node.id: None for node in tree if node.parent is None}
    unheard, join = set(roots), scoring_for(goal).join

    def watch(root: int, bounds: Bounds) -> None:
        if root not in roots or goal.order == "feasible":
            return
        roots[root] = bounds
        unheard.discard(root)
        if not unheard:
            heard = [each for each in roots.values() if each]
            witnesses = [each.witness for each in heard if each.witness]
            if goal.floor is None:
                run.best = values_in(join([each.lower for each in heard]), goal)
                run.bound = values_in(join([each.upper for each in heard]), goal)
            if len(witnesses) == len(heard):
                found = {name: at for witness in witnesses for name, at in witness.positions.items()}
                run.incumbent = {name: found.get(name, 0) for name in run.census.domains}

    task = Search(goal, gl, ou, lv, keeps_witness=options.time_limit is not None and goal.order != "feasible")
    reports = yield run.over(tree, task)._replace(watch=watch)
    return solution_of(reports.items())
