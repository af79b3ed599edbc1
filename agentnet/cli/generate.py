"""`agentnet generate`. The generators are imported late, because they bring networkx."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

from agentnet.cli import flags
from agentnet.cli.declaring import Option
from agentnet.cli.messages import notify
from agentnet.formats.problems import problem_text, save_problem
from agentnet.model.problem import Problem
from agentnet.showing.destinations import check_problem_name

Agents = Annotated[int, Option(help="How many agents.")]
Edges = Annotated[int | None, Option(help="Pairs of neighbours. [default: agents - 1, a tree]")]


def emit(problem: Problem, out: Sequence[Path] | None) -> None:
    """Write the problem to each of the files, or else print it."""
    if not out:
        sys.stdout.write(problem_text(problem, as_json=False))
        return
    for path in out:
        check_problem_name(path)
    for path in out:
        save_problem(problem, path)
        notify(f"Wrote {path} with {len(problem.agents):,} agents.")


def random(
    agents: Agents = 10,
    edges: Edges = None,
    max_utility: Annotated[int, Option(help="Cells are whole numbers from 0 to this.")] = 10,
    seed: flags.Seed = 0,
    out: flags.ProblemOut = None,
) -> None:
    from agentnet.generators.pairwise import random_problem

    emit(random_problem(agents, agents - 1 if edges is None else edges, max_utility, seed), out)


def power(
    buses: Annotated[int, Option("--buses", "--agents", help="How many buses.")] = 20,
    ties: Annotated[int, Option(help="Lines beyond the radial feeder; each closes a loop.")] = 0,
    sources: Annotated[int, Option(help="How many buses feed the grid.")] = 1,
    local_share: Annotated[float, Option(help="The share of buses that generate and do not consume.")] = 0.1,
    supply: flags.Supply = "60%",
    step: Annotated[float, Option(metavar="KW", help="Power moves in blocks of this size.")] = 2,
    seed: flags.Seed = 0,
    out: flags.ProblemOut = None,
) -> None:
    from agentnet.formats.power.grid import ration
    from agentnet.generators.power import random_grid

    problem, note, _ = ration(random_grid(buses, ties, sources, local_share, seed), supply, step)
    emit(problem, out)
    notify(note)


def coalition(
    agents: Agents = 8,
    edges: Edges = None,
    groups: Annotated[int, Option(help="How many groups there may be.")] = 2,
    seed: flags.Seed = 0,
    out: flags.ProblemOut = None,
) -> None:
    from agentnet.generators.coalition import coalition_problem

    emit(coalition_problem(agents, agents - 1 if edges is None else edges, groups, seed), out)


generate = {
    "random": ("generate", "The paper's instances: three values per agent, random tables on a random connected graph."),
    "power": ("generate", "A distribution grid that is short of power (the paper's Example 1)."),
    "coalition": ("generate", "Agents that join a group or stay alone (the paper's Example 2)."),
}
