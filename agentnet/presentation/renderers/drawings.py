"""The geometry of a page's charts. The template turns these shapes into SVG, and so escapes all text."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from agentnet.presentation.document import BarChart, Network

WIDTH = 480  # near a phone's, so that the labels stay legible there
CHART_HEIGHT = 230
NARROWEST_BAR = 4  # thinner ones are drawn as one area
NARROWEST_NAMED_BAR = 40
CHARACTER_WIDTH = 6.5
MOST_NAMED_NODES = 40

_BLUE = "#3b76b8"
_ORANGE = "#c9721a"
_GREY = "#c5cdd6"
_WORST_TO_BEST = ((240, 144, 42), (214, 208, 150), (31, 92, 158))


class Shape(NamedTuple):
    """An SVG element. Its `text` is its content, and its `hint` shows under the pointer."""

    tag: str
    attributes: dict[str, str | float]
    text: str = ""
    hint: str = ""


class Drawing(NamedTuple):
    """The `legend` has a colour for each label."""

    description: str
    width: float
    height: float
    shapes: list[Shape]
    legend: dict[str, str]


def _label(text: str, x: float, y: float, anchor: str = "middle", style: str = "") -> Shape:
    return Shape("text", {"x": x, "y": y, "text-anchor": anchor, "class": style}, text)


def _shortened(name: str, length: int) -> str:
    """Indexed names differ at their ends, so those are kept."""
    return name if len(name) <= length else f"{name[: length - 3]}…{name[-2:]}"


class _Axes:
    """Where a chart's ranks and values lie."""

    def __init__(self, chart: BarChart) -> None:
        values = [0, *chart.values, *chart.line]
        self.ticks = _ticks(min(values), max(values))
        self.left = 12 + CHARACTER_WIDTH * max(len(chart.words(tick)) for tick in self.ticks)
        self.bottom = CHART_HEIGHT - 26
        self.slot = (WIDTH - self.left) / len(chart.values)

    def x(self, rank: float) -> float:
        return self.left + rank * self.slot

    def y(self, value: float) -> float:
        low, high = self.ticks[0], self.ticks[-1]
        return self.bottom - (value - low) / (high - low) * (self.bottom - 10)

    def steps(self, values: Sequence[float]) -> str:
        """A path that has each value over its rank, without the command that starts it."""
        corners = []
        for rank, value in enumerate(values):
            if rank == 0 or value != values[rank - 1]:
                corners.append(f"H{self.x(rank):.1f}V{self.y(value):.1f}")
        return f"{''.join(corners)}H{self.x(len(values)):.1f}"


def _ticks(low: float, high: float) -> list[float]:
    """About five round numbers that span the two."""
    rough = (high - low) / 4
    unit = 10.0 ** math.floor(math.log10(rough))
    step = next(multiple * unit for multiple in (1, 2, 5, 10) if multiple * unit >= rough)
    ticks = [round(at * step, 12) for at in range(math.floor(low / step), math.ceil(high / step) + 1)]
    return [int(tick) if tick == int(tick) else tick for tick in ticks]


def bar_chart(chart: BarChart) -> Drawing:
    axes = _Axes(chart)
    shapes = []
    for tick in axes.ticks:
        y = axes.y(tick)
        shapes.append(Shape("line", {"class": "rule", "x1": axes.left, "x2": WIDTH, "y1": y, "y2": y}))
        shapes.append(_label(chart.words(tick), axes.left - 6, y + 4, "end"))
    shapes += _bars(chart, axes)
    legend = {chart.label: _BLUE}
    if chart.line:
        path = f"M{axes.left:.1f},{axes.y(chart.line[0]):.1f}{axes.steps(chart.line)}"
        shapes.append(Shape("path", {"d": path, "fill": "none", "stroke": _ORANGE, "stroke-width": 2}))
        legend[f"{chart.line_label}, also from worst to best"] = _ORANGE

    baseline = axes.bottom + 18
    if axes.slot >= NARROWEST_NAMED_BAR:
        room = int(axes.slot / CHARACTER_WIDTH)
        shapes += [_label(_shortened(name, room), axes.x(at + 0.5), baseline) for at, name in enumerate(chart.names)]
    else:
        shapes.append(_label("worst off", axes.left, baseline, "start"))
        shapes.append(_label(f"best off of {len(chart.values):,}", WIDTH, baseline, "end"))
    return Drawing("Values, from the worst-off to the best-off", WIDTH, CHART_HEIGHT, shapes, legend)


