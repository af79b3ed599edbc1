"""Choose the tree for a run. An order is given up as soon as one of its joins has more than `most_cells`."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from agentnet.model.options import TreeKind
from agentnet.planning.census import Census, Item
from agentnet.planning.cost import MOST_CELLS, Cost, predict
from agentnet.planning.elimination import HOPELESS_CELLS, Heuristic, TooWide, eliminations
from agentnet.planning.narrow import draft_narrow
from agentnet.planning.pseudo_tree import draft_bare_tree, draft_pseudo_tree
from agentnet.planning.tree import Tree, number
from agentnet.welfare.goal import Goal

IN_PIECES = {"utility": 0, "rule": 0}
WHOLE_UTILITIES = {"utility": math.inf, "rule": 0}
WHOLE = {"utility": math.inf, "rule": math.inf}

CELLS_PER_ATTEMPT = 5_000  # planning a node again takes about as long as joining a tenth of this
MOST_ATTEMPTS = 12
HOPELESS_WORK = 10**12
MOST_GAIN = 300  # that another attempt could bring


class Plan(NamedTuple):
    tree: Tree
    cost: Cost
    by_terms: bool = False


def _most_in_a_bag(items: Sequence[Item], sizes: Mapping[str, int], most_cells: int) -> int:
    """A join does not enumerate the variables that it solves for, which are seldom more than two."""
    return most_cells * max([sizes[name] for item in items for name in item.solvable], default=1) ** 2


def narrow_tree(
    items: Sequence[Item], sizes: Mapping[str, int], attempt: int = 0, most_cells: int = MOST_CELLS
) -> Tree:
    heuristic: Heuristic = "size" if attempt == 1 else "fill"
    scopes, most = [item.scope for item in items], _most_in_a_bag(items, sizes, most_cells)
    order = list(eliminations(scopes, sizes, heuristic=heuristic, shuffle=max(0, attempt - 1), most_cells=most))
    return number(draft_narrow(items, order, sizes), sizes)


def pseudo_tree(items: Sequence[Item], census: Census, most_cells: int | None = None) -> Tree:
    most = most_cells and _most_in_a_bag(items, census.sizes, most_cells)
    return number(draft_pseudo_tree(items, census.owners, census.sizes, most_cells=most), census.sizes)


def plan_joins(
    census: Census, agents: Sequence[str], kind: TreeKind, leximin: bool, most_cells: int = HOPELESS_CELLS
) -> Plan:
    """The tree for DPOP. The narrow one is the best of min-fill, of the paper's tree, and of further tries."""
    plans, failure = [], TooWide(())
    for items in _ways_to_factorise(census, agents):
        try:
            if kind == "narrow":
                plans.append(_narrowest(items, census, leximin, most_cells))
            else:
                plans.append(_costed(pseudo_tree(items, census, most_cells), leximin))
        except TooWide as wide:
            failure = wide
    if not plans:
        raise failure
    return _best(plans)


def plan_for(
    census: Census, agents: Sequence[str], kind: TreeKind, goal: Goal, most_cells: int = HOPELESS_CELLS
) -> Plan:
    """Under plain sum the narrow tree can join terms and not whole utilities, which is far narrower."""
    if goal.is_total_alone and kind == "narrow":
        return _narrowest(census.items_by_terms(agents), census, False, most_cells)._replace(by_terms=True)
    return plan_joins(census, agents, kind, goal.criterion.counts_everyone, most_cells)


def _ways_to_factorise(census: Census, agents: Sequence[str]) -> Iterator[list[Item]]:
    yield census.items(agents, census.sizes, IN_PIECES)
    # Partial sums tie a hub's neighbours into a line, which can widen a graph with cycles.
    split = [shape for name in agents for shape in census.agents[name].wholes[:1] if shape.pieces]
    if len(agents) < 2_000 and any(shape.kind == "utility" and len(shape.scope) < 24 for shape in split):
        yield census.items(agents, census.sizes, WHOLE_UTILITIES)


def _costed(tree: Tree, leximin: bool) -> Plan:
    return Plan(tree, predict(tree, leximin))


def _best(plans: Iterable[Plan]) -> Plan:
    return min(plans, key=lambda plan: plan.cost[:2])


def _narrowest(items: Sequence[Item], census: Census, leximin: bool, most_cells: int) -> Plan:
    best = _costed(narrow_tree(items, census.sizes, 0, most_cells), leximin)
    widest, work = best.cost.widest, best.cost.work
    if widest is None or any(
        len(item.scope) == len(widest.sizes) and item.agent == widest.agent and set(item.scope) == set(widest.sizes)
        for item in items
    ):
        return best  # no tree is narrower than a factor
    with suppress(TooWide):
        best = _best([best, _costed(pseudo_tree(items, census, best.cost.largest), leximin)])
    for attempt in range(1, MOST_ATTEMPTS):
        if not attempt * CELLS_PER_ATTEMPT * len(items) <= work < min(HOPELESS_WORK, MOST_GAIN * most_cells):
            break
        with suppress(TooWide):
            best = _best([best, _costed(narrow_tree(items, census.sizes, attempt, best.cost.largest), leximin)])
            work = min(work, best.cost.work)
    return best


def tally_tree(census: Census) -> Tree:
    """The paper's tree without its variables, for adding up utilities."""
    return number(draft_bare_tree(census.items(census.agents, census.sizes, WHOLE), census.owners), {})
