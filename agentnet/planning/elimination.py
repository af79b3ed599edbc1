"""Greedy elimination orders. Scores are kept up to date edge by edge, so a sparse graph takes linear time."""

import heapq
import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from typing import Literal

from agentnet.model.interruption import checkpoint, stoppable
from agentnet.planning.census import cells, exceeds

Heuristic = Literal["fill", "size"]
Order = list[tuple[str, set[str]]]
"""Each variable with the neighbours that it had when it was eliminated."""

HOPELESS_CELLS = 2**128


class TooWide(Exception):
    """Planning gave up at a bag of variables that has more cells than it was told to allow."""

    def __init__(self, bag: Collection[str]) -> None:
        self.bag = bag


def check_width(bag: Collection[str], sizes: Mapping[str, int], most_cells: int) -> None:
    if exceeds(bag, sizes, most_cells):
        raise TooWide(bag)


def eliminations(
    scopes: Iterable[Sequence[str]],
    sizes: Mapping[str, int],
    *,
    heuristic: Heuristic = "fill",
    keep: Collection[str] = (),
    shuffle: int = 0,
    most_cells: int = HOPELESS_CELLS,
    load: Callable[[str], int] | None = None,
) -> Iterator[tuple[str, set[str]]]:
    """Take the variable that adds the fewest edges, or makes the smallest table. `shuffle` varies the ties.

    `load` breaks them instead, and may change for a variable's neighbours as it is yielded. It raises `TooWide` at the
    first bag with more than `most_cells`.
    """
    graph: dict[str, set[str]] = {}
    for scope in stoppable(scopes):
        if len(scope) > 8:  # before the graph gets an edge for each of its pairs
            check_width(scope, sizes, most_cells)
        for name in scope:
            if name in graph:
                graph[name].update(scope)
            else:
                graph[name] = set(scope)
    if load is None:
        yield from _peel(graph, sizes, keep, most_cells)
    for name, near in graph.items():
        near.discard(name)
    fill = {name: len(near) * (len(near) - 1) for name, near in graph.items()}
    for name, near in stoppable(graph.items(), 256):
        for other in near:
            if name < other:
                shared = len(near & graph[other])
                fill[name] -= shared
                fill[other] -= shared
    fill = {name: twice // 2 for name, twice in fill.items()}
    tie = {name: (place + 1) * (1 + shuffle * 2654435761) % 4294967291 for place, name in enumerate(graph)}

    def score(name: str) -> tuple[int, int, int, str]:
        near = graph[name]
        if load and not fill[name]:
            return 0, load(name), tie[name], name
        if heuristic == "size" and fill[name]:
            return cells(near, sizes) if len(near) < 128 else HOPELESS_CELLS**2, fill[name], tie[name], name
        return fill[name], 0 if shuffle and fill[name] else len(near), tie[name], name

    current = {name: score(name) for name in graph if name not in keep}
    heap = list(current.values())
    heapq.heapify(heap)
    while current:
        entry = heapq.heappop(heap)
        name = entry[-1]
        if current.get(name) is not entry:
            continue
        changed, free = set(), [name]
        for name in free:
            if sizes[name] * cells(near := graph[name], sizes) > most_cells:
                raise TooWide([name, *sorted(near)])
            if fill[name] > 16 or not len(current) % 64:
                checkpoint()
            del current[name]
            yield name, near
            changed |= _remove(name, graph, fill)
            if load is None and name is free[-1]:  # those that now add no edge go next, and need no new score
                free += sorted([other for other in near if not fill[other] and other in current], key=tie.__getitem__)
        for other in changed:
            if other in current and (entry := score(other)) != current[other]:
                current[other] = entry
                heapq.heappush(heap, entry)


def _peel(
    graph: dict[str, set[str]], sizes: Mapping[str, int], keep: Collection[str], most_cells: int
) -> Iterator[tuple[str, set[str]]]:
    """Remove the variables that add no edge, from the outside in. Here each is still among its own neighbours."""
    places, wave = {name: place for place, name in enumerate(graph)}, list(graph)
    size_of, neighbours_of = sizes.__getitem__, graph.__getitem__
    while wave:
        touched: set[str] = set()
        for count, name in enumerate(wave):
            if not count % 64:
                checkpoint()
            if all(map((near := graph[name]).issubset, map(neighbours_of, near))) and name not in keep:
                if math.prod(map(size_of, near)) > most_cells:
                    raise TooWide([name, *sorted(near - {name})])
                del graph[name]
                near.remove(name)
                for other in near:
                    graph[other].remove(name)
                touched |= near
                yield name, near
        wave = sorted(filter(graph.__contains__, touched), key=places.__getitem__)


def _remove(name: str, graph: dict[str, set[str]], fill: dict[str, int]) -> set[str]:
    """Connect the variable's neighbours and drop it. Returns the variables whose score has changed."""
    near = changed = graph[name]
    if fill[name]:
        changed = set(near)
        for one in near:
            for other in near - graph[one] - {one}:
                common = graph[one] & graph[other]
                for witness in common:
                    fill[witness] -= 1
                changed |= common
                fill[one] += len(graph[one]) - len(common)
                fill[other] += len(graph[other]) - len(common)
                graph[one].add(other)
                graph[other].add(one)
    for other in near:
        fill[other] -= len(graph[other]) - len(near)
        graph[other].discard(name)
    del graph[name]
    return changed
