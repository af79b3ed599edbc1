"""The coordinator's side of nested limits: have the keepers examine the tree, and then run one pass over it."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from msgspec.structs import replace

from agentnet.algorithms.dpop.nested import NESTED_LIMITS
from agentnet.algorithms.dpop.nested.messages import ExamineLimits, JoinLimits, LimitsExamined
from agentnet.algorithms.dpop.nested.tree import is_limit, nested_tree
from agentnet.model.errors import LimitError, name_list
from agentnet.model.options import format_size
from agentnet.planning.census import Census, Item
from agentnet.planning.cost import Cost
from agentnet.planning.tree import Node, Tree
from agentnet.protocol.passes import Run, Script, Solution, ask, decide
from agentnet.welfare.goal import Goal

NODE_WORK = 4_000  # in the cells of a plain join
CELL_BYTES = 128  # of a load's table, while it is sorted

NOT_NESTED = (
    "the requirements lie within each other, but are not solved as nested limits. Each must compare a sum of amounts "
    "with a number, and weigh the variables of an inner one in proportion"
)


class NestedPlan(NamedTuple):
    """The nodes in `unpruned` keep an entry for every amount."""

    tree: Tree
    cost: Cost
    unpruned: frozenset[int]
    has_even_weights: bool  # whether those in each sum are of one size


def least_work(census: Census, agents: Sequence[str]) -> int:
    """What nested limits cost whatever they are: a node for each agent, and a look at each value."""
    return NODE_WORK * len(agents) + sum(census.sizes.values())


def plan_nested(run: Run, agents: Sequence[str], goal: Goal, further: Sequence[Item] = ()) -> Script[NestedPlan | None]:
    """None unless the requirements are nested limits, and the run may use that. If the scopes nest, it takes a pass."""
    if run.options.tree or run.census.reals:
        return None
    tree = nested_tree(run.census, agents, further)
    if tree is None or run.lacking(NESTED_LIMITS):
        return None

    limits = [_with_inner_limits_only(node, tree) for node in tree if is_limit(node)]
    question = run.over(limits, ExamineLimits(goal))._replace(tree=[])  # or pages would show that for the run's tree
    by_keeper = yield from ask(question, LimitsExamined)
    reports = by_keeper.values()
    unsuited = [keeper for keeper, report in by_keeper.items() if not report.suits]
    if unsuited:
        if goal.criterion.optimises and run.refusing("open") and len(limits) > 1:  # no other method is then as quick
            run.notes.add(f"{NOT_NESTED}; see the requirements of agent {name_list(unsuited, 3)}")
        return None

    unpruned: set[int] = set()
    for report in reports:
        unpruned.update(report.unpruned)
    for node in reversed(limits):
        if node.parent and node.parent.id in unpruned:
            unpruned.add(node.id)
    widest = max(tree, key=lambda node: node.own_cells)
    work = least_work(run.census, agents) + sum([report.work for report in reports])
    memory = CELL_BYTES * widest.own_cells + sum([report.memory for report in reports])
    cost = Cost(widest.own_cells, work, memory, widest, widest)
    return NestedPlan(tree, cost, frozenset(unpruned), all(report.has_even_weights for report in reports))


def _with_inner_limits_only(node: Node, tree: Tree) -> Node:
    return replace(node, children=[child for child in node.children if is_limit(tree[child.id])])


def solve_nested(
    plan: NestedPlan, run: Run, agents: Sequence[str], goal: Goal, tasks: Mapping[str, JoinLimits] | None = None
) -> Script[Solution | None]:
    """The agents get those `tasks` in the place of the usual one."""
    usual = JoinLimits(goal, run.options.memory_limit)
    question = run.over(plan.tree, usual)
    for agent, begin in question.begins.items():
        task = tasks[agent] if tasks else usual
        unpruned = tuple([node.id for node in begin.nodes if node.id in plan.unpruned])
        begin.task = replace(task, unpruned=unpruned) if unpruned else task
    solution = yield from decide(question._replace(work=sum([node.own_cells for node in plan.tree])))
    # Each agent checks the decision when the coordinator has told it all its variables.
    return solution._replace(checked=False) if solution else None


def refusal_for_memory(plan: NestedPlan, memory_limit: int) -> LimitError:
    assert plan.cost.hungriest
    return LimitError(
        f"the tables of its limit could need {format_size(plan.cost.memory)}, past the memory limit of "
        f"{format_size(memory_limit)}; raise it, or use coarser steps",
        ("agents", plan.cost.hungriest.agent),
    )
