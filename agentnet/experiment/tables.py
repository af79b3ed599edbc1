"""From finished jobs to the paper's tables, each of our figures beside the published one."""

import csv
import io
from collections.abc import Iterator, Mapping
from statistics import fmean
from typing import Any

from agentnet.experiment import published
from agentnet.experiment.jobs import Figures, Job

Row = dict[str, Any]
Cells = dict[tuple[str, tuple[int, int], int], list[Figures]]


def tables(finished: Mapping[Job, Figures]) -> dict[str, list[Row]]:
    cells: Cells = {}
    for job, figures in finished.items():
        cells.setdefault((job.what, (job.agents, job.edges), job.max_utility), []).append(figures)
    makers = {"table1": _cycles, "table2": _trees, "table3": _vectors, "table4": _criteria}
    return {name: list(make(cells)) for name, make in makers.items()}


def _mean(runs: list[Figures], key: str) -> float:
    return round(fmean(run[key] for run in runs), 1)


def _start(size: tuple[int, int], runs: list[Figures]) -> Row:
    return {"agents": size[0], "edges": size[1], "instances": len(runs)}


def _cycles(cells: Cells) -> Iterator[Row]:
    for variant, figures in published.TABLE_1.items():
        for size, (cycles, ncops, finished) in zip(published.SIZES, figures):
            if runs := cells.get((variant, size, 10)):
                yield {"variant": variant} | _start(size, runs) | {
                    "cycles": _mean(runs, "cycles"),
                    "paper_cycles": cycles,
                    "finished": sum(run["finished"] for run in runs),
                    "paper_finished": finished,
                    "ncops": round(_mean(runs, "ncops")),
                    "paper_ncops": ncops * 1000,
                }  # fmt: skip


def _trees(cells: Cells) -> Iterator[Row]:
    for size, figures in published.TABLE_2.items():
        if runs := cells.get(("tree", size, 10)):
            row = _start(size, runs)
            for measure, figure in zip(published.TREE_MEASURES, figures):
                row |= {measure: _mean(runs, measure), f"paper_{measure}": figure}
            yield row


def _vectors(cells: Cells) -> Iterator[Row]:
    for variant, figures in published.TABLE_3.items():
        for (top, size), (length, pairs) in zip(published.VECTOR_CELLS, figures):
            if runs := cells.get((variant, size, top)):
                sizes = {
                    "length": _mean(runs, "length"),
                    "paper_length": length,
                    "runs": _mean(runs, "runs"),
                    "paper_runs": pairs,
                }
                yield {"variant": variant, "max_utility": top} | _start(size, runs) | sizes


def _criteria(cells: Cells) -> Iterator[Row]:
    for (size, other), figures in published.TABLE_4.items():
        if runs := cells.get(("criteria", size, 10)):
            row = {"against": other} | _start(size, runs)
            for name, counts in zip(published.FIGURES, figures):
                gaps = [run["leximin"][name] - run[other][name] for run in runs]
                ours = sum(gap < 0 for gap in gaps), gaps.count(0), sum(gap > 0 for gap in gaps)
                row |= {name: " | ".join(map(str, ours)), f"paper_{name}": " | ".join(map(str, counts))}
            yield row


def csv_text(rows: list[Row]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()
