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
Graph = dict[str, set[str]]

HOPELESS_CELLS = 2**128
FEW_VARIABLES = 300  # up to here, to look at every score is quicker than to keep them in a heap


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
    graph: Graph = {}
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
    fill = _fill_of(graph)
    ties = {name: (place + 1) * (1 + shuffle * 2654435761) % 4294967291 for place, name in enumerate(graph)}

    def score(name: str) -> tuple[int, int, int, str]:
        near = graph[name]
        if load and not fill[name]:
            return 0, load(name), ties[name], name
        if heuristic == "size" and fill[name]:
            return cells(near, sizes) if len(near) < 128 else HOPELESS_CELLS**2, fill[name], ties[name], name
        return fill[name], 0 if shuffle and fill[name] else len(near), ties[name], name

    is_plain = len(graph) <= FEW_VARIABLES and heuristic == "fill" and not (shuffle or keep or load)
    for name in _least_fill(graph, fill) if is_plain else _least_score(graph, fill, score, keep):
        if sizes[name] * cells(near := graph[name], sizes) > most_cells:
            raise TooWide([name, *sorted(near)])
        if fill[name] > 16 or not len(graph) % 64:
            checkpoint()
        yield name, near


def _least_fill(graph: Graph, fill: dict[str, int]) -> Iterator[str]:
    while fill:
        yield (name := min(fill, key=fill.__getitem__))
        _remove(name, graph, fill)


def _least_score(
    graph: Graph, fill: dict[str, int], score: Callable[[str], tuple[int, int, int, str]], keep: Collection[str]
) -> Iterator[str]:
    current = {name: score(name) for name in graph if name not in keep}
    heap = list(current.values())
    heapq.heapify(heap)
    while current:
        entry = heapq.heappop(heap)
        if current.get(name := entry[-1]) is entry:
            del current[name]
            yield name
            for other in graph[name].union(*_remove(name, graph, fill)):
                if other in current and (entry := score(other)) != current[other]:
                    current[other] = entry
                    heapq.heappush(heap, entry)


def _peel(
    graph: Graph, sizes: Mapping[str, int], keep: Collection[str], most_cells: int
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


def _fill_of(graph: Graph) -> dict[str, int]:
    """How many edges each variable's neighbours lack among themselves."""
    twice = {name: len(near) * (len(near) - 1) for name, near in graph.items()}
    if len(graph) <= FEW_VARIABLES:  # as the bits of an integer, neighbours intersect far sooner
        bit_of = {name: 1 << place for place, name in enumerate(graph)}.__getitem__
        bits_of = {name: sum(map(bit_of, near)) for name, near in graph.items()}.__getitem__
        for name, near in graph.items():
            twice[name] -= sum(map(int.bit_count, map(bits_of(name).__and__, map(bits_of, near))))
    else:
        for name, near in stoppable(graph.items(), 256):
            twice[name] -= sum([len(near & graph[other]) for other in near])
    return {name: count // 2 for name, count in twice.items()}


def _remove(name: str, graph: Graph, fill: dict[str, int]) -> list[set[str]]:
    """Drop the variable and connect its neighbours. Returns, for each new edge, the variables beside both its ends."""
    near, witnesses = graph.pop(name), []
    for other in near:
        graph[other].remove(name)
    if fill.pop(name):
        later = set(near)
        for one in near:
            later.remove(one)
            for other in later - (ones := graph[one]):
                witnesses.append(common := ones & (others := graph[other]))
                for witness in common:
                    fill[witness] -= 1
                fill[one] += len(ones) - len(common)
                fill[other] += len(others) - len(common)
                ones.add(other)
                others.add(one)
    rest = len(near) - 1
    for other in near:
        fill[other] -= len(graph[other]) - rest
    return witnesses
