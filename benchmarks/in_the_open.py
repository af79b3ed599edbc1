"""The algorithms that need every part: everyday problems beside a hand-written model, and networks at scale."""

import math
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from random import Random
from statistics import geometric_mean, median

import agentnet
from agentnet.generators.power import random_grid
from benchmarks.everyday import EVERYDAY
from benchmarks.everyday_peer import solve_by_hand
from benchmarks.measure import print_table, seconds_text, timed_command

SEEDS = range(3)
SECONDS = 10


def _summary(seconds: list[float], proven: int) -> str:
    return f"{seconds_text(median(seconds)) if 2 * proven > len(seconds) else 'cut off'}, {proven} proven"


def everyday() -> None:
    ratios: list[float] = []

    def rows() -> Iterator[list[str]]:
        for name, make in EVERYDAY.items():
            instances = [make(Random(seed)) for seed in SEEDS]
            ours = [agentnet.solve(each.problem, time_limit=SECONDS) for each in instances]
            theirs = [solve_by_hand(each, SECONDS) for each in instances]
            for own, peer in zip(ours, theirs):
                assert own.vector == peer.vector or own.status != "optimal" or not peer.finished
                ratios.append(peer.seconds / own.stats.seconds)
            yield [
                name,
                ours[0].algorithm,
                _summary([each.stats.seconds for each in ours], sum(each.status == "optimal" for each in ours)),
                _summary([each.seconds for each in theirs], sum(each.finished for each in theirs)),
                f"{geometric_mean(ratios[-len(SEEDS) :]):.1f}×",
                str(sum(own.stats.seconds > 2 * peer.seconds + 1 for own, peer in zip(ours, theirs))),
            ]
        yield ["all", "", "", "", f"{geometric_mean(ratios):.1f}×", ""]

    for algorithm in ("flow", "central"):  # so that neither side is charged for importing OR-Tools
        agentnet.solve(EVERYDAY["budget"](Random(0)).problem, algorithm=algorithm)
    headings = ["Family", "auto takes", "agentnet", "CP-SAT by hand", "Faster by", "Past twice its time + 1 s"]
    print_table("Everyday problems", headings, rows())


def write_grid(path: Path, buses: int) -> None:
    """Half as many ties as buses, and a source for every fifty."""
    grid = random_grid(buses, buses // 2, buses // 50, 0.1, 0)
    tables = {
        "bus": [f"{bus} 1 {load / 1000} 0" for bus, load in grid.loads.items()],
        "gen": [f"{bus} 0 0 0 0 1 100 1 {most / 1000} 0" for bus, most in grid.sources],
        "branch": [f"{a} {b} 0 0 0 {0 if most == math.inf else most / 1000} 0 0 0 0 1" for a, b, most in grid.lines],
    }
    path.write_text("".join(f"mpc.{name} = [\n{';'.join(rows)}\n];\n" for name, rows in tables.items()))


def write_sheet(path: Path, people: int, items: int, wishes: int) -> None:
    """Everyone rates some items, and the lower an item's number the more popular it is."""
    chance, lines = Random(0), [",".join(["Name", *(f"item {number}" for number in range(items))])]
    for person in range(people):
        liked = sorted(range(items), key=lambda item: chance.random() * (items + 2 * item))[:wishes]
        ratings = {item: str(wishes - place) for place, item in enumerate(liked)}
        lines.append(",".join([f"person {person}", *(ratings.get(item, "") for item in range(items))]))
    path.write_text("\n".join(lines))


def _from_file_to_answer(path: Path, capacity: int) -> tuple[float, float]:
    words = ["matpower", "--supply", "60%"] if path.suffix == ".m" else ["preferences", "--capacity", str(capacity)]
    output, seconds, peak = timed_command("import", *words, str(path), "--solve")
    assert "leximin-optimal decision" in output and "\nflow: " in output
    return seconds, peak


def networks() -> None:
    cases: list[tuple[str, str, Callable[[Path], None], int]] = [
        ("meshed grid, 1,000 buses", ".m", lambda path: write_grid(path, 1_000), 0),
        ("meshed grid, 10,000 buses", ".m", lambda path: write_grid(path, 10_000), 0),
        ("500 people rate 10 items", ".csv", lambda path: write_sheet(path, 500, 10, 10), 50),
        ("5,000 people rate 10 items", ".csv", lambda path: write_sheet(path, 5_000, 10, 10), 500),
        ("600 people rate 5 of 600 items", ".csv", lambda path: write_sheet(path, 600, 600, 5), 1),
        ("190 people rate all 190 items", ".csv", lambda path: write_sheet(path, 190, 190, 190), 1),
        ("600 people rate all 600 items", ".csv", lambda path: write_sheet(path, 600, 600, 600), 1),
    ]

    def rows() -> Iterator[list[str]]:
        for label, suffix, write, capacity in cases:
            with tempfile.TemporaryDirectory() as folder:
                write(path := Path(folder, f"input{suffix}"))
                seconds, peak = sorted(_from_file_to_answer(path, capacity) for _ in range(3))[1]
            yield [label, seconds_text(seconds), f"{peak:.0f} MiB"]

    print_table("Networks", ["Problem", "From file to answer", "Peak memory"], rows())
