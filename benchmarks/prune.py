"""Relax and prune against the central peers, with no party disclosing more than `samples`."""

import logging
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
from benchmarks.toulbar import solve_by_toulbar2

SEEDS = range(5)
FAMILY_SEEDS = range(3)
FAMILY_SECONDS = 20
PLOT = Path(__file__).parents[1] / "docs/families.png"


class Race(NamedTuple):
    ours: agentnet.Result
    peer: PeerResult


def _race(problem: agentnet.Problem, seconds: float, scale: int = 1) -> Race:
    race = Race(
        agentnet.solve(problem, time_limit=seconds, disclose="samples"),
        solve_centrally(problem, seconds, scale=scale, **TUNED),
    )
    assert race.ours.vector == race.peer.vector or race.ours.status != "optimal" or not race.peer.finished
    return race


def _solve_large(seed: int) -> float:
    result = agentnet.solve(random_problem(1000, 1100, 10, seed), disclose="samples")
    assert result.status == "optimal"
    return result.stats.seconds


def _three_way(problem: agentnet.Problem, seconds: int, base: int) -> tuple[Race, PeerResult, float]:
    """With toulbar2's result, and our median time of three: before, between and after the peers."""
    first = agentnet.solve(problem, time_limit=seconds, disclose="samples")
    toulbar2 = solve_by_toulbar2(problem, 300, first.vector[0], base)
    assert toulbar2.vector <= first.vector or first.status != "optimal"
    race, last = _race(problem, seconds), agentnet.solve(problem, time_limit=seconds, disclose="samples")
    return race, toulbar2, median(each.stats.seconds for each in (first, race.ours, last))


def against_the_peers() -> None:
    """Each ratio is the median over the seeds."""

    def row(agents: int, edges: int, top: int) -> list[str]:
        limit, base = (300, 2) if top > 1 else (FAMILY_SECONDS, 16)
        races, others, ours = zip(
            *[_three_way(random_problem(agents, edges, top, seed), limit, base) for seed in SEEDS]
        )
        cells = [f"{agents}, {edges}" + ", 0 and 1" * (top == 1), seconds_text(median(ours))]
        cells.append(seconds_text(max(ours)) if all(race.ours.status == "optimal" for race in races) else "cut off")
        for seconds in ([race.peer.seconds for race in races], [each.seconds for each in others]):
            cells += [seconds_text(median(seconds)), f"{median(peer / own for peer, own in zip(seconds, ours)):.1f}×"]
        same = sum(other.vector == race.ours.vector for other, race in zip(others, races))
        return [*cells, f"{same} of {len(SEEDS)}"]

    cases = [(40, 80, 10), (100, 150, 10), (100, 200, 10), (200, 240, 10), (100, 150, 1)]
    headings = [
        "Agents, edges",
        "agentnet",
        "Slowest seed",
        "CP-SAT, tuned",
        "Ratio",
        "toulbar2",
        "Ratio",
        "Its answer is ours",
    ]
    print_table("Prune", headings, (row(*case) for case in cases))


def large() -> None:
    times, peaks = zip(*(in_fresh_process(_solve_large, seed) for seed in SEEDS))
    row = [seconds_text(median(times)), seconds_text(max(times)), f"{max(peaks):.0f} MiB"]
    print_table("1,000 agents and 1,100 edges", ["Median", "Slowest seed", "Peak memory"], [row])


def sums() -> None:
    logging.getLogger("agentnet").setLevel(logging.ERROR)  # each run would say that `open` is faster

    def row(agents: int, edges: int) -> list[str]:
        problems = [random_problem(agents, edges, 10, seed) for seed in SEEDS]
        ours = [agentnet.solve(each, criterion="sum", disclose="samples", time_limit=60) for each in problems]
        theirs = [solve_by_toulbar2(each, 60, None) for each in problems]
        assert [(each.status, each.total) for each in ours] == [("optimal", sum(each.vector)) for each in theirs]
        seconds = [each.stats.seconds for each in ours]
        figures = median(seconds), max(seconds), median(each.seconds for each in theirs)
        return [f"{agents}, {edges}", *map(seconds_text, figures)]

    print_table("Sums", ["Agents, edges", "agentnet", "Slowest seed", "toulbar2"], [row(100, 200), row(200, 300)])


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
