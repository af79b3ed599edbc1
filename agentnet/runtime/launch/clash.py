"""Which requirements clash. Each becomes an agent of its own, and the search for a conflict does the rest."""

import math
from collections.abc import Sequence
from contextlib import suppress

from agentnet.formats.requirements import Written, described, requirements_of
from agentnet.model.errors import InputError
from agentnet.model.options import Options
from agentnet.model.problem import Part, Problem
from agentnet.model.result import Result
from agentnet.runtime.control import Control
from agentnet.runtime.launch.inline import InlineRun

LEAST_SECONDS = 20.0  # with no time limit; a subset can be far harder to refute than the whole
NOT_MINIMAL = "the search for the clash was cut short, so some of its requirements may have no part in it"


def add_clash(result: Result, problem: Problem, parts: Sequence[Part], options: Options, control: Control) -> None:
    conflict = set(result.conflict)
    written = [(part, each) for part in parts if part.name in conflict for each in requirements_of(problem, part)]
    stand_ins = [_alone(f"{number:09}", part, each) for number, (part, each) in enumerate(written)]
    spent, kept, is_minimal = result.stats.seconds, list(range(len(written))), len(written) == 1
    seconds = options.time_limit - spent if options.time_limit else max(LEAST_SECONDS, 3 * spent)
    if len(written) > 1 and seconds > 0:
        settings = Options(time_limit=seconds, memory_limit=options.memory_limit, conflict_effort=math.inf, draw=None)
        run = InlineRun(stand_ins, settings, control)
        with control.silenced(), suppress(InputError):
            if found := run.run().conflict:
                kept, is_minimal = [int(name) for name in found], run.coordinator.run.conflict_is_minimal
    result.clash = described(problem, [written[number][1] for number in kept])
    result.notes += [NOT_MINIMAL] * (not is_minimal)


def _alone(name: str, part: Part, written: Written) -> Part:
    terms, is_utility = tuple(written.terms), written.path[2] == "utility"
    domains = {variable: part.domains[variable] for term in terms for variable in term.scope}
    return Part(name, part.objective, terms if is_utility else (), () if is_utility else terms, domains, {})
