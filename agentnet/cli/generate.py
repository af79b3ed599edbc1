"""`agentnet generate`. The generators are imported late, because they bring networkx."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from agentnet.cli import flags
from agentnet.cli.terminal import notify
from agentnet.formats.problems import problem_text, save_problem
from agentnet.model.problem import Problem

app = typer.Typer(no_args_is_help=True, help="Make a problem.", rich_markup_mode=None)

Agents = Annotated[int, typer.Option(help="How many agents.")]
Edges = Annotated[int | None, typer.Option(help="Pairs of neighbours. [default: agents - 1, a tree]")]


def emit(problem: Problem, out: Path | None) -> None:
    if out is None:
        sys.stdout.write(problem_text(problem, as_json=False))
    else:
        save_problem(problem, out)
        notify(f"Wrote {out} with {len(problem.agents):,} agents.")


@app.command()
def random(
    agents: Agents = 10,
    edges: Edges = None,
    max_utility: Annotated[int, typer.Option(help="Cells are whole numbers from 0 to this.")] = 10,
    seed: flags.Seed = 0,
    out: flags.ProblemOut = None,
) -> None:
    """The paper's instances: three values per agent, random tables on a random connected graph."""
    from agentnet.generators.pairwise import random_problem

    emit(random_problem(agents, agents - 1 if edges is None else edges, max_utility, seed), out)
