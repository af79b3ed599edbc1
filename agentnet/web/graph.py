"""Who depends on whom, laid out for a page."""

from typing import Any

import networkx as nx

from agentnet.formats.shares import Wording
from agentnet.model.problem import Problem, owners_of
from agentnet.planning.agent_graph import agent_graph

MOST_AGENTS = 40  # each has its name beside it
MOST_BUSES = 150
MOST_EDGES_EACH = 1.6


def readable_graph(problem: Problem, wording: Wording) -> dict[str, Any] | None:
    """None where it would be a tangle. Each node has its `rank`, from 0 for the worst off to 1 for the best."""
    parts, result = wording.parts, wording.result
    if not 2 < len(parts) <= (MOST_BUSES if wording.kind == "power" else MOST_AGENTS) or not result.vector:
        return None
    near = agent_graph({name: parts[name].domains for name in sorted(parts)}, owners_of(problem))
    graph: nx.Graph[str] = nx.Graph()
    graph.add_nodes_from(parts)
    graph.add_edges_from((name, other) for name in sorted(parts) for other in sorted(near[name]))
    if not 0 < len(graph.edges) <= MOST_EDGES_EACH * len(parts):
        return None
    worst, best, nodes = result.vector[0], result.vector[-1], []
    for name, (x, y) in nx.spring_layout(graph, seed=1, iterations=300).items():
        node = {"name": name, "x": round(float(x), 4), "y": round(float(y), 4), "hint": "only sets requirements"}
        if (utility := result.utilities.get(name)) is not None:
            node |= {
                "hint": wording.utility(utility),
                "rank": (utility - worst) / (best - worst) if best != worst else 1,
            }
        nodes.append(node)
    place = {name: number for number, name in enumerate(graph)}
    edges = [{"from": place[one], "to": place[other]} for one, other in graph.edges]
    return {"nodes": nodes, "edges": edges, "ends": [wording.utility(worst), wording.utility(best)]}
