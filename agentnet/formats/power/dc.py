"""A grid under DC power flow: real amounts, and each line's flow follows from the angles at its ends."""

import math
from collections import Counter
from typing import NamedTuple

import networkx as nx

from agentnet.formats.power.grid import FlowLaw, Grid, supply_in_kw
from agentnet.model.errors import InputError
from agentnet.model.language.writing import sum_text
from agentnet.model.mistakes.kinds import KINDS
from agentnet.model.problem import Display, Problem, set_display
from agentnet.model.values.numbers import plain
from agentnet.model.values.real import Real

HEADROOM = 10  # times the demand, for a line with no limit; a negative reactance can make it carry more than all


class _Line(NamedTuple):
    """`least` and `most` bound its flow from the `near` bus to the `far` one, in kW."""

    near: int
    far: int
    least: float
    most: float
    law: FlowLaw

    def equation(self, flow: str) -> str:
        """Its law as a requirement, given the name of its flow."""
        difference = f"angle{self.near} - angle{self.far}"
        if self.law.shift > 0:
            difference += f" - {self.law.shift!r}"
        elif self.law.shift < 0:
            difference += f" + {-self.law.shift!r}"
        if self.law.susceptance is None:
            return f"{difference} == 0"
        return f"{flow} == {_short(self.law.susceptance)} * ({difference})"

    def widest_angle(self) -> float:
        """A bound on the size of the angle difference across it."""
        if self.law.susceptance is None:
            return abs(self.law.shift)
        return max(-self.least, self.most) / abs(self.law.susceptance) + abs(self.law.shift)


def dc_problem(grid: Grid, supply: str | None) -> Problem:
    if not grid.demand:
        raise InputError("no bus has a load")
    problem, cap = Problem(grid.name, intended=KINDS), supply_in_kw(supply, grid.demand)
    set_display(problem, Display("power"))
    coming, going, laws = ({bus: list[str]() for bus in grid.loads} for _ in range(3))
    sources: Counter[int] = Counter()
    for bus, most in grid.sources:
        sources[bus] += min(max(0, most), 2 * grid.demand)  # type: ignore[assignment]
    for bus, load in grid.loads.items():
        made = max(0, -load) + grid.local.get(bus, 0)
        for kind, most, side in (("use", load, going), ("local", made, coming), ("source", sources[bus], coming)):
            if most > 0:
                problem.add_variable(f"{kind}{bus}", Real(0, _short(most)), owner=f"bus{bus}")
                side[bus].append(f"{kind}{bus}")
    lines = _lines_of(grid)
    for bus, most in _widest_angles(lines).items():
        problem.add_variable(f"angle{bus}", Real(-most, most), owner=f"bus{bus}")
    parallel: Counter[tuple[int, int]] = Counter()
    for line in lines:
        near, far = line.near, line.far
        parallel[near, far] += 1
        flow = f"flow{near}_{far}" + f"_{parallel[near, far]}" * (parallel[near, far] > 1)
        problem.add_variable(flow, Real(_short(line.least), _short(line.most)), owner=f"bus{far}")
        going[near].append(flow)
        coming[far].append(flow)
        laws[far].append(line.equation(flow))
    for bus, load in grid.loads.items():
        balance = [f"{sum_text(coming[bus])} == {sum_text(going[bus])}"] if coming[bus] or going[bus] else []
        served = [f"use{bus} / {_short(load)}"] if load > 0 else []
        problem.add_agent(f"bus{bus}", utility=served, require=balance + laws[bus])
    if (names := [f"source{bus}" for bus in +sources]) and cap < sources.total():
        problem.add_agent("supply", require=f"{sum_text(names)} <= {_short(cap)}")
    return problem


def _lines_of(grid: Grid) -> list[_Line]:
    """The lines between two different buses, each with finite bounds."""
    unlimited = HEADROOM * (grid.demand + _forced_flow(grid.laws))
    lines = []
    for (near, far, rating), law in zip(grid.lines, grid.laws):
        if near != far:
            least, most = law.flow_range(min(rating, unlimited))
            lines.append(_Line(near, far, least, most, law))
    return lines


def _forced_flow(laws: list[FlowLaw]) -> float:
    """A bound on the kW that phase shifts and angle limits drive round loops, with no load at all."""
    all_susceptance = sum([abs(law.susceptance or 0) for law in laws])
    forced = 0.0
    for law in laws:
        least, most = law.flow_range(math.inf)
        forced += max(0, least, -most)
        if law.susceptance is None:  # only the other lines hold back what its shift drives
            forced += abs(all_susceptance * law.shift)
        else:
            forced += abs(law.susceptance * law.shift)
    return forced


def _short(number: float) -> float:
    return plain(float(f"{number:.13g}"))


def _widest_angles(lines: list[_Line]) -> dict[int, float]:
    """Twice what the lines allow, so that no angle is ever at an end. The first bus of each island has the angle 0."""
    graph: nx.MultiGraph[int] = nx.MultiGraph()
    graph.add_weighted_edges_from([(line.near, line.far, line.widest_angle()) for line in lines])
    firsts = set(map(min, nx.connected_components(graph)))
    spans = nx.multi_source_dijkstra_path_length(graph, firsts) if firsts else {}
    return {bus: math.ceil(2 * spans[bus]) for bus in sorted(spans)}
