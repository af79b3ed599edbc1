"""Solve community.yaml with every party keeping its part, and plot the plan against the limits.

python examples/plot_community.py PICTURE.png, with the `plot` extra installed.
"""

import sys
from pathlib import Path

import numpy as np
import yaml
from matplotlib.figure import Figure

import agentnet

FILE = Path(__file__).with_name("community.yaml")
FIRST_HOUR = 18
COLOURS = ["#08519c", "#3182bd", "#6baed6", "#9ecae1", "#c6dbef", "#d94801", "#fd8d3c", "#fdbe85", "#31a354"]


def plot(picture: str) -> None:
    data = yaml.safe_load(FILE.read_text())["data"]
    result = agentnet.solve(agentnet.load(FILE), disclose="samples")
    hours = np.arange(len(data["supply"]))

    def by_hour(variable: str) -> np.ndarray:
        """A car has no variable for the hours that it is away."""
        return np.array([result.assignment.get(variable.format(hour), 0) for hour in hours])

    draws = {car: by_hour(f"charging[{car},{{}}]") for car in data["cars"]}
    draws |= {home: by_hour(f"drawing[{home},{{}}]") for home in data["homes"]}
    draws["shared battery"] = by_hour("battery[{}]")
    colours = dict(zip(draws, COLOURS))
    parties = data["cars"] | data["homes"]
    fuses = {"main": (list(draws), data["supply"])}
    for branch, limit in data["branches"].items():
        fuses[branch] = ([name for name in parties if parties[name]["branch"] == branch], [limit] * len(hours))

    figure = Figure(figsize=(9, 7), layout="constrained")
    panels = figure.subplots(len(fuses), sharex=True, height_ratios=[2, 1, 1])
    edges = np.arange(len(hours) + 1)
    for panel, (fuse, (names, limits)) in zip(panels, fuses.items()):
        # What the battery gives starts the stack below zero, so the top of each stack is the fuse's load.
        bottom = sum(draws[name].clip(max=0) for name in names)
        for name in names:
            label = f"{name}: {result.utilities[name]:.0%}" if name in parties else f"into the {name}"
            panel.bar(hours + 0.5, draws[name].clip(0), 0.9, bottom, color=colours[name], label=label)
            bottom = bottom + draws[name].clip(0)
        if "shared battery" in names:
            given = draws["shared battery"].clip(max=0)
            panel.bar(hours + 0.5, given, 0.9, fill=False, hatch="//", edgecolor="white", linewidth=0)
        panel.stairs(limits, edges, baseline=None, color="black", linewidth=2, label="limit")
        panel.axhline(0, color="grey", linewidth=0.8)
        panel.set_ylabel(f"{fuse} fuse, kW")
        panel.set_ylim(top=1.1 * max(limits))
        panel.set_xlim(0, len(hours))
    panels[0].set_title("The shared battery supplies the hatched part", loc="left", fontsize="medium")
    panels[-1].set_xticks(edges[::2], [f"{(FIRST_HOUR + edge) % 24:02}:00" for edge in edges[::2]])
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right upper", title="Share of the need")
    figure.savefig(picture, dpi=100)


if __name__ == "__main__":
    plot(sys.argv[1])
