"""Random connected graphs."""

from itertools import combinations
from random import Random

import networkx as nx

from agentnet.model.errors import InputError, LimitError

Edge = tuple[int, int]

MOST_EDGES = 1_000_000


def connected_graph(nodes: int, edges: int, random: Random) -> list[Edge]:
    """A uniform random spanning tree, plus random extra edges."""
    most = nodes * (nodes - 1) // 2
    if nodes < 2:
        raise InputError("a random problem needs at least 2 agents")
    if not nodes - 1 <= edges <= most:
        raise InputError(f"{nodes} connected agents have from {nodes - 1} to {most} edges, not {edges}")
    if edges > MOST_EDGES:
        raise LimitError(f"{edges:,} edges are past the limit of {MOST_EDGES:,}")
    tree = nx.from_prufer_sequence([random.randrange(nodes) for _ in range(nodes - 2)])
    chosen = {(min(edge), max(edge)) for edge in tree.edges}
    tree.clear()  # it refers to itself, so it would wait for the collector
    if 2 * edges > most:
        chosen.update(random.sample([e for e in combinations(range(nodes), 2) if e not in chosen], edges - len(chosen)))
    while len(chosen) < edges:
        one, other = sorted(random.sample(range(nodes), 2))
        chosen.add((one, other))
    return sorted(chosen)


def neighbours(nodes: int, edges: list[Edge]) -> list[list[int]]:
    near: list[list[int]] = [[] for _ in range(nodes)]
    for one, other in edges:
        near[one].append(other)
        near[other].append(one)
    return near
