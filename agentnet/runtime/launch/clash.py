"""Which requirements clash. Each becomes an agent of its own, and the search for a conflict does the rest."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from agentnet.formats.requirements import Written, described, requirements_of
from agentnet.model.answers.result import Result
from agentnet.model.deadline import Deadline
from agentnet.model.errors import InputError
from agentnet.model.options import Options
from agentnet.model.problem import Part, Problem, domains_of
from agentnet.protocol.hints import Hints
from agentnet.runtime.control import Control
from agentnet.runtime.launch.inline import InlineRun

NOT_MINIMAL = "the search for the clash was cut short, so some of its requirements may have no part in it"


def add_clash(
    result: Result, problem: Problem, parts: Sequence[Part], options: Options, deadline: Deadline, control: Control
) -> None:
    conflict = set(result.conflict)
    written = [each for part in parts if part.name in conflict for each in requirements_of(problem, part)]
    kept = list(range(len(written)))
    is_minimal = len(written) == 1
    seconds = deadline.seconds_left()
    if len(written) > 1 and seconds > 0:
        with suppress(InputError):
            found = clash_among(written, problem, replace(options, time_limit=seconds), control)
            if found:
                kept, is_minimal = found
    result.clash = described(problem, [written[number] for number in kept])
    if not is_minimal:
        result.notes.append(NOT_MINIMAL)


def clash_among(
    requirements: Sequence[Written], problem: Problem, options: Options, control: Control
) -> tuple[list[int], bool] | None:
    """Their numbers, and whether none can be left out. None if they hold together, or the time ran out first."""
    stand_ins = [_alone(f"{number:09}", problem, each) for number, each in enumerate(requirements)]
    settings = Options(time_limit=options.time_limit, memory_limit=options.memory_limit, draw=None)
    run = InlineRun(stand_ins, settings, control, hints=Hints(conflict_effort=math.inf))
    with control.silenced():
        found = run.run().conflict
    return ([int(name) for name in found], run.coordinator.run.conflict.is_minimal) if found else None


def _alone(name: str, problem: Problem, written: Written) -> Part:
    terms, is_utility = tuple(written.terms), written.path[2] == "utility"
    domains = {variable: domains_of(problem)[variable] for term in terms for variable in term.scope}
    return Part(name, problem.objective, terms if is_utility else (), () if is_utility else terms, domains, {})
