"""`agentnet solve`."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Annotated, TextIO

from agentnet.cli import flags
from agentnet.cli.declaring import Option, flag
from agentnet.cli.messages import notify
from agentnet.cli.results import check_not_overwritten, exit_code, pages_after, present, print_what_is_assumed
from agentnet.cli.terminal import attended
from agentnet.formats.problems import load_problem
from agentnet.formats.results import pasts_in
from agentnet.formats.text.files import check_writable
from agentnet.model.answers.result import Result
from agentnet.model.criteria import CRITERIA
from agentnet.model.errors import InputError
from agentnet.model.options import DEFAULT_MEMORY_LIMIT, Options, Runtime, parse_size
from agentnet.presentation.solved import Solved
from agentnet.runtime.children import start_python
from agentnet.runtime.launch.placement import Placement
from agentnet.runtime.launch.simulation import Simulation
from agentnet.showing.destinations import Destinations
from agentnet.showing.writing import after_a_solve
from agentnet.solving import revision_asked, solve_as_asked


def solve(
    file: flags.File,
    as_json: flags.Json = False,
    out: flags.Out = None,
    report: flags.Report = None,
    handout: flags.Handout = None,
    changed_only: flags.ChangedOnly = False,
    assume: Annotated[
        list[str] | None, Option(metavar="EXPRESSION", help="Require this too, and show who gains and loses.")
    ] = None,
    criterion: flags.Criterion = "leximin",
    draw: flags.Draw = "",
    lottery: flags.Lottery = False,
    after: flags.After = None,
    revise: flags.Revise = None,
    changes: flags.Changes = None,
    freeze: flags.Freeze = None,
    algorithm: flags.Algorithm = "auto",
    variant: flags.Variant = "lvglousv",
    tree: flags.Tree = None,
    runtime: Annotated[
        Runtime | None, flag("--runtime", "Where the agents run. [default: processes, but inline for an open method]")
    ] = None,
    hosts: flags.Hosts = None,
    scheduler: flags.Scheduler = None,
    dashboard: Annotated[bool, Option("--dashboard", help="Watch the run in a browser, until Ctrl-C.")] = False,
    time_limit: flags.TimeLimit = None,
    memory_limit: flags.MemoryLimit = DEFAULT_MEMORY_LIMIT,
    disclose: flags.Disclose = "open",
    strict: flags.Strict = False,
    trace: Annotated[Path | None, Option(metavar="FILE", help="cycles: write every message as JSON Lines.")] = None,
    delay: Annotated[int, Option(metavar="CYCLES", help="cycles: delay messages by up to this, at random.")] = 0,
    seed: Annotated[int, Option(help="cycles: the seed of the delays.")] = 0,
) -> None:
    options = Options(
        CRITERIA[criterion],
        algorithm,
        variant,
        tree,
        time_limit,
        parse_size(memory_limit),
        disclose,
        strict=strict,
        draw=draw,
        lottery=lottery,
    )
    if trace and runtime != "cycles":
        raise InputError("--trace needs --runtime cycles")
    if dashboard and runtime not in (None, "processes"):
        raise InputError("--dashboard needs --runtime processes")
    if dashboard and (assume or revise):
        raise InputError(f"{'--assume' if assume else '--revise'} solves twice, so it does not go with --dashboard")
    destinations = Destinations(out or (), report, handout, changed_only)
    check_not_overwritten(revise, [*destinations.files, trace])
    destinations.check(file)
    if trace:
        check_writable(trace, keep=file)
    problem = load_problem(file)
    destinations.check_for(problem, is_revision=revise is not None)
    options = replace(options, after=pasts_in(after or (), problem))
    revision = revision_asked(problem, revise, changes, freeze)

    def show_and_stay(result: Result) -> None:
        present(Solved(problem, result, is_checked=True), destinations, as_json=as_json)
        control.pass_on(result.notes)
        notify("The dashboard stays up until Ctrl-C.")

    with _opened(trace) as trace_file, attended() as control:
        if dashboard:
            control.on_listening, control.on_result, control.stay = _open_dashboard, show_and_stay, True
        placement = Placement(
            "processes" if dashboard else runtime, hosts, Simulation(delay, seed, trace_file), scheduler
        )
        result, without = solve_as_asked(problem, options, placement, control, assume or (), revision)
    solved = Solved(problem, result, is_checked=True)
    with pages_after(solved, destinations, after_a_solve(options)):
        if not dashboard:
            present(solved, destinations, as_json=as_json)
        if without and not as_json:
            print_what_is_assumed(solved, without)
    control.pass_on(result.notes)
    raise SystemExit(exit_code(result.status, control.stop))


@contextmanager
def _opened(path: Path | None) -> Iterator[TextIO | None]:
    if path is None:
        yield None
        return
    try:
        with path.open("w", encoding="utf-8") as file:
            yield file
    except OSError as error:
        raise InputError(f"cannot write it: {error.strerror}", file=str(path)) from None


def _open_dashboard(url: str) -> None:
    """Say where the dashboard is, and open it in a browser."""
    notify(f"The dashboard is at {url}/")
    start_python("webbrowser", [url])  # in another process, because a browser may block or write to stdout
