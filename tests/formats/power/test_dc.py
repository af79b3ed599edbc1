"""Grids under DC flow, against pandapower."""

import math
import random

import networkx as nx
import numpy as np
import pytest

import agentnet
from agentnet.formats.power.dc import dc_problem
from agentnet.formats.power.matpower import read_matpower
from benchmarks.amounts import meshed_case

TRIANGLE = """function mpc = triangle
mpc.baseMVA = 100;
mpc.bus = [1 3 0; 2 1 0; 3 1 90];
mpc.gen = [1 0 0 0 0 1 100 1 500 0];
mpc.branch = [1 2 0 0.1 0 100 0 0 0 0 1; 2 3 0 0.1 0 100 0 0 0 0 1; 1 3 0 {reactance} 0 40 0 0 0 0 1];
"""


def meshed(seed, count=14):
    """With transformers, a phase shifter and a double line."""
    chance = random.Random(seed)
    edges = list(nx.connected_watts_strogatz_graph(count, 4, 0.3, seed=seed).edges)
    buses, branches = np.zeros((count, 13)), np.zeros((len(edges) + 1, 13))
    buses[:, :3] = [[at + 1, 1 if at else 3, chance.randint(5, 40) * bool(at)] for at in range(count)]
    for branch, (near, far) in zip(branches, [*edges, edges[0]]):
        rating, ratio = chance.choice([20, 30, 50]), chance.choice([0, 0, 0.95, 1.04])
        branch[[0, 1, 3, 5, 8, 10]] = near + 1, far + 1, chance.randint(5, 30) / 100, rating, ratio, 1
    branches[3, 9] = -1.5
    return buses, np.array([[at, 0, 0, 0, 0, 1, 100, 1, 400, 0] for at in (1, 6)]), branches


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_the_flows_are_those_that_pandapower_finds_for_the_same_loads(tmp_path, seed):
    import pandapower
    from pandapower.converter.pypower import from_ppc

    buses, generators, branches = meshed(seed)
    tables = {"bus": buses, "gen": generators, "branch": branches}
    lines = [f"mpc.{name} = [{'; '.join(' '.join(map(str, row)) for row in each)}];" for name, each in tables.items()]
    (tmp_path / "case.m").write_text("\n".join(["mpc.baseMVA = 100;", *lines]))
    result = agentnet.solve(dc_problem(read_matpower(tmp_path / "case.m", for_dc=True), None))
    megawatts = {name: value / 1000 for name, value in result.assignment.items()}
    buses[:, 2] = [megawatts.get(f"use{at}", 0) - megawatts.get(f"source{at}", 0) for at in range(1, len(buses) + 1)]
    buses[:, [7, 9, 11, 12]] = 1, 110, 1.1, 0.9
    slack = np.pad(generators[:1].astype(float), ((0, 0), (0, 11)))
    net = from_ppc({"version": "2", "baseMVA": 100, "bus": buses, "gen": slack, "branch": branches})
    pandapower.rundcpp(net, numba=False, trafo_model="pi")
    theirs = [*net.res_line.p_from_mw, *net.res_trafo.p_hv_mw, *net.res_impedance.p_from_mw]
    ours = [value for name, value in megawatts.items() if name.startswith("flow")]
    assert sorted(ours) == pytest.approx(sorted(theirs), abs=1e-6)
    assert (np.abs(ours) <= branches[:, 5]).all() and np.isclose(np.abs(ours), branches[:, 5]).any()
    assert 0 < result.vector[0] < 1


def test_a_full_line_holds_back_what_its_neighbours_could_carry(commands):
    case = commands.write("triangle.m", TRIANGLE.format(reactance=0.1))
    printed = commands.run("import", "matpower", case, "--physics", "dc", "--solve", "--report", "grid.html")[0]
    assert "60,000 kW served" in printed and "Full lines, between buses: 1 and 3" in printed
    page = (commands.folder / "grid.html").read_text()
    assert "between buses 1 and 3" in page and "With 100 kW more from the line between buses 1 and 3" in page


def grid_with(tmp_path, *branches, more=""):
    """A source at bus 1, and loads of 40 and 60 MW at buses 2 and 3."""
    text = f"""mpc.baseMVA = 100;
mpc.bus = [1 3 0; 2 1 40; 3 1 60];
mpc.gen = [1 0 0 0 0 1 100 1 500 0];
mpc.branch = [{"; ".join(branches)}];
{more}"""
    (tmp_path / "case.m").write_text(text)
    return dc_problem(read_matpower(tmp_path / "case.m", for_dc=True), None)


