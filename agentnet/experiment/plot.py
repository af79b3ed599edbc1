"""Table 1 as a picture."""

import io

from matplotlib.figure import Figure

from agentnet.experiment.tables import Row


def cycles_plot(rows: list[Row]) -> bytes:
    sizes = sorted({(row["agents"], row["edges"]) for row in rows})
    columns = min(3, len(sizes))
    figure = Figure(figsize=(3.8 * columns, 0.4 + 2.9 * -(-len(sizes) // columns)), layout="constrained")
    for place, size in enumerate(sizes, start=1):
        axes = figure.add_subplot(-(-len(sizes) // columns), columns, place)
        cell = [row for row in rows if (row["agents"], row["edges"]) == size]
        variants = [row["variant"] for row in cell]
        axes.barh(variants, [row["cycles"] for row in cell], color="#3b76b8", label="agentnet")
        axes.scatter(
            [row["paper_cycles"] for row in cell], variants, color="#d9822b", marker="D", zorder=3, label="published"
        )
        axes.invert_yaxis()
        axes.locator_params(axis="x", nbins=5)
        axes.set_title(
            f"{size[0]} agents, {size[1]} edges ({min(row['instances'] for row in cell)} instances)", fontsize=10
        )
        axes.set_xlabel("mean message cycles")
        axes.spines[["top", "right"]].set_visible(False)
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=2, frameon=False)
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=100)
    return image.getvalue()
