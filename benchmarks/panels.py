"""Citizens' panels: a lottery over those that meet the quotas, beside plain column generation and the field's tool."""

import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from random import Random
from typing import NamedTuple

import highspy
import numpy as np

import agentnet
from agentnet.formats.results import load_result
from benchmarks.measure import print_table, seconds_text, timed_command

# Each trait's values, with their shares of the population and how eagerly they volunteer.
TRAITS = {
    "gender": [(0.5, 1), (0.5, 0.8)],
    "age": [(0.2, 0.4), (0.3, 0.8), (0.3, 1.2), (0.2, 1.5)],
    "region": [(0.3, 1), (0.25, 1.2), (0.2, 0.7), (0.15, 1), (0.1, 0.6)],
    "education": [(0.3, 0.3), (0.4, 0.8), (0.3, 2)],
    "setting": [(0.75, 1), (0.25, 0.7)],
}


class Panel(NamedTuple):
    """`quotas` has the least and the most seats, by trait and value."""

    seats: int
    volunteers: list[tuple[int, ...]]
    quotas: dict[tuple[int, int], tuple[int, int]]

    def problem(self) -> agentnet.Problem:
        problem = agentnet.Problem(intended=["slack-limit"])
        chosen = [problem.add_variable(f"chosen{at}", [0, 1]) for at in range(len(self.volunteers))]
        for at, each in enumerate(chosen):
            problem.add_agent(f"volunteer{at}", utility=each)
        rules = [sum(chosen) == self.seats]
        for (trait, value), (least, most) in self.quotas.items():
            count = sum(each for each, own in zip(chosen, self.volunteers) if own[trait] == value)
            rules += [count >= least, count <= most]
        problem.add_agent("quotas", require=rules)
        return problem


def panel(seats: int, count: int, random: Random, trait_count: int = len(TRAITS)) -> Panel:
    traits = list(TRAITS.values())[:trait_count]
    draws = [random.choices(range(len(each)), [share * zeal for share, zeal in each], k=count) for each in traits]
    quotas = {
        (trait, value): (int(0.95 * share * seats), int(1.05 * share * seats) + 1)
        for trait, each in enumerate(traits)
        for value, (share, _) in enumerate(each)
    }
    return Panel(seats, list(zip(*draws)), quotas)


def column_generation(panel: Panel) -> list[float]:
    """Equal volunteers are merged, and each column takes one integer program. Returns the sorted chances."""
    kinds, sizes = zip(*Counter(panel.volunteers).items())
    count, everyone = len(kinds), np.arange(len(kinds))
    pricing, master = highspy.Highs(), highspy.Highs()
    for each in (pricing, master):
        each.silent()
    pricing.setOptionValue("mip_rel_gap", 0.0)
    pricing.addVars(count, np.zeros(count), np.array(sizes, float))
    pricing.changeColsIntegrality(count, everyone, np.ones(count, np.uint8))
    pricing.addRow(panel.seats, panel.seats, count, everyone, np.ones(count))
    for (trait, value), (least, most) in panel.quotas.items():
        members = np.array([at for at, kind in enumerate(kinds) if kind[trait] == value])
        pricing.addRow(least, most, len(members), members, np.ones(len(members)))
    master.setOptionValue("simplex_strategy", 4)
    master.addVar(0, np.inf)
    master.changeColCost(0, -1)
    for _ in kinds:
        master.addRow(0, np.inf, 1, np.zeros(1, int), -np.ones(1))
    master.addRow(1, 1, 0, np.zeros(0, int), np.zeros(0))
    prices, worth, levels = np.ones(count), -np.inf, dict[int, float]()
    while len(levels) < count:
        pricing.changeColsCost(count, everyone, -prices / sizes)
        pricing.run()
        shares = np.round(pricing.getSolution().col_value) / sizes
        if prices @ shares > worth + 1e-9:
            master.addCol(0, 0, np.inf, count + 1, np.arange(count + 1), np.append(shares, 1))
        else:
            level = master.getSolution().col_value[0]
            for at in [at for at in np.flatnonzero(prices > 1e-9) if at not in levels]:
                master.changeCoeff(at, 0, 0)
                master.changeRowBounds(at, level - 1e-10, np.inf)
                levels[at] = level
        master.run()
        duals = np.array(master.getSolution().row_dual)
        prices, worth = duals[:-1].clip(0), -duals[-1]
    return sorted(level for at, level in levels.items() for _ in range(sizes[at]))


