"""The paper's Example 1: a power grid as a transport network, with no voltages and no losses."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

import networkx as nx

from agentnet.model.errors import InputError, brief
from agentnet.model.language.writing import sum_text
from agentnet.model.mistakes.kinds import KINDS
from agentnet.model.problem import Display, Problem, set_display
from agentnet.model.values.domain import range_domain

SLACK = 1  # block that a line has beyond the supply, so that an explanation can tell what more supply would give
MOST_ROUNDING = 0.01
_SLACK = 1e-9  # 0.3 / 0.1 is three blocks, though floats make it 2.999...


class FlowLaw(NamedTuple):
    """Under DC flow a line carries `susceptance * (angle difference - shift)`, in kW and radians.

    A coupler has no reactance, and so no susceptance: its angle difference is its shift, whatever it carries.
    """

    susceptance: float | None
    shift: float
    least_angle: float = -math.inf
    most_angle: float = math.inf

    def flow_range(self, rating: float) -> tuple[float, float]:
        """The least and most kW within the rating and the angle limits. If they allow none, the first is larger."""
        if self.susceptance is None:
            if self.least_angle <= self.shift <= self.most_angle:
                return -rating, rating
            return math.inf, -math.inf
        least = self.susceptance * (self.least_angle - self.shift)
        most = self.susceptance * (self.most_angle - self.shift)
        if self.susceptance < 0:
            least, most = most, least
        return max(least, -rating), min(most, rating)


@dataclass
class Grid:
    """All in kW. A negative load is local generation, and a line without a limit has +inf.

    For DC flow, each line also has one of the `laws`.
    """

    name: str
    loads: dict[int, float]
    sources: list[tuple[int, float]]
    lines: list[tuple[int, int, float]]
    local: dict[int, float] = field(default_factory=dict)  # generation at a bus that also has a load
    laws: list[FlowLaw] = field(default_factory=list)

    @property
    def demand(self) -> float:
        return sum(load for load in self.loads.values() if load > 0)


class Rationing(NamedTuple):
    problem: Problem
    note: str
    warning: str


def ration(grid: Grid, supply: str | None, step: float | None, neutral: bool = False) -> Rationing:
    """`supply` is kW, or a percentage of the load.

    If `neutral`, no range depends on a load, but on a round figure above all.
    """
    if not grid.demand:
        raise InputError("no bus has a load")
    if step is not None and not 1e-9 <= step < math.inf:
        raise InputError(f"the step must be a positive number of kW, not {step:g}")
    cap = supply_in_kw(supply, grid.demand)
    fine = _fine_step(grid, cap)
    step = step or fine
    rounded = sum(_up(load, step) * step for load in grid.loads.values() if load > 0)
    available = min(cap, sum(limit for _, limit in grid.sources))
    lost = available - min(_down(cap, step), sum(_down(limit, step) for _, limit in grid.sources)) * step
    note = (
        f"Power moves in steps of {_kw(step)}. Rounding loads up makes {_kw(grid.demand)} into {_kw(rounded)} "
        f"(+{max(0.0, rounded / grid.demand - 1):.1%})"
    )
    note += f", and rounding down loses {_kw(lost)} of supply." if lost > 1e-6 else "."
    cost = _cost_of_rounding(grid, cap, step)
    warning = f"steps of {step:g} kW can misplace {cost:.1%} of the power; --step {fine:g} keeps that under 1%"
    return Rationing(
        _Blocks(grid, cap, step, neutral).problem(), note, warning if cost > MOST_ROUNDING and step > fine else ""
    )


def supply_in_kw(text: str | None, demand: float) -> float:
    if text is None:
        return math.inf
    try:
        amount = float(text.strip().lower().removesuffix("kw").removesuffix("%"))
    except ValueError:
        amount = math.nan
    if not amount >= 0:
        raise InputError(f"cannot read the supply {brief(text)}; give kW, like 9000, or a share of the load, like 60%")
    return demand * amount / 100 if text.strip().endswith("%") else amount


def _up(kw: float, step: float) -> int:
    return max(1, math.ceil(kw / step - _SLACK))


def _down(kw: float, step: float) -> float:
    return kw if kw == math.inf else math.floor(kw / step + _SLACK)


def _cost_of_rounding(grid: Grid, cap: float, step: float) -> float:
    """The share of power that whole blocks can misplace: in the loads, in the supply, or on the typical weak line."""
    loads = [load for load in grid.loads.values() if load > 0]
    demand = sum(loads)
    supply = min(demand, cap, sum(limit for _, limit in grid.sources)) or demand
    limits = [limit for _, _, limit in grid.lines if 0 < limit < demand]
    # Each bus can be a block away from its fair share, even where every figure is a whole number of blocks.
    lines = sum(limit / step - _down(limit, step) for limit in limits) * step / sum(limits) if limits else 0
    return min(1, max(step * (len(loads) + len(grid.sources)) / (demand + supply), lines))


def _round_figure(least: int) -> int:
    return next(each for power in count() for digit in (1, 2, 5) if (each := int(digit * 10**power)) > least)


def _kw(power: float) -> str:
    return f"{power:,.0f} kW" if power >= 1e5 else f"{power:,.6g} kW"


def _fine_step(grid: Grid, cap: float) -> float:
    """The largest of 1, 2, 5, 10 and so on that costs less than the most allowed."""
    power = math.floor(math.log10(max(grid.loads.values())))
    steps = [float(f"{digit}e{exponent}") for exponent in range(power, power - 9, -1) for digit in (5, 2, 1)]
    return next((step for step in steps if _cost_of_rounding(grid, cap, step) < MOST_ROUNDING / 2), steps[-1])


class _Blocks:
    """The grid in whole blocks, without the lines and sources that cannot make a difference."""

    def __init__(self, grid: Grid, cap: float, step: float, neutral: bool) -> None:
        self._name, self._step = grid.name, step
        self._loads = {
            f"bus{bus}": float(f"{load:.12g}")
            for bus, load in grid.loads.items()
            if load > 0 and _up(load, step) > _down(load, step)
        }
        self._needs = Counter({bus: _up(load, step) for bus, load in grid.loads.items() if load > 0})
        self._wants = (
            Counter(dict.fromkeys(self._needs, _round_figure(max(self._needs.values())))) if neutral else self._needs
        )
        self._is_neutral = neutral
        self._makes = Counter({bus: int(_down(-load, step)) for bus, load in grid.loads.items() if load < 0})
        self._makes.update({bus: int(_down(made, step)) for bus, made in grid.local.items()})
        self._total = self._wants.total()
        self._cap = int(min(self._total, _down(cap, step)))
        most_flow = min(self._total, self._cap + SLACK + self._makes.total())
        limits: Counter[tuple[int, int]] = Counter()
        for one, other, limit in grid.lines:
            if one != other:
                limits[min(one, other), max(one, other)] += int(min(most_flow, _down(limit, step)))
        # Between buses that unlimited lines connect, no other line is needed, and all sources are as one.
        clusters = nx.utils.UnionFind(grid.loads)
        self._graph: nx.Graph[int] = nx.Graph()
        self._graph.add_nodes_from(grid.loads)
        for (one, other), limit in sorted(limits.items(), key=lambda line: line[1] < most_flow):
            if limit and clusters[one] != clusters[other]:
                self._graph.add_edge(one, other, limit=min(limit, most_flow))
                if limit >= most_flow:
                    clusters.union(one, other)
        first_source: dict[object, int] = {}
        self._sources: Counter[int] = Counter()
        for bus, limit in grid.sources:
            at = first_source.setdefault(clusters[bus], bus)
            self._sources[at] = int(min(self._cap, self._sources[at] + _down(max(0.0, limit), step)))
        self._shares_cap = self._sources.total() > self._cap < self._total

    def problem(self) -> Problem:
        problem = Problem(self._name, intended=KINDS)
        set_display(problem, Display("power", self._step, self._loads))
        coming: dict[int, list[str]] = {bus: [] for bus in self._graph}
        going: dict[int, list[str]] = {bus: [] for bus in self._graph}
        for bus in self._graph:
            for kind, most, side in (
                ("use", self._wants, going),
                ("local", self._makes, coming),
                ("source", self._sources, coming),
            ):
                if most[bus]:
                    problem.add_variable(f"{kind}{bus}", range_domain(0, most[bus]), owner=f"bus{bus}")
                    side[bus].append(f"{kind}{bus}")
        for near, far, back, forth in self._flows():
            if back or forth:
                problem.add_variable(f"flow{near}_{far}", range_domain(-back, forth), owner=f"bus{far}")
                going[near].append(f"flow{near}_{far}")
                coming[far].append(f"flow{near}_{far}")
        for bus in self._graph:
            balance = [f"{sum_text(coming[bus])} == {sum_text(going[bus])}"] if coming[bus] or going[bus] else []
            served = [f"use{bus} / {self._needs[bus]}"] if self._needs[bus] else []
            balance += [f"use{bus} <= {self._needs[bus]}"] if self._is_neutral and served else []
            problem.add_agent(f"bus{bus}", utility=served, require=balance)
        if self._shares_cap:
            problem.add_agent(
                "supply", require=f"{sum_text([f'source{bus}' for bus in +self._sources])} <= {self._cap}"
            )
        return problem

    def _flows(self) -> Iterator[tuple[int, int, int, int]]:
        """Each line, and the most that it can usefully carry each way. Across a bridge, that is what one side lacks."""
        graph = self._graph
        bridges = {frozenset(edges[0]) for edges in nx.biconnected_component_edges(graph) if len(edges) == 1}
        for island in nx.connected_components(graph):
            root = min(island, key=lambda bus: (-self._sources[bus], bus))
            tree = list(nx.bfs_edges(graph, root))
            beyond = {bus: [self._wants[bus], self._makes[bus], self._sources[bus]] for bus in island}
            for near, far in reversed(tree):
                beyond[near] = [mine + theirs for mine, theirs in zip(beyond[near], beyond[far])]
            whole, in_tree = beyond[root], {frozenset(edge) for edge in tree}
            for near, far in tree + sorted(
                (min(e), max(e)) for e in graph.edges(island) if frozenset(e) not in in_tree
            ):
                there = here = whole
                if frozenset((near, far)) in bridges:
                    there = beyond[far]
                    here = [total - part for total, part in zip(whole, there)]
                limit = graph[near][far]["limit"]
                yield near, far, min(limit, self._transfer(there, here)), min(limit, self._transfer(here, there))

    def _transfer(self, giving: list[int], taking: list[int]) -> int:
        _, makes, sources = giving
        given = makes + min(self._cap, sources)
        return min(taking[0], given + SLACK) if given else 0  # a line that is fed from one end runs one way
