"""How soon the worst-off does well on dense problems, where no party discloses more than `samples`."""

import logging
import time
from pathlib import Path
from random import Random
from unittest import mock

from matplotlib.figure import Figure

import agentnet
from agentnet.algorithms.prune.incumbent import Incumbent
from benchmarks.everyday import EVERYDAY
from benchmarks.measure import print_table, seconds_text

SECONDS = 20
FAMILIES = ["goods", "courses", "reviews", "roster", "charging", "budget"]
PLOT = Path(__file__).parents[1] / "docs/anytime.png"

Course = list[tuple[float, float]]


def _course(problem: agentnet.Problem) -> Course:
    """When the worst-off value changed, and to what share of the best that an open run finds. Costs are inverted."""
    best, course, take = agentnet.solve(problem, criterion="maximin", time_limit=SECONDS).vector[0], [], Incumbent._take

    def noting(self: Incumbent, positions: dict[str, int], utilities: dict[str, float], merit: list[float]) -> None:
        course.append(
            (time.perf_counter() - start, merit[0] / best if problem.objective == "max" else -best / merit[0])
        )
        take(self, positions, utilities, merit)

    with mock.patch.object(Incumbent, "_take", noting):
        start = time.perf_counter()
        agentnet.solve(problem, disclose="samples", time_limit=SECONDS)
    return course


def anytime() -> None:
    logging.getLogger("agentnet").setLevel(logging.ERROR)
    courses = {name: _course(EVERYDAY[name](Random(0)).problem) for name in FAMILIES}

    def reaching(course: Course, share: float) -> str:
        return next((seconds_text(seconds) for seconds, reached in course if reached >= share), "never")

    rows = [
        [name, *(reaching(each, share) for share in (-1, 0.8, 0.95)), f"{each[-1][1]:.1%}"]
        for name, each in courses.items()
    ]
    print_table("Anytime", ["Family", "First assignment", "80%", "95%", f"At {SECONDS} s"], rows)
    figure = Figure(figsize=(8, 3.6), layout="constrained")
    axes = figure.add_subplot(
        xscale="log", xlabel="seconds", ylabel="worst-off, as a share of the best", ylim=(0, 1.05)
    )
    for name, course in courses.items():
        axes.step(*zip(*course, (SECONDS, course[-1][1])), where="post", label=name)
    axes.axhline(0.95, color="grey", linestyle=":", label="95%")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_major_formatter("{x:.0%}")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(loc="lower right", frameon=False)
    figure.savefig(PLOT, dpi=100)
