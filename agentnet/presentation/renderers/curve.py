"""The curve of the total against fairness, as a matplotlib figure."""

from collections.abc import Sequence

from matplotlib.figure import Figure

Place = tuple[float, float]


def curve_figure(
    title: str, labels: tuple[str, str], points: Sequence[Place], fairest: Place, are_costs: bool
) -> Figure:
    """The points start with the best total. Fairer is always to the right, and a better total further up."""
    figure = Figure(figsize=(6.4, 4), layout="constrained")
    axes = figure.subplots()
    worsts, totals = zip(*points)
    # The line is dotted, since there may be no decision between two points.
    axes.plot(worsts, totals, "o:", color="#3b76b8", label="the best total for so much fairness")
    axes.plot(*fairest, "*", color="#c9721a", markersize=14, label="the leximin decision")
    axes.set_title(title, parse_math=False)
    axes.set_xlabel(labels[0])
    axes.set_ylabel(labels[1])
    axes.ticklabel_format(useOffset=False)
    if are_costs:
        axes.invert_xaxis()
        axes.invert_yaxis()
    axes.grid(color="#d5dce4")
    axes.legend(loc="lower left")
    return figure
