"""One page about a result, to send to the other parties."""

import json
from collections.abc import Mapping
from typing import Any

import networkx as nx

from agentnet.formats.shares import Wording, number_text
from agentnet.model.numbers import total_of
from agentnet.model.problem import Problem, owners_of, parts_of
from agentnet.model.result import Result
from agentnet.planning.agent_graph import agent_graph
from agentnet.web.pages import page

MOST_FOR_SPRINGS = 150  # beyond that a spanning tree draws more clearly


def report_page(
    problem: Problem, result: Result, by_sum: Result | None, criteria: Mapping[str, list[str]] | None = None
) -> str:
    """`criteria` is the table of `compare`, if there is one: its headings under "", then a row per criterion."""
    wording = Wording(result, problem)
    other = Wording(by_sum, problem) if by_sum and by_sum.vector else None
    otherwise = {share.agent: share for share in other.shares()} if other else {}
    rows = []
    for share in wording.shares():
        row = [share.agent, wording.utility(share.utility), wording.gets(share), *wording.claim_texts(share.agent)]
        if before := otherwise.get(share.agent):
            change = total_of([share.utility, -before.utility])
            difference = (
                f"{100 * change:+.3g} points" if wording.kind == "power" else "+" * (change > 0) + number_text(change)
            )
            row += [wording.utility(before.utility), wording.gets(before), difference if change else ""]
        rows.append(row)
    headline = wording.headline()
    data = {
        "title": problem.name or "A joint decision",
        "headline": headline[0].upper() + headline[1:],
        "price": wording.price_of_fairness(other.result) if other else "",
        "headings": wording.headings,
        "claims": list(wording.claims),
        "draw": " ".join(wording.about_the_draw()),
        "rows": rows,
        "utilities": [share.utility for share in wording.shares()],
        "groups": wording.groups(),
        "layouts": [{"headings": each.headings, "rows": each.rows} for each in wording.tables()],
        "percent": wording.kind == "power",
        "criterion": result.criterion,
        "vector": result.vector,
        "sumVector": other.result.vector if other else [],
        "criteria": criteria,
        **_network(problem),
    }
    return page("report", json.dumps(data).replace("<", "\\u003c"))


def _network(problem: Problem) -> dict[str, Any]:
    parts = sorted(parts_of(problem), key=lambda part: part.name)
    near = agent_graph({part.name: part.domains for part in parts}, owners_of(problem))
    graph: nx.Graph[str] = nx.Graph()
    graph.add_nodes_from(problem.agents)
    graph.add_edges_from((part.name, other) for part in parts for other in sorted(near[part.name]))
    place = {agent: number for number, agent in enumerate(graph)}
    nodes: list[dict[str, Any]] = [{"name": agent, "parent": None} for agent in graph]
    if len(graph) <= MOST_FOR_SPRINGS:
        for agent, (x, y) in nx.spring_layout(graph, seed=1, iterations=300).items():
            nodes[place[agent]] |= {"x": round(float(x), 4), "y": round(float(y), 4)}
    else:
        for component in nx.connected_components(graph):
            for parent, child in nx.bfs_edges(graph, min(component, key=place.__getitem__)):
                nodes[place[child]]["parent"] = parent
    return {"nodes": nodes, "edges": [{"from": place[one], "to": place[other]} for one, other in graph.edges]}