def branch(near, far, reactance, rating=0, shift=0, angles=(-360, 360)):
    return f"{near} {far} 0 {reactance} 0 {rating} 0 0 0 {shift} 1 {angles[0]} {angles[1]}"


@pytest.mark.parametrize(
    ("coupler", "served"),
    [
        # At one angle, the two lines carry the same, and the weaker is full at 30 MW.
        (branch(2, 3, 0), [0.6, 0.6]),
        # Bus 3 gets its own line's 30 MW, and 3 MW through the coupler.
        (branch(2, 3, 0, rating=3), [33 / 60, 27 / 40]),
        # Bus 3 lags by half a degree, so its line carries that much more, at 1,000 MW per radian.
        (branch(2, 3, 0, shift=0.5), [0.6 + 10 * math.radians(0.5)] * 2),
    ],
)
def test_a_branch_without_a_reactance_couples_its_buses(tmp_path, coupler, served):
    problem = grid_with(tmp_path, branch(1, 2, 0.1, 30), branch(1, 3, 0.1, 50), coupler)
    assert agentnet.solve(problem).vector == pytest.approx(served)


def test_a_grid_may_have_only_couplers(tmp_path):
    problem = grid_with(tmp_path, branch(1, 2, 0, 20), branch(1, 2, 0, 30), branch(2, 3, 0))
    assert agentnet.solve(problem).vector == pytest.approx([0.5, 0.5])


@pytest.mark.parametrize(
    ("feeder", "degrees"),
    [
        (branch(1, 2, 0.5, angles=(-5, 10)), 10),
        (branch(2, 1, 0.5, angles=(-5, 10)), 5),
        (branch(1, 2, -0.5, angles=(-5, 10)), 5),
        (branch(1, 2, 0.5, shift=3, angles=(-5, 10)), 7),
        (branch(1, 2, 0.5, angles=(2, 10)), 10),
        (branch(1, 2, 0.5, angles=(-360, 0)), 0),
        (branch(1, 2, 0.5, angles=(0, 0)), math.inf),
        (branch(1, 2, 0.5, angles=(-5, "Inf")), math.inf),
    ],
)
def test_angle_limits_hold_back_a_line(tmp_path, feeder, degrees):
    """The feeder carries 200 MW per radian, towards 100 MW of load."""
    share = min(1, 2 * math.radians(degrees))
    assert agentnet.solve(grid_with(tmp_path, feeder, branch(2, 3, 0.1))).vector == pytest.approx([share, share])


def test_a_statement_that_sets_angle_limits_is_applied_or_refused(tmp_path):
    branches = branch(1, 2, 0.5), branch(2, 3, 0.1)
    problem = grid_with(tmp_path, *branches, more="mpc.branch(:, ANGMAX) = 10;")
    assert agentnet.solve(problem).vector[0] == pytest.approx(2 * math.radians(10))
    with pytest.raises(agentnet.InputError, match="line 5: cannot apply"):
        grid_with(tmp_path, *branches, more="mpc.branch(:, ANGMAX) = unknown;")


@pytest.mark.parametrize(
    "feeder",
    [branch(1, 2, 0.5, angles=(10, 5)), branch(1, 2, 0.5, rating=1, angles=(5, 10)), branch(1, 2, 0, angles=(5, 10))],
)
def test_limits_that_no_flow_meets_are_refused_by_their_place(tmp_path, feeder):
    with pytest.raises(agentnet.InputError, match=r"line 4.*ANGMIN"):
        grid_with(tmp_path, feeder)


@pytest.mark.parametrize(("angles", "is_full"), [((-5, 90), True), ((-90, 5), False), ((-90, 0), False)])
def test_a_line_is_full_at_the_angle_limit_that_it_flows_towards(tmp_path, commands, angles, is_full):
    grid_with(tmp_path, branch(2, 1, 0.5, angles=angles), branch(2, 3, 0.1))
    printed = commands.run("import", "matpower", tmp_path / "case.m", "--physics", "dc", "--solve")[0]
    assert ("Full lines, between buses: 2 and 1" in printed) == is_full


@pytest.mark.slow
def test_a_grid_with_many_full_lines_is_served_alike_under_any_draw(tmp_path):
    """Its optimal faces are thin, and each draw puts the program in another order."""
    (tmp_path / "case.m").write_text(meshed_case(500, random.Random(1)) + "\nmpc.branch(:, 6) = mpc.branch(:, 6) / 7;")
    problem = dc_problem(read_matpower(tmp_path / "case.m", for_dc=True), None)
    one, other = (agentnet.solve(problem, draw=each) for each in "ab")
    assert len(set(one.vector)) > 20 and one.utilities == pytest.approx(other.utilities, abs=1e-6)