def _bars(chart: BarChart, axes: _Axes) -> list[Shape]:
    zero = axes.y(0)
    if axes.slot < NARROWEST_BAR:
        path = f"M{axes.left:.1f},{zero:.1f}{axes.steps(chart.values)}V{zero:.1f}Z"
        return [Shape("path", {"class": "bar", "d": path, "fill": _BLUE})]
    bars = []
    for rank, (name, value) in enumerate(zip(chart.names, chart.values)):
        end = axes.y(value)
        box = {
            "x": axes.x(rank + 0.1),
            "y": min(end, zero),
            "width": 0.8 * axes.slot,
            "height": max(1, abs(end - zero)),
        }
        bars.append(Shape("rect", {"class": "bar", "fill": _BLUE, **box}, hint=f"{name}: {chart.words(value)}"))
    return bars


def network_drawing(network: Network) -> Drawing:
    is_named = len(network.nodes) <= MOST_NAMED_NODES
    height = 360 if len(network.nodes) > 20 else 260
    places = _places(network, height, margin=48 if is_named else 10)
    radius = 8 if is_named else 4
    shapes = []
    for one, other in network.edges:
        (x1, y1), (x2, y2) = places[one], places[other]
        shapes.append(Shape("line", {"class": "edge", "x1": x1, "y1": y1, "x2": x2, "y2": y2}))
    for node in network.nodes:
        x, y = places[node.name]
        circle: dict[str, str | float] = {"cx": x, "cy": y, "r": radius, "fill": _shade(node.rank)}
        shapes.append(Shape("circle", circle, hint=f"{node.name}: {node.hint}"))
    for node in network.nodes if is_named else ():
        x, y = places[node.name]
        shapes.append(_label(_shortened(node.name, 14), x, y + radius + 13, style="name"))

    legend = {f"best off ({network.best})": _shade(1)}
    if network.worst != network.best:
        legend = {f"worst off ({network.worst})": _shade(0), **legend}
    if any(node.rank is None for node in network.nodes):
        legend["only sets requirements"] = _GREY
    return Drawing("The agents' network", WIDTH, height, shapes, legend)


def _places(network: Network, height: float, margin: float) -> dict[str, tuple[float, float]]:
    import networkx as nx

    graph: nx.Graph[str] = nx.Graph()
    graph.add_nodes_from(node.name for node in network.nodes)
    graph.add_edges_from(network.edges)
    layout = nx.spring_layout(graph, seed=1, iterations=300)
    xs = _spread([float(x) for x, _ in layout.values()], margin, WIDTH - margin)
    ys = _spread([float(y) for _, y in layout.values()], 12, height - 30)
    return dict(zip(layout, zip(xs, ys)))


def _spread(values: Sequence[float], start: float, end: float) -> list[float]:
    low, high = min(values), max(values)
    if low == high:
        return [(start + end) / 2] * len(values)
    return [start + (value - low) / (high - low) * (end - start) for value in values]


def _shade(rank: float | None) -> str:
    if rank is None:
        return _GREY
    worst, middle, best = _WORST_TO_BEST
    start, end, share = (worst, middle, 2 * rank) if rank < 0.5 else (middle, best, 2 * rank - 1)
    return "#" + "".join(f"{round(one + share * (other - one)):02x}" for one, other in zip(start, end))
