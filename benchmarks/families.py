"""Kinds of problem on which relax and prune may do badly."""

from collections.abc import Callable
from random import Random
from typing import NamedTuple

import networkx as nx

from agentnet.generators.graphs import connected_graph
from agentnet.generators.pairwise import pairwise_problem
from agentnet.model.problem import Objective, Problem


class Family(NamedTuple):
    """`scale` makes the utilities whole numbers, as the peer needs them."""

    label: str
    graph: Callable[[Random], nx.Graph]
    cell: Callable[[Random, int], float] = lambda chance, degree: chance.randint(0, 10)
    objective: Objective = "max"
    scale: int = 1

    def problem(self, seed: int) -> Problem:
        chance = Random(seed)
        graph = nx.convert_node_labels_to_integers(self.graph(chance), ordering="sorted")
        edges = sorted((min(edge), max(edge)) for edge in graph.edges)
        return pairwise_problem(len(graph), edges, lambda degree: self.cell(chance, degree), self.objective)


def _random(agents: int, edges: int) -> Callable[[Random], nx.Graph]:
    return lambda chance: nx.Graph(connected_graph(agents, edges, chance))


FAMILIES = [
    Family("costs (100, 130)", _random(100, 130), objective="min"),
    Family(
        "divided by degree (60, 80)",
        _random(60, 80),
        lambda chance, degree: round(chance.randint(0, 10) / degree, 2),
        scale=100,
    ),
    Family(
        "decimals (100, 150)", _random(100, 150), lambda chance, degree: chance.randint(0, 10_000) / 1000, scale=1000
    ),
    Family("grid 8 × 8", lambda chance: nx.grid_2d_graph(8, 8)),
    Family("scale-free (100, 196)", lambda chance: nx.barabasi_albert_graph(100, 2, chance)),
]
