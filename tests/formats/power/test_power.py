import itertools
import json
import math
import random
from fractions import Fraction

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import agentnet
from agentnet.algorithms.secret.mirrors import mirror_warnings
from agentnet.algorithms.secret.outlines import outline_of
from agentnet.formats.power.grid import Grid, ration
from agentnet.formats.power.matpower import read_matpower
from agentnet.generators.power import random_grid
from agentnet.model.problem import parts_of
from agentnet.presentation.solved import Solved
from agentnet.presentation.vocabularies import vocabulary_for
from tests.support.samples import ROOT

VILLAGE = ROOT / "examples/village.m"


def fairest_by_max_flow(grid, supply):
    """Try every way of serving the loads, and ask networkx whether the grid can carry it."""
    wants = {bus: math.ceil(load / 10) for bus, load in grid.loads.items() if load > 0}
    network = nx.DiGraph()

    def add(one, other, blocks):
        network.add_edge(one, other, capacity=blocks + network.get_edge_data(one, other, {"capacity": 0})["capacity"])

    add("start", "supply", supply // 10)
    for bus, most in grid.sources:
        add("supply", bus, most // 10)
    for bus, load in grid.loads.items():
        add("start", bus, max(0, -load // 10))
    for one, other, limit in grid.lines:
        add(one, other, min(limit, 10_000) // 10)
        add(other, one, min(limit, 10_000) // 10)

    def vector(uses):
        return sorted(round(float(Fraction(use, want)), 9) for use, want in zip(uses, wants.values()))

    for uses in sorted(itertools.product(*(range(want + 1) for want in wants.values())), key=vector, reverse=True):
        network.add_edges_from((bus, "end", {"capacity": use}) for bus, use in zip(wants, uses))
        if nx.maximum_flow_value(network, "start", "end") == sum(uses):
            return vector(uses)


@settings(max_examples=30)
@given(st.integers(0, 10**9), st.sampled_from(["dpop", "prune", "flow", "central"]))
def test_meshed_grids_with_several_sources_agree_with_max_flow(seed, algorithm):
    chance = random.Random(seed)
    loads = {bus: chance.choice([0, -15, 8, 20, 25]) for bus in range(1, 6)} | {9: 30}
    lines = [
        (*chance.sample(list(loads), 2), chance.choice([math.inf, 5, 10, 25])) for _ in range(chance.randint(4, 9))
    ]
    sources = [(chance.choice(list(loads)), chance.choice([15, 40, 900])) for _ in range(chance.randint(1, 3))]
    grid, supply = Grid("grid", loads, sources, lines), chance.choice([25, 40, 60, 500])
    result = agentnet.solve(ration(grid, str(supply), 10).problem, algorithm=algorithm)
    assert result.vector == fairest_by_max_flow(grid, supply)


def edited(tmp_path, old="", new=""):
    text = VILLAGE.read_text()
    assert old in text
    (tmp_path / "case.m").write_text(text.replace(old, new, 1) if old else text + new)
    return read_matpower(tmp_path / "case.m")


def test_a_case_is_read_in_kw():
    grid = read_matpower(VILLAGE)
    assert grid.loads == pytest.approx({1: 0, 2: 80, 3: 40, 4: 120, 5: 100, 6: -10})
    assert grid.sources == [(1, 500)]
    assert grid.lines == [(1, 2, math.inf), (2, 3, math.inf), (2, 4, math.inf), (4, 5, 30), (5, 6, math.inf)]


@pytest.mark.parametrize(
    ("old", "new", "factor"),
    [
        ("  2 1  80 20", "%  7 1 500 0;\n  2, 1, 240 / sqrt(9), 20", 1),
        ("1.1 0.9;  % high street", "1.1 0.9 7 7", 1),
        ("/ 1e3;", "... it's kW\n ./ 10^3;", 1),
        ("", "%{\nmpc.bus(:, PD) = 0;\n%}\nmpc.bus_name = {'50% of; it'; 'b'};", 1),
        ("", "V = mpc.bus(1, BASE_KV) * 1e3;\nmpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / odd(V);", 1),
        ("", "pf = 0.8;\nmpc.bus(:, QD) = mpc.bus(:, PD) * sin(acos(pf));\nmpc.bus(:, PD) = mpc.bus(:, QD);", 0.6),
        ("", "mpc.bus(2, 3) = 2 * mpc.bus(2, 3) * mpc.baseMVA;", 2),
    ],
)
def test_matlab_as_people_write_it(tmp_path, old, new, factor):
    assert edited(tmp_path, old, new).loads[2] == pytest.approx(80 * factor)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("", "mpc = scale_load(2, mpc);", "line 34: cannot apply 'mpc = scale_load"),
        ("", "mpc.bus(:, PD) = odd(mpc.bus(:, PD));", "cannot apply"),
        ("", "k = odd(1);\nmpc.gen(:, PMAX) = k;", "line 35: cannot apply"),
        ("", "if odd\n mpc.branch(1, BR_STATUS) = 0;\nend", "cannot apply"),
        ("", "mpc.bus(3, :) = [];", "cannot apply"),
        ("", "mpc.dcline = [1 2 1];", "DC lines"),
        ("  4 5 0.01", "  4 8 0.01", "line 26: there is no bus 8"),
        ("  3 1  40", "  2 1  40", "line 10: the bus number 2 is repeated"),
        ("0.5 0;\n];", "0.5 0;", "never closed"),
        ("1 1 1 0.5 0;", ";", "no number for GEN_STATUS"),
    ],
)
def test_what_cannot_be_applied_is_refused_by_name(tmp_path, old, new, message):
    with pytest.raises(agentnet.InputError, match=message):
        edited(tmp_path, old, new)


def test_the_answer_reads_as_kw_and_percent(commands):
    _, note = commands.run("import", "matpower", VILLAGE, "--supply", "50%", "--step", 30, "--out", "grid.yaml")
    assert "340 kW into 390 kW (+14.7%), and rounding down loses 20 kW" in note
    assert "warning: steps of 30 kW can misplace" in note
    commands.run("import", "matpower", VILLAGE, "--supply", 150, "--step", 2, "--out", "grid.yaml")
    out, _ = commands.run("solve", "grid.yaml", "--runtime", "inline", "--out", "result.csv")
    assert "Worst 40%, best 50%, 160 kW served" in out
    assert (commands.folder / "result.csv").read_text("utf-8-sig").splitlines()[:2] == [
        "bus,kW,percent served",
        "bus5,40,40",
    ]


def test_no_bus_is_shown_with_more_than_its_load(tmp_path):
    grid = Grid("grid", {1: 0, 2: 13.5, 3: 20}, [(1, 100)], [(1, 2, math.inf), (2, 3, math.inf)])
    agentnet.save(ration(grid, None, 10).problem, tmp_path / "grid.yaml")
    problem = agentnet.load(tmp_path / "grid.yaml")
    vocabulary = vocabulary_for(Solved(problem, agentnet.solve(problem), is_checked=True))
    assert [vocabulary.gets(bus).value for bus in vocabulary.solved.by_name] == [13.5, 20]


@pytest.mark.parametrize("seed", range(3))
def test_the_chosen_step_costs_under_one_percent_on_a_meshed_grid(seed):
    grid = random_grid(150, 60, 4, 0.1, seed)
    grid.loads = {bus: load * 1.137 for bus, load in grid.loads.items()}
    chosen, finest = ration(grid, "40%", None), ration(grid, "40%", 0.0001)
    result, exact = agentnet.solve(chosen.problem), agentnet.solve(finest.problem)
    assert (result.algorithm, chosen.warning) == ("flow", "")
    assert result.vector[0] == pytest.approx(exact.vector[0], abs=0.01)
    assert result.total == pytest.approx(exact.total, rel=0.01)


def test_the_generator_is_seeded(commands):
    commands.run("generate", "power", "--buses", 8, "--seed", 3, "--out", "a.json")
    again = ration(random_grid(8, 0, 1, 0.1, 3), "60%", 2).problem
    assert (
        json.loads(commands.run("solve", "a.json", "--json", "--runtime", "inline")[0])["vector"]
        == agentnet.solve(again).vector
    )


def test_a_neutral_grid_tells_of_no_load_and_has_the_same_answer():
    grids = [
        Grid("g", {1: 0, 2: a, 3: b, 4: 4}, [(1, 100)], [(1, 2, 9), (2, 3, 50), (2, 4, 50)])
        for a, b in ((3, 7), (8, 2))
    ]
    one, other = (ration(grid, "12", 1, neutral=True).problem for grid in grids)
    assert list(map(outline_of, parts_of(one))) == list(map(outline_of, parts_of(other)))
    assert not mirror_warnings(parts_of(one))
    assert mirror_warnings(parts_of(plain := ration(grids[0], "12", 1).problem))
    assert agentnet.solve(one, disclose="secret").vector == agentnet.solve(plain).vector
