"""The residual network of a fairest flow. It answers "what if" with one shortest path, and no second solve.

A *step* moves one unit along or against an arc. Its cost says what that does to the vector: each level has a price,
greater than those of all higher levels together. Such costs are convex, so the fairest flow that takes a given step is
this flow and the cheapest cycle through that step. Nodes that reach each other at no cost and unnoticed are merged.
"""

import math
from collections import Counter, deque
from collections.abc import Collection, Iterator, Mapping, Sequence
from heapq import heappop, heappush
from itertools import product
from typing import NamedTuple

import networkx as nx
import numpy as np

from agentnet.algorithms.flow.circulation import any_flow, nearest_flow
from agentnet.algorithms.flow.columns import ColumnBound
from agentnet.algorithms.flow.matrix import Wholes
from agentnet.algorithms.flow.network import Network
from agentnet.algorithms.flow.solver import FlowProblem
from agentnet.model.compile.origin import Origin
from agentnet.model.criteria import LEXIMIN
from agentnet.model.errors import KeyPath
from agentnet.model.interruption import checkpoint, stoppable
from agentnet.model.problem import Part
from agentnet.welfare.goal import Goal

NOTICED = 1000  # what it weighs to change a variable of some utility, against any other

Positions = dict[str, int]
Move = tuple[int, int]
"""A column, and +1 or -1."""


class NotFairest(Exception):
    """Some cycle makes the flow fairer."""


class _Step(NamedTuple):
    cost: int
    start: int
    end: int
    column: int
    change: int


