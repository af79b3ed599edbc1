"""`agentnet explain`."""

import textwrap
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from agentnet.cli import flags
from agentnet.cli.declaring import Argument, Option
from agentnet.cli.messages import notify, printable
from agentnet.cli.results import exit_code, explain_no_decision, json_text
from agentnet.cli.tables import MOST_ROWS, SUMMARY_ROWS, table_of
from agentnet.cli.terminal import attended, console
from agentnet.formats.problems import errors_in, load_parts, load_problem
from agentnet.formats.results import load_result, pasts_in
from agentnet.model.answers.explanation import Overview
from agentnet.model.criteria import CRITERIA
from agentnet.model.errors import InputError
from agentnet.model.options import DEFAULT_MEMORY_LIMIT, Options, parse_size
from agentnet.model.problem import Problem
from agentnet.runtime.launch.placement import Placement, launch

if TYPE_CHECKING:
    from agentnet.formats.reasons import Reasons


def explain(
    file: Annotated[Path, Argument(metavar="FILE", help="A problem file, or a folder of all its parts.")],
    agent: Annotated[str | None, Argument(metavar="[AGENT]", help="[default: everyone, and the limits]")] = None,
    stored: Annotated[
        Path | None, Option("--result", metavar="RESULT", help="The decision to explain. [default: solve first]")
    ] = None,
    as_json: flags.Json = False,
    criterion: flags.Criterion = "leximin",
    draw: flags.Draw = "",
    after: flags.After = None,
    time_limit: flags.TimeLimit = None,
    memory_limit: flags.MemoryLimit = DEFAULT_MEMORY_LIMIT,
) -> None:
    from agentnet.explaining.effort import Effort
    from agentnet.explaining.inquiry import Inquiry, check_agent

    options = Options(CRITERIA[criterion], time_limit=time_limit, memory_limit=parse_size(memory_limit), draw=draw)
    problem, result = _whole_problem(file), stored and load_result(stored)
    if result and (after or draw not in ("", result.draw) or criterion not in ("leximin", result.criterion)):
        raise InputError("a stored result has its own criterion, draw and past; leave those flags out")
    with errors_in(str(file)):
        if agent is not None:
            check_agent(agent, problem)
    with attended() as control:
        effort = Effort(time_limit, control)
        if not result:  # half of the time is kept for the explanation
            settings = replace(options, after=pasts_in(after or (), problem), time_limit=time_limit and time_limit / 2)
            result = launch(problem, settings, Placement(), control)
        if code := 0 if stored else exit_code(result.status, control.stop):
            if as_json:
                print(json_text(result.to_dict()))
            explain_no_decision(result)
            raise SystemExit(code)
        with errors_in(str(stored) if stored else None):
            inquiry = Inquiry(problem, result, options, effort)
            if stored:
                inquiry.check_optimal()
            found = inquiry.overview() if agent is None else inquiry.explain(agent)
    if as_json:
        print(json_text(found.to_dict()))
    elif isinstance(found, Overview):
        _print_overview(found, inquiry.reasons)
    else:
        print(textwrap.fill(printable(found.text), min(100, console().width), break_on_hyphens=False))
    if result.status != "optimal":
        notify("The decision itself is not proven optimal.")
    if len(problem.agents) == 1:
        notify("This file has one agent. If it is one part of a cluster's problem, explain needs every part.")
    control.pass_on([] if stored else result.notes)


def _whole_problem(file: Path) -> Problem:
    from agentnet.explaining.inquiry import EVERY_PART, check_every_part

    if str(file).startswith(("http:/", "https:/", "ws:/", "wss:/")):
        raise InputError(f"{EVERY_PART}; give it the whole problem's file")
    problem = load_parts(file) if file.is_dir() else load_problem(file)
    with errors_in(str(file)):
        check_every_part(problem)
    return problem


def _print_overview(overview: Overview, reasons: "Reasons") -> None:
    screen, outcomes, explanations = console(), reasons.outcomes, list(overview.agents.values())
    screen.print(printable(outcomes.summary()), style="bold")
    table = table_of(reasons.wording.headings[0], "Has", "Verdict", "Why")
    for each in explanations if len(explanations) <= MOST_ROWS else explanations[:SUMMARY_ROWS]:
        cells = each.agent, outcomes.state(each.agent, each.utility), each.verdict, reasons.reason(each)
        table.add_row(*map(printable, cells))
    screen.print("", table, sep="\n")
    if len(explanations) > MOST_ROWS:
        counts = Counter([each.verdict for each in explanations])
        tally = ", ".join(f"{count:,} {verdict}" for verdict, count in counts.items())
        screen.print(f"... and {len(explanations) - SUMMARY_ROWS:,} more; --json lists them all. Verdicts: {tally}.")
    lines = reasons.limit_lines(overview.limits)
    screen.print("\nThe limits that bind:", *map(printable, lines[:MOST_ROWS]), sep="\n")
    if len(lines) > MOST_ROWS:
        screen.print(f"... and {len(lines) - MOST_ROWS:,} more; --json lists them all.")
