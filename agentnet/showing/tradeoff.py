"""The curve of the total against fairness.

Each point is the best total among the decisions that keep every agent at or above a floor. The floors go from what the
worst-off has under the best total, up to what it has under leximin. This is the epsilon-constraint method.
"""

import io
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from agentnet.explaining.demand import demand_for_at_least
from agentnet.formats.text.files import write_atomically
from agentnet.model.answers.result import DECIDED, Result
from agentnet.model.criteria import LEXIMIN, UNWEIGHTED_SUM
from agentnet.model.errors import InputError
from agentnet.model.objective import is_cost, measure_of
from agentnet.model.options import Options
from agentnet.model.problem import Problem, with_requirements
from agentnet.presentation.document import Column, Figure, Table
from agentnet.presentation.prose import number_text
from agentnet.presentation.renderers.frames import frame_of
from agentnet.presentation.solved import Solved
from agentnet.presentation.vocabularies import vocabulary_for
from agentnet.runtime.control import Control
from agentnet.runtime.launch.placement import Placement, launch
from agentnet.welfare.nearness import ACCURACY, are_near

if TYPE_CHECKING:
    import matplotlib.figure
    import pandas


class Point(NamedTuple):
    """What the worst-off has, counted by any weights, and the plain total."""

    worst: float
    total: float
    result: Result


@dataclass
class Tradeoff:
    """The `points` go from the best total to the best for the worst-off. `fairest` is the leximin decision."""

    points: list[Point]
    fairest: Point
    _problem: Problem = field(repr=False)

    def to_frame(self) -> "pandas.DataFrame":
        """A row for each point: its `worst`, its `total` and its `status`."""
        columns = [
            Column("Point", [Figure(at, str(at)) for at in range(len(self.points))], "number"),
            Column("Worst", [Figure(each.worst, number_text(each.worst)) for each in self.points], "number"),
            Column("Total", [Figure(each.total, number_text(each.total)) for each in self.points], "number"),
            Column("Status", [each.result.status for each in self.points]),
        ]
        return frame_of(Table(columns))

    def plot(self, path: str | PathLike[str] | None = None) -> "matplotlib.figure.Figure":
        """Draw the curve with matplotlib, and save it if there is a path, as .png, .svg or .pdf."""
        try:
            from agentnet.presentation.renderers.curve import curve_figure
        except ImportError:
            raise InputError("a plot needs matplotlib; install agentnet[plot]") from None
        vocabulary = vocabulary_for(Solved(self._problem, self.fairest.result, is_checked=True))
        measure = measure_of(self._problem.objective)
        worst = f"{measure.capitalize()} of the worst-off"
        if vocabulary.solved.is_weighted:
            worst += f", counted {vocabulary.how_counted()}"
        figure = curve_figure(
            self._problem.name or "",
            (worst, f"Total {measure}"),
            [(each.worst, each.total) for each in self.points],
            (self.fairest.worst, self.fairest.total),
            are_costs=is_cost(self._problem.objective),
        )
        if path is not None:
            _save(figure, Path(path))
        return figure


def _save(figure: "matplotlib.figure.Figure", path: Path) -> None:
    picture = io.BytesIO()
    ending = path.suffix.lower().removeprefix(".")
    if ending not in figure.canvas.get_supported_filetypes():
        raise InputError("a plot's name ends in .png, .svg or .pdf", file=str(path))
    figure.savefig(picture, format=ending, dpi=120)
    write_atomically(path, picture.getvalue())


def tradeoff_of(problem: Problem, count: int, options: Options, control: Control) -> Tradeoff:
    """With at most `count` points. Each solve has the time limit of the `options`."""
    fair = Solved(
        problem, _decided(launch(problem, replace(options, criterion=LEXIMIN), Placement(), control)), is_checked=True
    )
    by_total = replace(options, criterion=UNWEIGHTED_SUM)

    def best_total(floor: float | None) -> Result:
        with control.silenced():
            return launch(problem if floor is None else _with_floor(fair, floor), by_total, Placement(), control)

    fairest = _point(fair, fair.result)
    points = [_point(fair, _decided(best_total(None)))]
    start, end = points[0].worst, fairest.worst
    for step in range(1, count):
        floor = end if step == count - 1 else start + (end - start) * step / (count - 1)
        if _is_better(floor, points[-1].worst, fair.sign):
            result = best_total(floor)
            if result.status in DECIDED:
                points.append(_point(fair, result))
    return Tradeoff(_undominated([fairest, *points], fair.sign), fairest, problem)


def _decided(result: Result) -> Result:
    if result.status not in DECIDED:
        raise InputError(f"there is no curve, since there is no decision: the status is {result.status}")
    if not result.utilities:
        raise InputError("there is no curve, since no agent has a utility")
    return result


def _point(fair: Solved, result: Result) -> Point:
    worst = next(iter(fair.compared(result.utilities).values()))
    return Point(worst, result.total or 0, result)


def _with_floor(fair: Solved, floor: float) -> Problem:
    """The problem, with each agent requiring a utility that counts as the floor, or better."""
    demands = {}
    for agent in fair.scopes:
        past = fair.result.past.get(agent, ())
        utility = floor * fair.claim_of(agent).weight * (len(past) + 1) - sum(past)
        demands[agent] = demand_for_at_least(fair.parts[agent], utility)
    return with_requirements(fair.problem, demands)


def _is_better(one: float, other: float, sign: int) -> bool:
    return sign * one > sign * other and not are_near(one, other, ACCURACY)


def _undominated(points: Sequence[Point], sign: int) -> list[Point]:
    """Without those that another matches in both respects. Of equal ones, the first stays."""
    kept: list[Point] = []
    for point in sorted(points, key=lambda each: -sign * each.worst):
        if kept and not _is_better(point.total, kept[-1].total, sign):
            continue
        if kept and not _is_better(kept[-1].worst, point.worst, sign):
            kept.pop()
        kept.append(point)
    return kept[::-1]
