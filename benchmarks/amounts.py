"""Real amounts, beside other ways to them."""

import os
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from random import Random
from statistics import geometric_mean

import networkx as nx
import numpy as np

import agentnet
from agentnet.formats.results import load_result
from agentnet.presentation.solved import Solved
from agentnet.presentation.vocabularies.power import Power
from benchmarks.amounts_peers import cvxpy_leximin, plain_sequence
from benchmarks.amounts_problems import Amounts, chargers, demands, jobs, tenants
from benchmarks.measure import print_table, seconds_text, timed_command

SEEDS = range(1, 4)
DERATINGS = (1, 0.6, 0.3)


def _side_by_side(amounts: Amounts, peer: Callable[[Amounts], list[float]], tolerance: float) -> tuple[float, float]:
    """Ours is the whole of `solve`, with the draw and the agents' check."""
    problem, start = amounts.problem(), time.perf_counter()
    result, middle = agentnet.solve(problem), time.perf_counter()
    theirs, end = peer(amounts), time.perf_counter()
    assert result.status == "optimal" and np.allclose(result.vector, theirs, tolerance, tolerance)
    return middle - start, end - middle


def against_a_sequence() -> None:
    def rows() -> Iterator[list[str]]:
        ratios = []
        for family, count in ((demands, 1000), (jobs, 1000), (tenants, 2000)):
            pairs = [_side_by_side(family(count, Random(seed)), plain_sequence, 1e-6) for seed in SEEDS]
            ours, theirs = map(geometric_mean, zip(*pairs))
            ratios.append(theirs / ours)
            yield [f"{count:,} {family.__name__}", seconds_text(ours), seconds_text(theirs), f"{ratios[-1]:.1f}×"]
        yield ["geometric mean", "", "", f"{geometric_mean(ratios):.1f}×"]

    _side_by_side(jobs(5, Random(0)), plain_sequence, 1e-6)  # so that no run is charged for imports
    print_table("Real amounts", ["Problem", "agentnet", "Plain sequence", "Ratio"], rows())


def against_cvxpy() -> None:
    from cvxpy import SolverError

    def rows() -> Iterator[list[str]]:
        for family, count in ((demands, 20), (demands, 40), (jobs, 20), (jobs, 40), (tenants, 20)):
            try:
                ours, theirs = _side_by_side(family(count, Random(1)), cvxpy_leximin, 1e-3)
                yield [f"{count} {family.__name__}", seconds_text(ours), seconds_text(theirs), f"{theirs / ours:.0f}×"]
            except SolverError:
                yield [f"{count} {family.__name__}", "", "fails", ""]

    _side_by_side(jobs(3, Random(0)), cvxpy_leximin, 1e-3)
    print_table("Real amounts, small", ["Problem", "agentnet", "cvxpy-leximin", "Ratio"], rows())


def with_switches() -> None:
    def rows() -> Iterator[list[str]]:
        for count in (5, 20, 80):
            results = [agentnet.solve(chargers(count, Random(seed))) for seed in SEEDS]
            assert all(result.status == "optimal" for result in results)
            yield [str(count), seconds_text(geometric_mean([result.stats.seconds for result in results]))]

    agentnet.solve(chargers(40, Random(0)))  # so that no run is charged for imports, or for the solver process
    print_table("Real amounts with switches", ["Chargers", "Solved and checked"], rows())


def meshed_case(count: int, random: Random) -> str:
    graph = nx.connected_watts_strogatz_graph(count, 2, 0.1, seed=1)
    graph.add_edges_from((at, (at + random.randint(2, 30)) % count) for at in random.sample(range(count), count // 2))
    tables = {
        "bus": [f"{at + 1} 1 {random.randint(10, 200) * (at % 2)}" for at in graph],
        "gen": [f"{at + 1} 0 0 0 0 1 100 1 {random.randint(200, 900)} 0" for at in range(0, count, 6)],
        "branch": [
            f"{near + 1} {far + 1} 0 {random.uniform(0.005, 0.05):.4f} 0 {random.choice([200, 400, 800])} 0 0 0 0 1"
            for near, far in graph.edges
        ],
    }
    return "\n".join(["mpc.baseMVA = 100;", *[f"mpc.{name} = [{'; '.join(rows)}];" for name, rows in tables.items()]])


def dc_grid() -> None:
    """On the case that MATPOWER_CASE names, or else on a random one of 1,354 buses."""
    named = os.environ.get("MATPOWER_CASE")
    case = Path(named).read_text() if named else meshed_case(1354, Random(1))

    def rows(folder: Path) -> Iterator[list[str]]:
        for share in DERATINGS:
            (folder / "case.m").write_text(f"{case}\nmpc.branch(:, 6) = mpc.branch(:, 6) * {share};\n")
            words = ["import", "matpower", str(folder / "case.m"), "--physics", "dc"]
            timed_command(*words, "--out", str(folder / "grid.json"))
            _, seconds, _ = timed_command(*words, "--solve", "--out", str(folder / "result.json"))
            result, problem = load_result(folder / "result.json"), agentnet.load(folder / "grid.json")
            assert result.status == "optimal"
            full, levels = (
                Power(Solved(problem, result, is_checked=True)).full_lines(),
                {round(each, 6) for each in result.vector},
            )
            yield [f"{share:.0%}", str(len(full)), str(len(levels)), f"{result.vector[0]:.1%}", seconds_text(seconds)]

    with tempfile.TemporaryDirectory() as folder:
        headings = ["Ratings at", "Full lines", "Levels", "Worst served", "Whole command"]
        print_table("A grid under DC flow", headings, rows(Path(folder)))
