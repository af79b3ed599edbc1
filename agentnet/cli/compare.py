"""`agentnet compare`."""

from dataclasses import replace
from typing import Any, get_args

import typer

from agentnet.cli import flags
from agentnet.cli.results import exit_code, explain_failure, json_text, table_of
from agentnet.cli.terminal import attended, console, printable
from agentnet.formats.problems import load_problem
from agentnet.formats.shares import number_text, price_of_fairness
from agentnet.model.numbers import PLACES, plain
from agentnet.model.options import DEFAULT_MEMORY_LIMIT, Criterion, Options, parse_size
from agentnet.model.problem import Problem
from agentnet.model.result import Result
from agentnet.runtime.launch import Placement, launch
from agentnet.welfare.measures import measures


def compare(
    file: flags.File,
    as_json: flags.Json = False,
    algorithm: flags.Algorithm = "auto",
    variant: flags.Variant = "lvglousv",
    tree: flags.Tree = None,
    runtime: flags.Runtime = "inline",
    time_limit: flags.TimeLimit = None,
    memory_limit: flags.MemoryLimit = DEFAULT_MEMORY_LIMIT,
) -> None:
    """Solve under all four criteria, and show what fairness costs. The time limit is for each."""
    options = Options("leximin", algorithm, variant, tree, time_limit, parse_size(memory_limit))
    problem, results = load_problem(file), {}
    for criterion in get_args(Criterion):
        with attended() as control:
            result = results[criterion] = launch(
                problem, replace(options, criterion=criterion), Placement(runtime), control
            )
        if code := exit_code(result, control.stop):
            if as_json:
                print(json_text(result.to_dict()))
            explain_failure(result)
            raise typer.Exit(code)
    rows = {criterion: _figures(result, results["sum"]) for criterion, result in results.items()}
    if as_json:
        criteria = {name: row | {"result": results[name].to_dict()} for name, row in rows.items()}
        print(json_text({"format": "agentnet-comparison/1", "criteria": criteria}))
    else:
        _print(rows, results, problem)


def _figures(result: Result, by_sum: Result) -> dict[str, Any]:
    gap = (by_sum.total or 0) - (result.total or 0)
    given_up = plain(round(gap if result.objective == "max" else -gap, PLACES))
    return {"status": result.status, **measures(result.vector), "given_up": given_up}


def _print(rows: dict[str, dict[str, Any]], results: dict[str, Result], problem: Problem) -> None:
    table = table_of("Criterion", "Worst", "Best", "Total", "Variance", "Gini", "Total given up", numbers=range(1, 7))
    for criterion, row in rows.items():
        figures = [row["worst"], row["best"], row["total"], row["variance"], row["gini"], row["given_up"]]
        figures[3:5] = [figure and float(f"{figure:.3g}") for figure in figures[3:5]]
        unproven = "" if row["status"] == "optimal" else " (not proven)"
        table.add_row(criterion + unproven, *("-" if figure is None else number_text(figure) for figure in figures))
    console().print(table, printable(f"\n{price_of_fairness(results['leximin'], results['sum'], problem)}"), sep="\n")
