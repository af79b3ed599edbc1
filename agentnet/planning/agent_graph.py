"""Who is whose neighbour: an agent is linked to the owner of each variable that it mentions."""

from collections.abc import Iterable, Mapping


def agent_graph(mentioned: Mapping[str, Iterable[str]], owners: Mapping[str, str]) -> dict[str, set[str]]:
    """For a variable whose owner is not among these agents, the first that mentions it stands in."""
    graph: dict[str, set[str]] = {agent: set() for agent in mentioned}
    stand_ins: dict[str, str] = {}
    for agent, names in mentioned.items():
        for name in names:
            owner = owners[name] if owners.get(name) in graph else stand_ins.setdefault(name, agent)
            if owner != agent:
                graph[agent].add(owner)
                graph[owner].add(agent)
    return graph