def sortition_maximin(panel: Panel) -> float:
    """The lowest chance. That package's leximin needs Gurobi."""
    import sortition_algorithms as tool
    from sortition_algorithms.committee_generation.maximin import find_distribution_maximin

    names, head = list(TRAITS), ["feature", "value", "min", "max"]
    quotas = [
        dict(zip(head, map(str, (names[trait], f"v{value}", *ends)))) for (trait, value), ends in panel.quotas.items()
    ]
    features = tool.read_in_features(head, quotas, panel.seats)[0]
    rows = [
        {"id": str(at), **{name: f"v{value}" for name, value in zip(names, own)}}
        for at, own in enumerate(panel.volunteers)
    ]
    people = tool.read_in_people(["id", *names], rows, features, tool.Settings("id", []))[0]
    panels, chances, _ = find_distribution_maximin(features, people, panel.seats, [])
    return min(sum(chance for each, chance in zip(panels, chances) if row["id"] in each) for row in rows)


def panels() -> None:
    def rows() -> Iterator[list[str]]:
        for seats, count in ((35, 312), (60, 1000)):
            made, marks = panel(seats, count, Random(1)), [time.perf_counter()]
            result = agentnet.solve(made.problem(), lottery=True)
            marks.append(time.perf_counter())
            chances = column_generation(made)
            marks.append(time.perf_counter())
            assert result.status == "optimal" and np.allclose(sorted(result.expected.values()), chances, atol=1e-6)
            assert sortition_maximin(made) <= chances[0] + 1e-6
            ours, plain, tool = np.diff([*marks, time.perf_counter()])
            times = [seconds_text(ours), f"{seconds_text(plain)} ({plain / ours:.0f}×)", seconds_text(tool)]
            yield [f"{seats} from {count:,}", f"{len(result.lottery):,}", *times]

    headings = [
        "Panel",
        "Panels in the lottery",
        "agentnet",
        "Plain column generation",
        "sortition-algorithms, maximin",
    ]
    print_table("Lotteries", headings, rows())


def large_pools() -> None:
    """Whole commands, from Python's start to the last file."""

    def rows(folder: Path) -> Iterator[list[str]]:
        file, stored, report = (str(folder / name) for name in ("pool.json", "lottery.json", "lottery.html"))
        for trait_count in (2, 3, 5):
            made = panel(200, 2000, Random(1), trait_count)
            agentnet.save(made.problem(), file)
            solved = timed_command("solve", file, "--lottery", "--out", stored, "--report", report)
            drawn = timed_command("draw", file, stored, "4 8 15", "--out", str(folder / "panel.csv"))
            result = load_result(Path(stored))
            assert result.status == "optimal"
            sizes = [
                f"{len(set(made.volunteers))}",
                f"{len(result.lottery)}",
                f"{Path(stored).stat().st_size / 1e6:.1f} MB",
            ]
            costs = [f"{seconds_text(seconds)}, {peak:.0f} MiB" for _, seconds, peak in (solved, drawn)]
            yield [str(trait_count), *sizes, *costs]

    headings = ["Traits", "Kinds of volunteer", "Panels in the lottery", "JSON", "`solve --out --report`", "`draw`"]
    with tempfile.TemporaryDirectory() as folder:
        print_table("A panel of 200 from 2,000", headings, rows(Path(folder)))
