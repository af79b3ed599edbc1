"""The tree for search: each node also learns its children's separators and its shortcuts (section 4.5)."""

from collections.abc import Sequence

from agentnet.model.errors import LimitError
from agentnet.model.interruption import checkpoint, stoppable
from agentnet.model.options import TreeKind, format_count, format_size
from agentnet.planning.census import Census
from agentnet.planning.planner import WHOLE, plan_joins, pseudo_tree
from agentnet.planning.tree import Neighbour, Node, Route, Tree, depths


def plan_search(census: Census, agents: Sequence[str], kind: TreeKind) -> Tree:
    if kind == "dfs":
        tree = pseudo_tree(census.items(agents, census.sizes, WHOLE), census)
    else:
        tree = plan_joins(census, agents, kind, leximin=True).tree
    for node in tree:
        node.asks = tuple([tree[child.id].separator for child in node.children])
    return tree


def deepest_related(tree: Tree) -> dict[tuple[int, str], int]:
    """For each node and each variable of its separator, the deepest node at or below it that mentions the variable."""
    depth = depths(tree)
    deepest: dict[tuple[int, str], int] = {}
    for node in stoppable(tree, 16):
        deepest |= {(node.id, name): node.id for name in node.separator}
        for child in node.children:
            for name in tree[child.id].separator:
                if (node.id, name) in deepest and depth[deepest[child.id, name]] > depth[deepest[node.id, name]]:
                    deepest[node.id, name] = deepest[child.id, name]
    return deepest


def add_shortcuts(tree: Tree) -> None:
    deepest = deepest_related(tree)
    for node in tree:
        for place, child in enumerate(node.children):
            checkpoint()
            by_target: dict[int, list[str]] = {}
            for name in node.decided:
                if (target := deepest.get((child.id, name), child.id)) != child.id:
                    by_target.setdefault(target, []).append(name)
            for target, names in by_target.items():
                node.shortcuts += (Route(place, Neighbour(target, tree[target].agent), tuple(names)),)
                tree[target].shortcut_senders += (Neighbour(node.id, node.agent),)


def search_memory(node: Node) -> int:
    """Bounds for each assignment of the node's own variables, under one context."""
    return node.options() * (2 + len(node.children)) * (200 + 16 * node.utilities)


def check_search_memory(tree: Tree, limit: int) -> None:
    if (need := sum(map(search_memory, tree))) > limit:
        node = max(tree, key=search_memory)
        raise LimitError(
            f"it would search {format_count(node.options())} assignments of its {len(node.decided)} "
            f"variables, which needs {format_size(need)}, past the memory limit of {format_size(limit)}; "
            "try --tree narrow or --algorithm auto",
            ("agents", node.agent),
        )
