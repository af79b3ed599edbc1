"""`agentnet solve`."""

import typer

from agentnet.cli import flags
from agentnet.cli.results import exit_code, present
from agentnet.cli.terminal import attended
from agentnet.formats.files import check_writable
from agentnet.formats.problems import load_problem
from agentnet.model.options import DEFAULT_MEMORY_LIMIT, Options, parse_size
from agentnet.runtime.launch import Placement, launch


def solve(
    file: flags.File,
    as_json: flags.Json = False,
    out: flags.Out = None,
    criterion: flags.Criterion = "leximin",
    algorithm: flags.Algorithm = "auto",
    tree: flags.Tree = None,
    runtime: flags.Runtime = "processes",
    hosts: flags.Hosts = None,
    time_limit: flags.TimeLimit = None,
    memory_limit: flags.MemoryLimit = DEFAULT_MEMORY_LIMIT,
) -> None:
    """Find the best decision for a problem."""
    options = Options(
        criterion=criterion,
        algorithm=algorithm,
        tree=tree,
        time_limit=time_limit,
        memory_limit=parse_size(memory_limit),
    )
    placement = Placement(runtime, hosts)
    if out:
        check_writable(out, keep=file)
    problem = load_problem(file)
    with attended() as control:
        result = launch(problem, options, placement, control)
    present(result, problem, as_json=as_json, out=out)
    raise typer.Exit(exit_code(result, control.stop))
