"""Fairness against time on the larger families, beside the plain models; and how long revisions take."""

import logging
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from random import Random
from unittest import mock

from matplotlib.figure import Figure

import agentnet
from agentnet.algorithms.linear.incumbent import Incumbent
from agentnet.protocol.findings import BestSoFar
from benchmarks import hard, plain_models
from benchmarks.measure import print_table, seconds_text
from benchmarks.plain_models import Trace

SECONDS = 10
MOMENTS = (0.3, 1, 3, SECONDS)
SEEDS = range(3)
PLOT = Path(__file__).parents[1] / "docs/fairness.png"
OURS = "agentnet"
STYLES = {OURS: ("C0", "-"), "CP-SAT": ("C1", "--"), "HiGHS": ("C2", ":")}

Peers = dict[str, Callable[[], Trace]]


def _instance(family: str, seed: int) -> tuple[agentnet.Problem, Peers]:
    if family == "one route":
        problem, *network = hard.one_route(Random(seed))
        return problem, {"HiGHS": partial(plain_models.worst_share, *network, SECONDS)}
    instance = hard.HARD[family](Random(seed))
    by_ranks = family in ("places", "university")
    peers = {
        "CP-SAT": partial(plain_models.rank_by_rank if by_ranks else plain_models.level_by_level, instance, SECONDS)
    }
    if family in ("papers", "ward"):
        own_bests = plain_models.best_three(instance) if family == "papers" else None
        peers["HiGHS"] = partial(plain_models.floor_by_halving, instance, SECONDS, own_bests)
    return instance.problem, peers


def _our_trace(problem: agentnet.Problem) -> tuple[Trace, agentnet.Result]:
    trace = Trace(SECONDS)
    take, hear = BestSoFar.take, Incumbent.hear

    def noting_take(self: BestSoFar, positions: dict[str, int], vector: list[float]) -> None:
        trace.note(vector)
        take(self, positions, vector)

    def noting_hear(self: Incumbent, point: object, proven: float) -> None:
        trace.note(self._program.standings(point).tolist())
        hear(self, point, proven)

    with mock.patch.object(BestSoFar, "take", noting_take), mock.patch.object(Incumbent, "hear", noting_hear):
        return trace, agentnet.solve(problem, time_limit=SECONDS)


def _comparison(traces: dict[str, Trace], moment: float) -> str:
    """Ours against the best of the others."""
    ours = traces[OURS].at(moment)
    theirs = max(trace.at(moment) for name, trace in traces.items() if name != OURS)
    return "=" if ours == theirs else "+" if ours > theirs else "−"


def fairness() -> None:
    logging.getLogger("agentnet").setLevel(logging.ERROR)
    agentnet.solve(hard.phases(Random(9)).problem)  # so that no run is charged for imports, or for the solver process
    first_seeds: dict[str, dict[str, Trace]] = {}

    def rows() -> Iterator[list[str]]:
        for family in [*hard.HARD, "one route"]:
            runs, proofs = [], []
            for seed in SEEDS:
                problem, peers = _instance(family, seed)
                trace, result = _our_trace(problem)
                runs.append({OURS: trace} | {name: peer() for name, peer in peers.items()})
                proofs.append(seconds_text(result.stats.seconds) if result.status == "optimal" else "no")
            first_seeds[family] = runs[0]
            signs = [" ".join(_comparison(traces, moment) for traces in runs) for moment in MOMENTS]
            yield [family, *signs, ", ".join(proofs)]

    print_table("Fairness against time", ["Family", *[f"At {each} s" for each in MOMENTS], "Proven in"], rows())
    _plot(first_seeds)


def _plot(families: dict[str, dict[str, Trace]]) -> None:
    figure = Figure(figsize=(9, 5.2), layout="constrained")
    for axes, (family, traces) in zip(figure.subplots(2, 3, sharex=True, sharey=True).flat, families.items()):
        best = max(trace.at(2 * SECONDS) for trace in traces.values())
        for name, trace in traces.items():
            points = [(seconds, _share_as_good(vector, best)) for seconds, vector in trace.steps if seconds <= SECONDS]
            if points:
                colour, style = STYLES[name]
                axes.step(
                    *zip(*points, (SECONDS, points[-1][1])), where="post", color=colour, linestyle=style, label=name
                )
        axes.set(title=family, xscale="log", xlim=(0.03, SECONDS), ylim=(-0.03, 1.05))
        axes.xaxis.set_major_formatter("{x:g} s")
        axes.yaxis.set_major_formatter("{x:.0%}")
        axes.spines[["top", "right"]].set_visible(False)
    figure.supylabel("worst-off who are as well off as in the best found", size="medium")
    lines = {line.get_label(): line for axes in figure.axes for line in axes.lines}
    figure.legend(lines.values(), lines, loc="outside lower center", ncols=3, frameon=False)
    figure.savefig(PLOT, dpi=100)


def _share_as_good(vector: list[float], best: list[float]) -> float:
    """Of the agents, from the worst-off up to the first who has less than in the best vector."""
    return next((place for place, (own, most) in enumerate(zip(vector, best)) if own < most), len(best)) / len(best)


def revisions() -> None:
    """A ward in which one nurse is ill for four days on which she was to work."""
    logging.getLogger("agentnet").setLevel(logging.ERROR)

    def rows() -> Iterator[list[str]]:
        for seed in SEEDS:
            problem = hard.ward(Random(seed)).problem
            published = agentnet.solve(problem, time_limit=SECONDS)
            duties = [f"n0_{day}" for day in range(10, 28) if published.assignment[f"n0_{day}"] != "off"]
            problem.add_agent("illness", require=[f"{name} == 'off'" for name in duties[:4]])
            past = [f"n{nurse}_{day}" for nurse in range(18) for day in range(10)]
            result = agentnet.solve(problem, revise=published, freeze=past)
            assert result.status == "optimal"
            times = map(seconds_text, (published.stats.seconds, result.stats.seconds))
            yield [str(seed), *times, str(len(result.changes)), str(result.revision["afresh"]["change_count"])]

    print_table("Revisions", ["Seed", "First solve", "Revision", "Changes", "Changes afresh"], rows())
