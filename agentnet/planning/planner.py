"""Choose the tree for a run."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from agentnet.model.options import TreeKind
from agentnet.planning.census import Census, Item
from agentnet.planning.cost import Cost, predict
from agentnet.planning.elimination import Heuristic, eliminate
from agentnet.planning.narrow import draft_narrow
from agentnet.planning.pseudo_tree import draft_pseudo_tree
from agentnet.planning.tree import Tree, number
from agentnet.welfare.goal import Goal

IN_PIECES = {"utility": 0, "rule": 0}
WHOLE_UTILITIES = {"utility": math.inf, "rule": 0}
WHOLE = {"utility": math.inf, "rule": math.inf}

CELLS_PER_ATTEMPT = 5_000  # planning a node again takes about as long as joining a tenth of this
MOST_ATTEMPTS = 12
HOPELESS_CELLS = 10**12


class Plan(NamedTuple):
    tree: Tree
    cost: Cost
    by_terms: bool = False


class TooWide(Exception):
    """Planning gave up, because a join would be larger than it was told to allow."""


def narrow_tree(
    items: Sequence[Item], sizes: Mapping[str, int], attempt: int = 0, most_cells: int | None = None
) -> Tree:
    if most_cells is not None:  # a join need not enumerate the variable that it solves for
        most_cells *= max([sizes[name] for item in items for name in item.solvable], default=1)
    heuristic: Heuristic = "size" if attempt == 1 else "fill"
    order = eliminate(
        [item.scope for item in items], sizes, heuristic=heuristic, shuffle=max(0, attempt - 1), most_cells=most_cells
    )
    if order is None:
        raise TooWide
    return number(draft_narrow(items, order, sizes), sizes)


def pseudo_tree(items: Sequence[Item], census: Census) -> Tree:
    return number(draft_pseudo_tree(items, census.owners, census.sizes), census.sizes)


def plan_joins(
    census: Census, agents: Sequence[str], kind: TreeKind, leximin: bool, most_cells: int | None = None
) -> Plan:
    """The tree for DPOP. The narrow one is the best of min-fill, of the paper's tree, and of further tries."""
    plans = [
        plan
        for way, items in enumerate(_ways_to_factorise(census, agents))
        for plan in (
            _narrow_plans(items, census, leximin, None if way else most_cells)
            if kind == "narrow"
            else [_costed(pseudo_tree(items, census), leximin)]
        )
    ]
    return min(plans, key=lambda plan: plan.cost[:2])


def _plan_sum(census: Census, agents: Sequence[str], kind: TreeKind) -> Plan:
    """Under plain sum the narrow tree can join terms and not whole utilities, which is far narrower."""
    if kind == "dfs":
        return plan_joins(census, agents, kind, leximin=False)
    plans = [plan._replace(by_terms=True) for plan in _narrow_plans(census.items_by_terms(agents), census, False)]
    return min(plans, key=lambda plan: plan.cost[:2])


def plan_for(census: Census, agents: Sequence[str], kind: TreeKind, goal: Goal, most_cells: int | None = None) -> Plan:
    """With `most_cells`, the first elimination gives up early on a wide problem, at far less cost than a plan."""
    if goal == Goal("sum"):
        return _plan_sum(census, agents, kind)
    return plan_joins(census, agents, kind, goal.order == "leximin", most_cells)


def _ways_to_factorise(census: Census, agents: Sequence[str]) -> Iterator[list[Item]]:
    yield census.items(agents, census.sizes, IN_PIECES)
    # Partial sums tie a hub's neighbours into a line, which can widen a graph with cycles.
    split = [shape for name in agents for shape in census.agents[name].shapes[:1] if shape.pieces]
    if len(agents) < 2_000 and any(shape.kind == "utility" and len(shape.scope) < 24 for shape in split):
        yield census.items(agents, census.sizes, WHOLE_UTILITIES)


def _costed(tree: Tree, leximin: bool) -> Plan:
    return Plan(tree, predict(tree, leximin))


def _narrow_plans(
    items: Sequence[Item], census: Census, leximin: bool, most_cells: int | None = None
) -> Iterator[Plan]:
    plan = _costed(narrow_tree(items, census.sizes, 0, most_cells), leximin)
    yield plan
    widest = plan.cost.widest
    if widest is None or any(
        len(item.scope) == len(widest.sizes) and item.agent == widest.agent and set(item.scope) == set(widest.sizes)
        for item in items
    ):
        return  # no tree is narrower than a factor
    yield _costed(pseudo_tree(items, census), leximin)
    work = plan.cost.work
    for attempt in range(1, MOST_ATTEMPTS):
        if not attempt * CELLS_PER_ATTEMPT * len(items) <= work < HOPELESS_CELLS:
            break
        plan = _costed(narrow_tree(items, census.sizes, attempt), leximin)
        work = min(work, plan.cost.work)
        yield plan


def tally_tree(census: Census) -> Tree:
    """The paper's tree without its variables, for adding up utilities."""
    tree = pseudo_tree(census.items(census.agents, census.sizes, WHOLE), census)
    for node in tree:
        node.separator, node.decided, node.sizes, node.factors = (), (), {}, ()
    return tree