class Residual:
    """Making one raises `NotANetwork` or `NotFairest`. Its answers give only the positions that utilities depend on."""

    def __init__(self, parts: Sequence[Part], positions: Mapping[str, int]) -> None:
        problem = FlowProblem(parts, Goal.of(LEXIMIN))
        assert problem.network is not None
        self.reading, self.network, self._positions = problem.reading, problem.network, positions
        columns = self._columns = self.reading.columns
        cared_about = [name for part in parts for name in part.utility_scope]
        self._names = {column: name for name in cared_about for column in columns.columns_of(name)}
        self._noticed = {*self._names, *[column for column, _ in self.reading.curves.values()]}
        self._noticed.update(*[choice.arcs.tolist() for choice in self.reading.choices.values()])
        self.flows: list[int] = self._flows_at(positions)
        self.ends = list(zip(self.network.tails.tolist(), self.network.heads.tolist()))
        self.ranges = self._ranges()
        self._by_term: dict[KeyPath, list[ColumnBound]] = {}
        self._by_column: dict[int, list[ColumnBound]] = {}
        for bound in columns.bounds:
            if bound.origin:
                self._by_term.setdefault(bound.origin.path, []).append(bound)
            self._by_column.setdefault(bound.column, []).append(bound)
        moves = [move for move in stoppable(product(range(len(self.flows)), (1, -1))) if self._is_open(*move)]
        self._merged = self._merged_nodes(moves)
        steps = self._steps(moves)
        self._potentials = _potentials(steps, max(self._merged) + 1)
        self._scale = len(self._potentials) + 1  # the low digits of a cost count the steps that someone notices
        self._out: list[list[_Step]] = [[] for _ in self._potentials]
        for cost, start, end, column, change in stoppable(steps):
            cost = self._reduced(cost, start, end) + (column in self._noticed)
            self._out[start].append(_Step(cost, start, end, column, change))
        for each in self._out:
            each.sort()

    def _reduced(self, cost: int, start: int, end: int) -> int:
        return (cost + self._potentials[start] - self._potentials[end]) * self._scale

    def _amounts(self, positions: Mapping[str, int]) -> Iterator[tuple[int, int]]:
        for name, first in self._columns.first.items():
            if name in self._columns.choices:
                yield from [(each, int(each - first == positions[name])) for each in self._columns.columns_of(name)]
            else:
                yield first, positions[name]

    def _flows_at(self, positions: Mapping[str, int]) -> list[int]:
        lower, upper = self.network.lower.copy(), self.network.upper.copy()
        for column, amount in self._amounts(positions):
            lower[column] = upper[column] = amount
        flows = any_flow(self.network._replace(lower=lower, upper=upper))
        assert flows is not None
        return list(flows.tolist())

    def _ranges(self) -> list[tuple[float, float]]:
        """Each column's, whatever is required. A total has none, unless it says that one option is chosen."""
        columns = self._columns
        ranges = list[tuple[float, float]](zip(columns.matrix.lower, columns.matrix.upper))
        for name, size in columns.sizes.items():
            for column in columns.columns_of(name):
                ranges[column] = 0, 1 if name in columns.choices else size - 1
        for choice in self.reading.choices.values():  # an option is taken once at most, however long its range
            for column in choice.arcs.tolist():
                ranges[column] = 0, min(1, ranges[column][1])
        for row in columns.matrix.rows[len(columns.choices) :]:  # each choice's own row comes first
            ranges[row.total] = (1, 1) if row.total in self.reading.exclusive else (-math.inf, math.inf)
        return ranges

    def _is_open(self, column: int, change: int) -> bool:
        least, most = self.ranges[column]
        return least <= self.flows[column] + change <= most and not self.barring(column, change)

    def barring(self, column: int, change: int) -> list[ColumnBound]:
        if column not in self._by_column:
            return []
        return [each for each in self._by_column[column] if not each.lower <= self.flows[column] + change <= each.upper]

    def _merged_nodes(self, moves: Sequence[Move]) -> list[int]:
        graph: nx.DiGraph[int] = nx.DiGraph()
        graph.add_nodes_from(range(self.network.nodes))
        unnoticed = [move for move in moves if move[0] not in self._noticed]
        graph.add_edges_from([self.ends[column][::change] for column, change in unnoticed])
        merged = [0] * self.network.nodes
        for number, nodes in enumerate(nx.strongly_connected_components(graph)):
            for node in nodes:
                merged[node] = number
        return merged

    def _between(self, column: int, change: int) -> tuple[int, int]:
        start, end = self.ends[column][::change]
        return self._merged[start], self._merged[end]

    def _steps(self, moves: Sequence[Move]) -> list[_Step]:
        effects: dict[Move, list[tuple[float, int]]] = {move: [] for move in moves}
        for choice in stoppable(self.reading.choices.values(), 16):
            for column, level in choice.options():
                if (move := (column, 1 - 2 * self.flows[column])) in effects:
                    effects[move].append((level, move[1]))
        for column, curve in stoppable(self.reading.curves.values(), 64):
            for change in (1, -1):
                if (column, change) in effects:
                    flow = self.flows[column]
                    effects[column, change] += [(curve.level(flow), -1), (curve.level(flow + change), 1)]
        prices, price = {}, 1
        counts = Counter([level for listed in effects.values() for level, _ in listed])
        for level in sorted(counts, reverse=True):
            prices[level], price = price, price * (counts[level] + 1)
        return [
            _Step(sum([sign * prices[level] for level, sign in listed]), *self._between(*move), *move)
            for move, listed in stoppable(effects.items())
        ]

    def _path(self, start: int, end: int, barred: Collection[int], below: float = math.inf) -> list[Move] | None:
        """Dijkstra's method. A node's steps are in order of cost, and each joins the heap only after the one before."""
        checkpoint()
        out, arrivals = self._out, dict[int, _Step | None]({start: None})
        distances, heap = {start: 0}, list[tuple[int, int, int]]()

        def offer(node: int, place: int) -> None:
            steps = out[node]
            for at in range(place, len(steps)):
                if (step := steps[at]).end not in arrivals and step.column not in barred:
                    return heappush(heap, (distances[node] + step.cost, node, at))

        offer(start, 0)
        while end not in arrivals:
            if not heap or heap[0][0] >= below:
                return None
            distance, node, place = heappop(heap)
            if (step := out[node][place]).end not in arrivals:
                arrivals[step.end], distances[step.end] = step, distance
                offer(step.end, 0)
            offer(node, place + 1)
        moves = []
        while last := arrivals[end]:
            moves.append((last.column, last.change))
            end = last.start
        return moves

    def _after(self, moves: Sequence[Move]) -> Positions:
        changed = {}
        for column, change in moves:
            if (name := self._names.get(column)) is not None and name not in self._columns.choices:
                changed[name] = self.flows[column] + change
            elif name is not None and change > 0:
                changed[name] = column - self._columns.first[name]
        return changed

    def way_up(self, agent: str) -> tuple[Move, Collection[int]] | None:
        """The step that any flow must take to give it more, and the columns that must then stay as they are."""
        if agent in self.reading.choices:
            levels = dict(self.reading.choices[agent].options())
            now = next(column for column in levels if self.flows[column])
            return (now, -1), {column for column, level in levels.items() if level <= levels[now]}
        column, curve = self.reading.curves[agent]
        flow = self.flows[column]
        for change in (1, -1):
            if self._is_open(column, change) and curve.level(flow + change) > curve.level(flow):
                return (column, change), {column}
        return None

    def more_for(self, agent: str) -> Positions | None:
        """What changes in the fairest flow that gives it more, if any does."""
        if not (way := self.way_up(agent)) or not self._is_open(*way[0]):
            return None
        start, end = self._between(*way[0])
        path = self._path(end, start, way[1])
        return None if path is None else self._after([way[0], *path])

    def with_looser_rule(self, origin: Origin) -> Positions | None:
        """What one more unit of that limit changes. None where one cycle cannot tell."""
        bounds = self._by_term.get(origin.path, [])
        if len(bounds) != 1 or not bounds[0].is_in_units:
            return None
        column, change = bounds[0].column, 1 if bounds[0].upper < math.inf else -1
        if column in self.reading.exclusive or column in self._noticed:
            return None
        least, most = self.ranges[column]
        is_decisive = self.barring(column, change) == bounds and least <= self.flows[column] + change <= most
        return self._gain(column, change) if is_decisive else {}

    def with_longer_range(self, name: str, change: int) -> Positions | None:
        """As `with_looser_rule`, for the upper or lower end of a variable that is in no utility."""
        column = self._columns.first[name]
        if name in self._columns.choices or self.reading.exclusive or column in self._by_column:
            return None
        return {} if self._is_open(column, change) else self._gain(column, change)

    def _gain(self, column: int, change: int) -> Positions:
        start, end = self._between(column, change)
        return self._after(self._path(end, start, (), -self._reduced(0, start, end)) or [])

    def completed(self, changes: Positions) -> Positions:
        """The whole decision, with as little else changed as can be."""
        lower, upper = self.network.lower.copy(), self.network.upper.copy()
        for column, amount in self._amounts({**self._positions, **changes}):
            if column in self._names:
                lower[column] = upper[column] = amount
        return self._nearest(self.network._replace(lower=lower, upper=upper), self._positions)

    def nearest_to(self, positions: Mapping[str, int]) -> Positions:
        """Of the flows that are as fair as this one. They differ from it only by steps of no reduced cost."""
        lower, upper = np.array(self.flows), np.array(self.flows)
        curved = {column for column, _ in self.reading.curves.values()}
        for cost, _, _, column, change in [step for steps in self._out for step in steps]:
            if cost < self._scale:
                ends, furthest = (upper, self.network.upper) if change > 0 else (lower, self.network.lower)
                ends[column] = ends[column] + change if column in curved else furthest[column]
        return self._nearest(self.network._replace(lower=lower, upper=upper), positions)

    def _nearest(self, network: Network, positions: Mapping[str, int]) -> Positions:
        wanted: Wholes = np.array(self.flows)
        weights = np.zeros_like(wanted)
        for column, amount in self._amounts(positions):
            wanted[column], weights[column] = amount, NOTICED if column in self._names else 1
        return self._columns.positions(nearest_flow(network, wanted, weights).tolist())


def _potentials(steps: Sequence[_Step], nodes: int) -> list[int]:
    """Distances, by Bellman and Ford. With them no step has a negative cost."""
    out: list[list[tuple[int, int]]] = [[] for _ in range(nodes)]
    for step in steps:
        out[step.start].append((step.cost, step.end))
    distances, lengths, waiting, is_waiting = [0] * nodes, [0] * nodes, deque(range(nodes)), [True] * nodes
    while waiting:
        checkpoint()
        is_waiting[node := waiting.popleft()] = False
        for cost, end in out[node]:
            if (distance := distances[node] + cost) < distances[end]:
                distances[end], lengths[end] = distance, lengths[node] + 1
                if lengths[end] >= nodes:
                    raise NotFairest
                if not is_waiting[end]:
                    is_waiting[end] = True
                    waiting.append(end)
    return distances
