"""`agentnet compare`."""

from dataclasses import replace
from typing import Any

from agentnet.cli import flags
from agentnet.cli.messages import printable
from agentnet.cli.reporting import Pages
from agentnet.cli.results import exit_code, explain_no_decision, json_text
from agentnet.cli.tables import table_of
from agentnet.cli.terminal import attended, console
from agentnet.formats.problems import load_problem
from agentnet.formats.shares import Wording, given_up, number_text
from agentnet.model.criteria import LEXIMIN, MAXIMIN, MAXIMIN_SUM, UNWEIGHTED_SUM
from agentnet.model.options import DEFAULT_MEMORY_LIMIT, Options, parse_size
from agentnet.runtime.launch.placement import Placement, launch
from agentnet.welfare.measures import measures

COMPARED = [LEXIMIN, UNWEIGHTED_SUM, MAXIMIN, MAXIMIN_SUM]
HEADINGS = ["Criterion", "Worst", "Best", "Total", "Variance", "Gini", "Total given up"]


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
    (pages := Pages(report)).check(file)
    problem, results = load_problem(file), {}
    told: set[str] = set()
    for criterion in COMPARED:
        with attended() as control:
            control.told = told
            result = launch(problem, replace(options, criterion=criterion), placement, control)
        results[criterion.name] = result
        if code := exit_code(result.status, control.stop):
            if as_json:
                print(json_text(result.to_dict()))
            explain_no_decision(result)
            pages.write(problem, result, options)
            control.pass_on(result.notes)
            raise SystemExit(code)
    fairest = results[LEXIMIN.name]
    by_sum = results[UNWEIGHTED_SUM.name]
    figures = {
        name: {"status": each.status, **measures(each.vector), "given_up": given_up(each, by_sum)}
        for name, each in results.items()
    }
    wording = Wording(fairest, problem)
    rows = {name: _row(name, each, wording) for name, each in figures.items()}
    if as_json:
        criteria = {name: each | {"result": results[name].to_dict()} for name, each in figures.items()}
        print(json_text({"format": "agentnet-comparison/1", "criteria": criteria}))
    else:
        table = table_of(*HEADINGS, numbers=range(1, 7))
        for row in rows.values():
            table.add_row(*row)
        console().print(table, printable(f"\n{wording.price_of_fairness(by_sum)}"), sep="\n")
    pages.write(problem, fairest, options, by_sum, [HEADINGS, *rows.values()])
    control.pass_on(result.notes)


def _row(criterion: str, figures: dict[str, Any], wording: Wording) -> list[str]:
    ends = ["-" if figures[key] is None else wording.utility(figures[key]) for key in ("worst", "best")]
    spreads = [figures[key] and float(f"{figures[key]:.3g}") for key in ("variance", "gini")]
    rest = ["-" if each is None else number_text(each) for each in (figures["total"], *spreads, figures["given_up"])]
    return [criterion + ("" if figures["status"] == "optimal" else " (not proven)"), *ends, *rest]
