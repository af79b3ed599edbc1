"""The table of commands, and the mapping from errors to exit codes."""

import logging
import sys
from typing import Annotated

import typer

from agentnet import __version__
from agentnet.cli import agent, cluster, compare, draw, experiment, explain, generate, imports, inspect, parties, solve
from agentnet.cli.terminal import complain, start_logging
from agentnet.model.errors import AgentnetError, InputError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command()(solve.solve)
app.command()(explain.explain)
app.command()(draw.draw)
app.command()(inspect.plan)
app.command()(compare.compare)
app.add_typer(generate.app, name="generate")
app.add_typer(imports.app, name="import")
for command in (parties.keygen, parties.fingerprint, parties.split, parties.invite, parties.password):
    app.command()(command)
app.command()(cluster.coordinator)
app.command()(agent.agent)
app.command()(cluster.health)
app.command()(experiment.experiment)
app.command()(inspect.schema)


@app.callback(invoke_without_command=True)
def _root(version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False) -> None:
    """Find the fairest joint decision among agents that keep their utilities to themselves."""
    if version:
        print(f"agentnet {__version__}")
        raise typer.Exit


def run() -> int:
    start_logging(logging.WARNING)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="agentnet")
    except AgentnetError as error:
        complain(str(error))
        return 2 if isinstance(error, InputError) else 1
    except MemoryError:
        complain("the machine ran out of memory; lower --memory-limit")
        return 2
    return 0
