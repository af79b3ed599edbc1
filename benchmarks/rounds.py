"""The time of a standing cluster's repeated round, and its memory over many."""

from collections.abc import Sequence
from statistics import median, quantiles

import psutil

from agentnet.generators.pairwise import random_problem
from benchmarks.cluster import standing
from benchmarks.measure import print_table, seconds_text

ROUNDS = 1_000
WARM = 150  # by when the history is full


def _row(label: str, flags: Sequence[str], state: bool) -> list[str]:
    memory = []
    with standing(random_problem(10, 12, 10, 0), 10, flags, state) as cluster:
        for count in (WARM, ROUNDS):
            seconds = [cluster.round() for _ in range(count)]
            memory.append([psutil.Process(each.pid).memory_info().rss / 2**20 for each in cluster.processes])
    (hub, *agents), (later_hub, *later_agents) = memory
    return [
        label,
        seconds_text(median(seconds)),
        seconds_text(quantiles(seconds, n=100)[-1]),
        f"{hub:.1f} to {later_hub:.1f} MiB",
        f"{max(agents):.1f} to {max(later_agents):.1f} MiB",
    ]


def rounds() -> None:
    cases = [("direct", [], False), ("all relayed, with `--state`", ["--outbound"], True)]
    headings = ["Links", "Median", "99th percentile", "Coordinator", "Largest agent"]
    print_table("Rounds", headings, (_row(*case) for case in cases))
