"""`agentnet explain`."""

import textwrap
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from agentnet.cli import flags
from agentnet.cli.declaring import Argument, Option
from agentnet.cli.messages import notify
from agentnet.cli.results import exit_code, explain_no_decision
from agentnet.cli.terminal import attended, console
from agentnet.formats.problems import errors_in, load_parts, load_problem
from agentnet.formats.results import load_result, pasts_in
from agentnet.model.answers.explanation import Overview
from agentnet.model.criteria import CRITERIA
from agentnet.model.errors import InputError
from agentnet.model.options import DEFAULT_MEMORY_LIMIT, Options, parse_size
from agentnet.model.problem import Problem
from agentnet.presentation.documents.summary import everyones_reasons
from agentnet.presentation.prose import printable
from agentnet.presentation.renderers.terminal import print_document
from agentnet.runtime.launch.placement import Placement, launch
from agentnet.showing.writing import json_text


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
    from agentnet.explaining.inquiry import Inquiry, check_agent, effort_for

    options = Options(CRITERIA[criterion], time_limit=time_limit, memory_limit=parse_size(memory_limit), draw=draw)
    problem, result = _whole_problem(file), stored and load_result(stored)
    if result and (after or draw not in ("", result.draw) or criterion not in ("leximin", result.criterion)):
        raise InputError("a stored result has its own criterion, draw and past; leave those flags out")
    with errors_in(str(file)):
        if agent is not None:
            check_agent(agent, problem)
    with attended() as control:
        effort = effort_for(time_limit, control)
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
        print_document(everyones_reasons(inquiry.vocabulary, found), console())
    else:
        print(textwrap.fill(printable(found.text), min(100, console().width), break_on_hyphens=False))
    if result.status != "optimal":
        notify("The decision itself is not proven optimal.")
    if len(problem.agents) == 1:
        notify("This file has one agent. If it is one part of a cluster's problem, explain needs every part.")
    control.pass_on([] if stored else result.notes)


def _whole_problem(file: Path) -> Problem:
    from agentnet.explaining.consistency import EVERY_PART
    from agentnet.explaining.inquiry import check_every_part

    if str(file).startswith(("http:/", "https:/", "ws:/", "wss:/")):
        raise InputError(f"{EVERY_PART}; give it the whole problem's file")
    problem = load_parts(file) if file.is_dir() else load_problem(file)
    with errors_in(str(file)):
        check_every_part(problem)
    return problem
