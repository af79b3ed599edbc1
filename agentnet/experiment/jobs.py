"""One job measures one instance."""

from collections.abc import Iterator
from typing import Any, NamedTuple, cast

from agentnet.algorithms.search.tree import deepest_related, plan_search
from agentnet.experiment import published
from agentnet.generators.pairwise import random_problem
from agentnet.model.criteria import CRITERIA
from agentnet.model.options import Options, Variant
from agentnet.model.problem import Part, parts_of
from agentnet.planning.pieces import census_of
from agentnet.planning.tree import depths
from agentnet.runtime.control import Control
from agentnet.runtime.launch.cycles import CycleRun
from agentnet.runtime.launch.inline import InlineRun
from agentnet.runtime.launch.simulation import Simulation
from agentnet.welfare.measures import measures

Figures = dict[str, Any]


class Job(NamedTuple):
    """`what` is a search variant, "tree" or "criteria"."""

    what: str
    agents: int
    edges: int
    max_utility: int
    seed: int
    most_cycles: int = 0


def jobs(instances: int, quick: bool) -> Iterator[Job]:
    """Seed by seed, so that an interrupted experiment has some instances of every cell."""
    most_cycles = 2_000 if quick else 50_000
    for seed in range(instances):
        yield from (Job("tree", *size, 10, seed) for size in published.SIZES)
        yield from (Job("criteria", *size, 10, seed) for size in dict.fromkeys(size for size, _ in published.TABLE_4))
    for seed in range(instances):
        cells = [
            (variant, size, 10) for variant in published.TABLE_1 for size in published.SIZES[: 2 if quick else None]
        ]
        cells += [
            (variant, size, top)
            for variant in published.TABLE_3
            for top, size in published.VECTOR_CELLS[: 1 if quick else None]
        ]
        yield from (Job(variant, *size, top, seed, most_cycles) for variant, size, top in dict.fromkeys(cells))


def run_job(job: Job) -> tuple[Job, Figures]:
    parts = parts_of(random_problem(job.agents, job.edges, job.max_utility, job.seed))
    if job.what == "tree":
        return job, _tree_measures(parts)
    if job.what == "criteria":
        runs = (
            InlineRun(parts, Options(each, "dpop", tree="dfs", draw=None), Control()).run()
            for each in CRITERIA.values()
        )
        return job, {result.criterion: measures(result.vector) for result in runs}
    in_table_3 = job.what in published.TABLE_3 and (job.max_utility, (job.agents, job.edges)) in published.VECTOR_CELLS
    simulation = Simulation(most_cycles=job.most_cycles, counts_bytes=False, counts_vectors=in_table_3)
    result = CycleRun(
        parts, Options(algorithm="search", variant=cast(Variant, job.what), draw=None), Control(), simulation
    ).run()
    stats = result.stats
    finished = result.status == "optimal"
    if finished and result.vector != InlineRun(parts, Options(algorithm="dpop"), Control()).run().vector:
        raise AssertionError(f"search and DPOP disagree on {job}")
    return job, {
        "cycles": stats.cycles,
        "ncops": stats.ncops,
        "finished": finished,
        "length": stats.vector_length,
        "runs": stats.vector_runs,
    }


def _tree_measures(parts: list[Part]) -> Figures:
    census = census_of(parts)
    tree = plan_search(census, list(census.agents), "dfs")
    deepest = deepest_related(tree)
    targets = [
        {deepest.get((child.id, name)) for child in node.children for name in node.decided} - {None} for node in tree
    ]
    return {
        "depth": max(depths(tree)) - 1,
        "children": max(len(node.children) for node in tree),
        "separator": max(len(node.separator) for node in tree),
        "scope": max(len(part.domains) for part in parts),
        "decided": max(len(node.decided) for node in tree),
        "deciding_nothing": sum(not node.decided for node in tree),
        "shortcuts": max(map(len, targets)),
    }
