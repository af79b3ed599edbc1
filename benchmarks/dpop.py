"""DPOP against the central peer, at scale, and across processes."""

import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from random import Random
from statistics import median

import psutil

import agentnet
from agentnet.generators.pairwise import pairwise_problem, random_problem
from benchmarks.measure import AGENTNET, in_fresh_process, print_table, seconds_text
from benchmarks.peer import solve_centrally


def against_the_peer() -> None:
    def row(agents: int, edges: int, seeds: int, cut_at: int | None) -> list[str]:
        ours, theirs, cut = [], [], False
        for seed in range(seeds):
            problem = random_problem(agents, edges, 10, seed)
            result = agentnet.solve(problem, algorithm="dpop")
            peer = solve_centrally(problem, cut_at * result.stats.seconds if cut_at else 600)
            assert peer.vector == result.vector or not peer.finished
            ours.append(result.stats.seconds)
            theirs.append(peer.seconds)
            cut |= not peer.finished
        over, ratio = "over " * cut, median(peer / own for peer, own in zip(theirs, ours))
        return [
            f"{agents:,}, {edges:,}",
            str(seeds),
            seconds_text(median(ours)),
            over + seconds_text(median(theirs)),
            f"{over}{ratio:.0f}×",
        ]

    cases = [(40, 39, 5, None), (100, 108, 5, None), (1000, 999, 1, 200)]
    print_table("DPOP", ["Agents, edges", "Seeds", "agentnet", "CP-SAT", "Faster by"], (row(*case) for case in cases))


def _solve_large(shape: str, agents: int) -> float:
    if shape == "random tree":
        problem = random_problem(agents, agents - 1, 10, 0)
    else:
        chance = Random(0)
        problem = pairwise_problem(agents, [(n, n + 1) for n in range(agents - 1)], lambda _: chance.randint(0, 10))
    return agentnet.solve(problem).stats.seconds


def at_scale() -> None:
    def rows() -> Iterator[list[str]]:
        for shape, agents in [("random tree", 10_000), ("random tree", 100_000), ("chain", 5_000), ("chain", 50_000)]:
            seconds, peak = in_fresh_process(_solve_large, shape, agents)
            yield [shape, f"{agents:,}", seconds_text(seconds), f"{peak:.0f} MiB"]

    print_table("Scale", ["Graph", "Agents", "Time", "Peak memory"], rows())


def a_million() -> None:
    seconds, peak = in_fresh_process(_solve_large, "random tree", 1_000_000)
    print_table(
        "A random tree of a million agents", ["Time", "Peak memory"], [[seconds_text(seconds), f"{peak:,.0f} MiB"]]
    )


def _largest_agent(command: list[str]) -> float:
    """Peak resident MiB of any agent process, shared pages included."""
    solve, largest = subprocess.Popen(command, stdout=subprocess.DEVNULL), 0
    while solve.poll() is None:
        with suppress(psutil.Error):
            largest = max([largest, *(each.memory_info().rss for each in psutil.Process(solve.pid).children(True))])
        time.sleep(0.02)
    return largest / 2**20


def in_processes() -> None:
    with tempfile.TemporaryDirectory() as folder:
        agentnet.save(random_problem(40, 39, 10, 0), file := Path(folder, "problem.yaml"))
        command, times = [*AGENTNET, "solve", str(file)], []
        for _ in range(5):
            start = time.perf_counter()
            subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
            times.append(time.perf_counter() - start)
        row = [seconds_text(median(times)), f"{_largest_agent(command):.0f} MiB"]
    print_table("40 agents in 40 processes", ["Command start to exit", "Largest agent"], [row])
