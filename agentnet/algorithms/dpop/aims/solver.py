"""The coordinator's side of DPOP with aims: a tree that has the aims' summands too, and one pass over it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from msgspec.structs import replace

from agentnet.algorithms.dpop.aims import AIMS_IN_TABLES
from agentnet.algorithms.dpop.aims.messages import JoinWithAims, ListSummands, Summands
from agentnet.algorithms.dpop.nested.solver import NestedPlan, plan_nested, solve_nested
from agentnet.model.criteria import FEASIBLE, SUM
from agentnet.model.errors import LimitError, RunError
from agentnet.model.values.domain import Domain
from agentnet.planning.census import Item
from agentnet.planning.cost import fits, predict
from agentnet.planning.elimination import TooWide
from agentnet.planning.planner import IN_PIECES, narrow_tree
from agentnet.planning.tree import Node, Tree
from agentnet.protocol.messages import Begin
from agentnet.protocol.passes import Pass, Run, Script, Solution, Solver, ask
from agentnet.protocol.split import prepare_tables
from agentnet.welfare.goal import Goal

BYTES_PER_NUMBER = 40  # of a row, while a table is joined and sorted
USUAL_TOTALS = 2
MOST_CELLS = 2**24  # of one join


class Refused(NamedTuple):
    """Why DPOP cannot meet the aims of a run."""

    reason: str


def plan_with_aims(run: Run, agents: Sequence[str], goal: Goal) -> Script[NestedPlan | Refused]:
    """A tree of nested limits if there is one, and otherwise one of plain joins."""
    earlier = run.options.earlier
    if earlier and earlier.place == "before_fairness":
        return Refused("DPOP cannot put few changes before fairness")
    if run.lacking(AIMS_IN_TABLES):
        return Refused(run.lacking(AIMS_IN_TABLES))

    summands = yield from _summands(run)
    nested = yield from plan_nested(run, agents, goal, summands)
    if nested and fits(nested.cost, run.options.memory_limit):
        return nested
    try:
        yield from prepare_tables(run)
        tree = _plain_tree(run, agents, summands)
    except (TooWide, LimitError):
        return Refused("DPOP's tables would be too large")
    numbers = max([_numbers_at(node) for node in tree], default=0)
    if BYTES_PER_NUMBER * numbers > run.options.memory_limit:
        return Refused("DPOP's tables would be too large")
    return NestedPlan(tree, predict(tree, leximin=True), frozenset(), has_even_weights=False)


def _numbers_at(node: Node) -> int:
    """An estimate for its join: a row has a number for each utility and each child, and some for the aims' totals."""
    return node.cells() * (node.utilities + len(node.children) + USUAL_TOTALS)


def _summands(run: Run) -> Script[list[Item]]:
    census = run.census
    begins = {name: Begin(ListSummands(), []) for name in census.with_aims}
    items = []
    for agent, report in (yield from ask(Pass([], begins), Summands)).items():
        for number, scope in enumerate(report.scopes):
            if not census.agents[agent].domains.keys() >= set(scope):
                raise RunError(f"the aim of agent {agent!r} has a variable that it has not registered")
            open_scope = tuple([name for name in scope if census.sizes[name] > 1])
            items.append(Item(agent, -1 - number, "aim", open_scope, solvable=()))
    return items


def _plain_tree(run: Run, agents: Sequence[str], summands: Sequence[Item]) -> Tree:
    """Its nodes list every cell, so none solves an equation."""
    census = run.census
    items = [replace(item, solvable=()) for item in census.items(agents, census.sizes, IN_PIECES)]
    tree = narrow_tree([*items, *summands], census.sizes, most_cells=MOST_CELLS)
    for node in tree:
        node.asks = tuple([tree[child.id].separator for child in node.children])
        node.own_cells = node.cells()
    return tree


def solve_with_aims(
    plan: NestedPlan, plain: Solver, run: Run, agents: Sequence[str], goal: Goal
) -> Script[Solution | None]:
    """Meet the run's whole criterion and its aims. Under maximin, the `plain` solver finds the worst level first."""
    if goal.criterion.counts_only_the_worst:
        first = yield from plain(run, agents, goal)
        if first is None:
            return None
        worst = min(first.scores, default=math.inf)
        floor = worst if worst < math.inf else None
        goal = Goal.of(SUM if run.options.criterion.adds_up else FEASIBLE, floor)
    tasks = _tasks(run, plan.tree, goal)
    return (yield from solve_nested(plan, run, agents, goal, tasks))


def _tasks(run: Run, tree: Tree, goal: Goal) -> dict[str, JoinWithAims]:
    """Each agent's. There is a total for each priority that has aims, from the highest down, and one for changes."""
    agents = run.census.agents
    earlier = run.options.earlier
    order: list[int | None] = [*sorted({agents[name].priority for name in run.census.with_aims}, reverse=True)]
    if earlier:
        order.insert(len(order) if earlier.place == "after_aims" else 0, None)
    task = JoinWithAims(goal, run.options.memory_limit, totals=len(order))
    if earlier:
        task.changes_place = order.index(None)

    tasks = {name: replace(task, earlier={}) for name in agents}
    for name in run.census.with_aims:
        tasks[name].own_place = order.index(agents[name].priority)
    uncounted = _earlier_positions(run)
    for node in tree:  # the first node that has a variable of its own agent counts its changes
        own = [name for name in node.sizes if name in uncounted and name in agents[node.agent].domains]
        if own:
            tasks[node.agent].earlier[node.id] = {name: uncounted.pop(name) for name in own}
    return tasks


def _earlier_positions(run: Run) -> dict[str, int]:
    """Of the variables that can keep their earlier values."""
    earlier = run.options.earlier.assignment if run.options.earlier else {}
    domains = run.census.domains
    found = {name: Domain(domains[name]).find(value) for name, value in earlier.items() if name in domains}
    return {name: position for name, position in found.items() if position is not None}
