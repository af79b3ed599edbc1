"""Sites at the default level of disclosure: whole rounds on real processes, and prices beside a central solver."""

import time
from collections.abc import Iterator
from statistics import geometric_mean, median

import numpy as np

import agentnet
from agentnet.model.problem import parts_of
from benchmarks.amounts_peers import plain_sequence
from benchmarks.cluster import standing
from benchmarks.measure import print_table, seconds_text
from benchmarks.site_problems import CarPark, Night

EDITS = 11
DELAY = 0.025  # each way, on every link
PAUSE = 1.0  # between edits, so that each begins with the last one's messages delivered
SEEDS = range(3)
SECONDS_FOR_THE_OPTIMUM = 20


def _rounds_after_edits(site: CarPark | Night, delay: float) -> tuple[list[float], list[int]]:
    """The seconds of each round, and its rounds of prices. Every answer is checked against that of `solve`."""
    problem = site.problem()
    seconds = []
    price_rounds = []
    rules = ["--valid-for", "3600"]
    with standing(problem, len(problem.agents), delay=delay, coordinator_delay=delay, rules=rules) as cluster:
        for _ in range(EDITS):
            name = site.change_a_need()
            problem = site.problem()
            (part,) = [part for part in parts_of(problem) if part.name == name]
            expected = agentnet.solve(problem).vector
            time.sleep(PAUSE)
            seconds.append(cluster.edit(part))
            result = cluster.result()
            assert np.allclose(result["vector"], expected, atol=1e-6) and result["disclosed"] != "open"
            price_rounds.append(result["stats"].get("price_rounds") or 0)
    return seconds, price_rounds


def whole_rounds() -> None:
    def rows() -> Iterator[list[str]]:
        sites = {f"{count} chargers": CarPark(count) for count in (12, 50, 200)}
        sites["a night's plan for 35 cars and 15 homes"] = Night(35, 24, homes=15)
        sites["the same, with each car's share as a variable"] = Night(35, 24, homes=15, by_variable=True)
        for label, site in sites.items():
            row = [label]
            price_rounds = []
            for delay in (0, DELAY):
                seconds, counts = _rounds_after_edits(site, delay)
                row += [seconds_text(median(seconds)), seconds_text(max(seconds))]
                price_rounds += counts
            yield [*row, f"{median(price_rounds):g}" if any(price_rounds) else ""]

    headings = ["Site", "On loopback", "Slowest", "With round trips of 50 ms", "Slowest", "Rounds of prices"]
    print_table("Sites", headings, rows())


def _by_prices(problem: agentnet.Problem) -> tuple[agentnet.Result, float]:
    start = time.perf_counter()
    result = agentnet.solve(problem, disclose="samples")
    return result, time.perf_counter() - start


def against_a_sequence() -> None:
    def row(cars: int, slots: int) -> list[str]:
        ours = []
        theirs = []
        price_rounds = []
        for night in [Night(cars, slots, seed=seed) for seed in SEEDS]:
            result, seconds = _by_prices(night.problem())
            amounts = night.amounts()
            start = time.perf_counter()
            vector = plain_sequence(amounts)
            theirs.append(time.perf_counter() - start)
            ours.append(seconds)
            price_rounds.append(result.stats.price_rounds)
            assert result.status == "optimal" and np.allclose(result.vector, vector, atol=1e-6)
        times = [seconds_text(geometric_mean(each)) for each in (ours, theirs)]
        ratio = geometric_mean(theirs) / geometric_mean(ours)
        return [f"{cars:,} over {slots}", f"{min(price_rounds)} to {max(price_rounds)}", *times, f"{ratio:.1f}×"]

    _by_prices(Night(5, 12).problem())  # so that no run is charged for imports
    rows = (row(*size) for size in [(50, 24), (200, 24), (200, 96), (1000, 24)])
    print_table("Prices", ["Cars over slots", "Rounds of prices", "By prices", "Plain sequence", "Faster by"], rows)


def with_minimums() -> None:
    def row(least: float, supply: float) -> list[str]:
        of_the_bound = []
        of_the_optimum = []
        times = []
        for seed in SEEDS:
            problem = Night(50, 24, seed=seed, least=least, supply=supply).problem()
            result, seconds = _by_prices(problem)
            central = agentnet.solve(problem, criterion="maximin", time_limit=SECONDS_FOR_THE_OPTIMUM)
            bound = result.vector[0] if result.status == "optimal" else result.bound[0]
            of_the_bound.append(result.vector[0] / bound)
            of_the_optimum.append(result.vector[0] / central.vector[0])
            times.append(seconds)
        shares = [f"{min(each):.1%}" for each in (of_the_bound, of_the_optimum)]
        return [f"{least} kW", f"{supply * 50 / 3:.1f} kW", *shares, seconds_text(median(times))]

    rows = (row(*case) for case in [(1.4, 1), (1.4, 0.5), (4.1, 1), (4.1, 0.6)])
    headings = ["Minimum", "Branch fuse", "Worst-off, of the bound", "Of the best in the open", "Time"]
    print_table("Minimums", headings, rows)
