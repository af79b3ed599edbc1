"""Random distribution grids."""

import math
from random import Random

import networkx as nx

from agentnet.formats.power.grid import Grid
from agentnet.generators.graphs import connected_graph
from agentnet.model.errors import InputError

LIMITED_SHARE = 0.3


def random_grid(buses: int, ties: int, sources: int, local_share: float, seed: int) -> Grid:
    """A feeder plus `ties` further lines. Some lines are too weak for all the load beyond them."""
    if not 1 <= sources < buses or ties < 0 or not 0 <= local_share < 1:
        raise InputError("a grid needs a source, more buses than sources, no negative ties, and a local share below 1")
    random = Random(seed)
    graph = nx.Graph([(one + 1, other + 1) for one, other in connected_graph(buses, buses - 1 + ties, random)])
    feeding = [1, *random.sample(range(2, buses), sources - 1)]
    loads = {bus: 0.0 if bus in feeding else 10.0 * random.randint(1, 8) for bus in range(1, buses + 1)}
    for bus in range(2, buses):
        if bus not in feeding and random.random() < local_share:
            loads[bus] = -10.0 * random.randint(1, 3)
    grid = Grid(f"power-{buses}-seed-{seed}", loads, [], [])
    grid.sources = [(bus, math.ceil(grid.demand / sources / 10) * 10.0) for bus in feeding]
    beyond, feeder = {bus: max(0.0, load) for bus, load in loads.items()}, list(nx.bfs_edges(graph, 1))
    for near, far in reversed(feeder):
        beyond[near] += beyond[far]
        weak = random.random() < LIMITED_SHARE
        grid.lines.append(
            (near, far, max(10.0, round(beyond[far] * random.uniform(0.4, 0.9), -1)) if weak else math.inf)
        )
    graph.remove_edges_from(feeder)
    grid.lines += [(one, other, 10.0 * random.randint(2, 6)) for one, other in graph.edges]
    return grid
