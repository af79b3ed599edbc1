"""Relax and prune against the central peer."""

from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import NamedTuple

from matplotlib.figure import Figure

import agentnet
from agentnet.generators.pairwise import random_problem
from benchmarks.families import FAMILIES
from benchmarks.measure import in_fresh_process, print_table, seconds_text
from benchmarks.peer import TUNED, PeerResult, solve_centrally

SEEDS = range(5)
FAMILY_SEEDS = range(3)
FAMILY_SECONDS = 20
PLOT = Path(__file__).parents[1] / "docs/families.png"


class Race(NamedTuple):
    ours: agentnet.Result
    peer: PeerResult


def _race(problem: agentnet.Problem, seconds: float, scale: int = 1) -> Race:
    race = Race(agentnet.solve(problem, time_limit=seconds), solve_centrally(problem, seconds, scale=scale, **TUNED))
    assert race.ours.vector == race.peer.vector or race.ours.status != "optimal" or not race.peer.finished
    return race


def _solve_large(seed: int) -> float:
    result = agentnet.solve(random_problem(1000, 1100, 10, seed))
    assert result.status == "optimal"
    return result.stats.seconds


def against_the_peer() -> None:
    def rows() -> Iterator[list[str]]:
        for agents, edges in [(40, 80), (100, 150), (100, 200), (200, 240)]:
            races = [_race(random_problem(agents, edges, 10, seed), 300) for seed in SEEDS]
            ours, theirs = [race.ours.stats.seconds for race in races], [race.peer.seconds for race in races]
            ratio = median(peer / own for peer, own in zip(theirs, ours))
            yield [f"{agents}, {edges}", *map(seconds_text, (median(ours), max(ours), median(theirs))), f"{ratio:.0f}×"]
        times, peaks = zip(*(in_fresh_process(_solve_large, seed) for seed in SEEDS))
        yield [
            f"1,000, 1,100 (peak {max(peaks):.0f} MiB)",
            seconds_text(median(times)),
            seconds_text(max(times)),
            "not run",
            "",
        ]

    print_table("Prune", ["Agents, edges", "agentnet", "Slowest seed", "CP-SAT, tuned", "Faster by"], rows())


def families() -> None:
    results: dict[str, list[Race]] = {}

    def summary(seconds: list[float], finished: list[bool]) -> str:
        typical = seconds_text(median(seconds)) if 2 * sum(finished) > len(finished) else "cut off"
        return f"{typical}, {sum(finished)} proven"

    def rows() -> Iterator[list[str]]:
        for family in FAMILIES:
            races = results[family.label] = [
                _race(family.problem(seed), FAMILY_SECONDS, family.scale) for seed in FAMILY_SEEDS
            ]
            sign = 1 if family.objective == "max" else -1
            pairs = [([sign * v for v in ours.vector], [sign * v for v in peer.vector]) for ours, peer in races]
            yield [
                family.label,
                summary([race.ours.stats.seconds for race in races], [race.ours.status == "optimal" for race in races]),
                summary([race.peer.seconds for race in races], [race.peer.finished for race in races]),
                f"{sum(a > b for a, b in pairs)} / {sum(a == b for a, b in pairs)} / {sum(a < b for a, b in pairs)}",
            ]

    print_table(
        "Families", ["Family (agents, edges)", "agentnet", "CP-SAT, tuned", "Our answer better / same / worse"], rows()
    )
    _plot(results)


def _plot(results: dict[str, list[Race]]) -> None:
    figure = Figure(figsize=(8, 3.8), layout="constrained")
    axes = figure.add_subplot(xscale="log", xlabel="seconds to a proven optimum, one mark per seed")
    for place, races in enumerate(results.values()):
        ours = [(race.ours.stats.seconds, race.ours.status == "optimal") for race in races]
        theirs = [(race.peer.seconds, race.peer.finished) for race in races]
        for label, colour, shift, runs in (
            ("agentnet", "#3b76b8", -0.13, ours),
            ("CP-SAT, tuned", "#d9822b", 0.13, theirs),
        ):
            axes.scatter([], [], color=colour, label=None if place else label)
            for seconds, finished in runs:
                axes.scatter(seconds, place + shift, color=colour, marker="o" if finished else ">")
    axes.axvline(FAMILY_SECONDS, color="grey", linestyle=":", label=f"cut off at {FAMILY_SECONDS} s")
    axes.set_yticks(range(len(results)), list(results))
    axes.invert_yaxis()
    axes.xaxis.set_major_formatter("{x:g}")
    axes.grid(axis="y", color="#e5e9ee")
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    figure.savefig(PLOT, dpi=100)
