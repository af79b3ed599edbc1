"""A grid under DC power flow: real amounts, and each line's flow follows from the angles at its ends."""

import math
from collections import Counter

import networkx as nx

from agentnet.formats.power.grid import Grid, supply_in_kw
from agentnet.model.errors import InputError
from agentnet.model.language.writing import sum_text
from agentnet.model.mistakes.kinds import KINDS
from agentnet.model.problem import Display, Problem, set_display
from agentnet.model.values.numbers import plain
from agentnet.model.values.real import Real

HEADROOM = 10  # times the demand, for a line with no limit; a negative reactance can make it carry more than all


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
    unlimited = HEADROOM * (grid.demand + sum([abs(slope * shift) for slope, shift in grid.admittances]))
    lines = [(near, far, min(limit, unlimited), *law) for (near, far, limit), law in zip(grid.lines, grid.admittances)]
    lines = [line for line in lines if line[0] != line[1]]
    for bus, most in _widest_angles(lines).items():
        problem.add_variable(f"angle{bus}", Real(-most, most), owner=f"bus{bus}")
    parallel: Counter[tuple[int, int]] = Counter()
    for near, far, limit, slope, shift in lines:
        parallel[near, far] += 1
        flow = f"flow{near}_{far}" + f"_{parallel[near, far]}" * (parallel[near, far] > 1)
        problem.add_variable(flow, Real(-_short(limit), _short(limit)), owner=f"bus{far}")
        going[near].append(flow)
        coming[far].append(flow)
        turn = f" {'-' if shift > 0 else '+'} {abs(shift)!r}" * bool(shift)
        laws[far].append(f"{flow} == {_short(slope)} * (angle{near} - angle{far}{turn})")
    for bus, load in grid.loads.items():
        balance = [f"{sum_text(coming[bus])} == {sum_text(going[bus])}"] if coming[bus] or going[bus] else []
        served = [f"use{bus} / {_short(load)}"] if load > 0 else []
        problem.add_agent(f"bus{bus}", utility=served, require=balance + laws[bus])
    if (names := [f"source{bus}" for bus in +sources]) and cap < sources.total():
        problem.add_agent("supply", require=f"{sum_text(names)} <= {_short(cap)}")
    return problem


def _short(number: float) -> float:
    return plain(float(f"{number:.13g}"))


def _widest_angles(lines: list[tuple[int, int, float, float, float]]) -> dict[int, float]:
    """Twice what the lines allow, so that no angle is ever at an end. The first bus of each island has the angle 0."""
    graph: nx.MultiGraph[int] = nx.MultiGraph()
    graph.add_weighted_edges_from(
        [(near, far, limit / abs(slope) + abs(shift)) for near, far, limit, slope, shift in lines]
    )
    firsts = set(map(min, nx.connected_components(graph)))
    spans = nx.multi_source_dijkstra_path_length(graph, firsts) if firsts else {}
    return {bus: math.ceil(2 * spans[bus]) for bus in sorted(spans)}
