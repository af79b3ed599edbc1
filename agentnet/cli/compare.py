"""`agentnet compare`."""

from agentnet.cli import flags
from agentnet.cli.results import exit_code, present, write_pages
from agentnet.cli.terminal import attended, console
from agentnet.formats.problems import load_problem
from agentnet.model.answers.result import DECIDED
from agentnet.model.criteria import LEXIMIN
from agentnet.model.options import DEFAULT_MEMORY_LIMIT, Options, parse_size
from agentnet.presentation.renderers.terminal import print_document
from agentnet.presentation.solved import Solved
from agentnet.runtime.launch.placement import Placement
from agentnet.showing.comparison import comparison_of, document_of, under_each_criterion, write_report
from agentnet.showing.destinations import Destinations
from agentnet.showing.writing import after_a_solve, json_text


def compare(
    file: flags.File,
    as_json: flags.Json = False,
    report: flags.Report = None,
    draw: flags.Draw = "",
    algorithm: flags.Algorithm = "auto",
    variant: flags.Variant = "lvglousv",
    tree: flags.Tree = None,
    runtime: flags.Runtime = "inline",
    hosts: flags.Hosts = None,
    scheduler: flags.Scheduler = None,
    time_limit: flags.TimeLimit = None,
    memory_limit: flags.MemoryLimit = DEFAULT_MEMORY_LIMIT,
    disclose: flags.Disclose = "open",
    strict: flags.Strict = False,
) -> None:
    options = Options(
        LEXIMIN, algorithm, variant, tree, time_limit, parse_size(memory_limit), disclose, strict=strict, draw=draw
    )
    placement = Placement(runtime, hosts, scheduler=scheduler)
    destinations = Destinations(report=report)
    destinations.check(file)
    problem = load_problem(file)
    with attended() as control:
        results = under_each_criterion(problem, options, placement, control)
    last = results[-1]
    if last.status not in DECIDED:
        present(Solved(problem, last, is_checked=True), destinations, as_json=as_json)
        write_pages(Solved(problem, last, is_checked=True), destinations, options)
        control.pass_on(last.notes)
        raise SystemExit(exit_code(last.status, control.stop))

    comparison = comparison_of(problem, results)
    if as_json:
        print(json_text(comparison.to_dict()))
    else:
        print_document(document_of(comparison), console())
    with attended() as reporting:
        write_report(comparison, destinations, after_a_solve(options), reporting)
    control.pass_on(last.notes)
