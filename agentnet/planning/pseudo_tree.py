"""The paper's modified pseudo tree (section 4.1): a depth-first tree with one node per agent."""

from collections import Counter
from collections.abc import Mapping, Sequence

from agentnet.model.interruption import checkpoint, stoppable
from agentnet.planning.agent_graph import agent_graph
from agentnet.planning.census import Item
from agentnet.planning.elimination import HOPELESS_CELLS, check_width, eliminations
from agentnet.planning.narrow import draft_narrow
from agentnet.planning.tree import Draft


def _holdings(items: Sequence[Item]) -> tuple[dict[str, list[Item]], dict[str, dict[str, None]]]:
    held: dict[str, list[Item]] = {}
    for item in stoppable(items):
        held.setdefault(item.agent, []).append(item)
    return held, {agent: dict.fromkeys(name for item in own for name in item.scope) for agent, own in held.items()}


def draft_bare_tree(items: Sequence[Item], owners: Mapping[str, str]) -> list[Draft]:
    """The same agents in the same places, with no variables or factors."""
    held, mentioned = _holdings(items)
    drafts, roots = {agent: Draft(agent, ()) for agent in held}, list[Draft]()
    for agent, parent in _depth_first(agent_graph(mentioned, owners), None):
        (roots if parent is None else drafts[parent].children).append(drafts[agent])
    return roots


def draft_pseudo_tree(
    items: Sequence[Item],
    owners: Mapping[str, str],
    sizes: Mapping[str, int],
    root: str | None = None,
    most_cells: int | None = None,
) -> list[Draft]:
    """With `most_cells`, it raises `TooWide` at the first separator or step that has more."""
    held, mentioned = _holdings(items)
    totals = Counter(name for names in mentioned.values() for name in names)
    # Eqs. 1 to 3 in one rule: a variable is decided once a subtree holds all who mention it.
    finished: dict[str, list[tuple[Draft, dict[str, int]]]] = {agent: [] for agent in held}
    roots = []
    for agent, parent in _depth_first(agent_graph(mentioned, owners), root):
        checkpoint()
        seen = dict.fromkeys(mentioned[agent], 1)
        for _, open_below in finished[agent]:
            for name, count in open_below.items():
                seen[name] = seen.get(name, 0) + count
        still_open = {name: count for name, count in seen.items() if count < totals[name]}
        if most_cells:
            check_width(still_open, sizes, most_cells)
        decided = [name for name in seen if name not in still_open]
        draft = Draft(agent, list(still_open), decided, held[agent], [child for child, _ in finished.pop(agent)])
        if any(item.solvable for item in draft.items):
            draft = _in_steps(draft, sizes, most_cells or HOPELESS_CELLS)
        if parent is None:
            roots.append(draft)
        else:
            finished[parent].append((draft, still_open))
    return roots


def _depth_first(graph: Mapping[str, set[str]], root: str | None) -> list[tuple[str, str | None]]:
    """Agents with their parents, children first. Higher degrees are visited first, then earlier ones."""
    places = {agent: place for place, agent in enumerate(graph)}

    def priority(agent: str) -> tuple[bool, int, int]:
        return agent != root, -len(graph[agent]), places[agent]

    visited: set[str] = set()
    finished: list[tuple[str, str | None]] = []
    for start in sorted(graph, key=priority):
        if start in visited:
            continue
        visited.add(start)
        path = [(start, iter(sorted(graph[start], key=priority)))]
        while path:
            checkpoint()
            following = next((other for other in path[-1][1] if other not in visited), None)
            if following is None:
                finished.append((path.pop()[0], path[-1][0] if path else None))
            else:
                visited.add(following)
                path.append((following, iter(sorted(graph[following], key=priority))))
    return finished


def _in_steps(draft: Draft, sizes: Mapping[str, int], most_cells: int) -> Draft:
    """The same node as several joins within its agent, so that its partial sums are never tabulated together."""
    scopes = [*(item.scope for item in draft.items), *(child.separator for child in draft.children)]
    order = list(eliminations(scopes, sizes, keep=set(draft.separator), most_cells=most_cells))
    tops = draft_narrow(draft.items, order, sizes, draft.children)
    pending, fixed = list(tops), set(draft.children)
    while pending:
        step = pending.pop()
        if step not in fixed:
            step.agent = draft.agent
            for child in step.children:
                pending.append(child)
    if len(tops) == 1 and tops[0] not in draft.children:
        return tops[0]
    loose = [top for top in tops if top not in draft.children and not top.decided]
    own = [item for top in loose for item in top.items]
    return Draft(draft.agent, draft.separator, [], own, [top for top in tops if top not in loose])
