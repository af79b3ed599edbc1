"""How planning grows with the length of a sum."""

import time
import tracemalloc
from random import Random

import agentnet
from agentnet.model.gc_pause import claim_collector, collector_paused
from agentnet.model.language.writing import sum_text
from agentnet.model.problem import Part, parts_of
from agentnet.planning.pieces import census_of
from agentnet.planning.planner import plan_joins
from benchmarks.measure import print_table, seconds_text


def _knapsack(count: int) -> list[Part]:
    chance, problem = Random(0), agentnet.Problem()
    for number in range(count):
        problem.add_variable(f"x{number}", [0, 1])
        problem.add_agent(f"a{number}", utility=f"x{number}")
    load = sum_text([f"0.{chance.randint(1, 9)} * x{number}" for number in range(count)])
    problem.add_agent("purse", require=f"{load} <= {count / 5}")
    return parts_of(problem)


def _plan(parts: list[Part]) -> None:
    claim_collector()  # as the commands do
    with collector_paused():
        census = census_of(parts)
        plan_joins(census, list(census.agents), "narrow", leximin=True)


def long_sum() -> None:
    def row(count: int) -> list[str]:
        parts, start = _knapsack(count), time.perf_counter()
        _plan(parts)
        seconds = time.perf_counter() - start
        tracemalloc.start()
        _plan(parts)
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return [f"{count:,}", seconds_text(seconds), f"{peak / 2**20:.1f} MiB"]

    print_table("Planning a long sum", ["Variables", "Time", "Memory"], map(row, (500, 5_000)))
