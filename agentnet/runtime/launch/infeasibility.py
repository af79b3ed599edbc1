"""What is said of a problem without a decision, by one who holds every part: what clashes, and what would fit."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

from agentnet.formats.requirements import described
from agentnet.model.answers.result import Result, Shortage
from agentnet.model.deadline import Deadline
from agentnet.model.errors import InputError
from agentnet.model.options import Options
from agentnet.model.problem import Part, Problem
from agentnet.model.values.numbers import level_of, plain
from agentnet.runtime.control import Control, deadline_in
from agentnet.runtime.launch.clash import add_clash
from agentnet.runtime.launch.relaxation import least_relaxation
from agentnet.runtime.launch.shortage import Sides, find_shortage

LEAST_SECONDS = 20.0  # with no time limit; a subset can be far harder to refute than the whole
TIMES_THE_SOLVE = 3  # or so many times as long as the solve took, if that is more
SHARE_FOR_THE_RELAXATION = 0.5
LONG_CLASH = 12  # requirements, past which a shortage is told as one, and not narrowed down


class Diagnosis:
    """Finds a problem's shortage once. That may be before the solve, which is then spared the search for a conflict."""

    def __init__(self, problem: Problem, parts: Sequence[Part]) -> None:
        self._problem = problem
        self._parts = parts

    @cached_property
    def _shortage(self) -> Sides | None:
        """The problem's shortage, if it has too many requirements to list as a clash."""
        if sum([len(part.require) for part in self._parts]) <= LONG_CLASH:
            return None
        with suppress(InputError):
            short = find_shortage(self._problem, self._parts)
            if short and len(short.needing) + len(short.offering) > LONG_CLASH:
                return short
        return None

    def known_conflict(self) -> list[str]:
        """The agents of a long shortage. Empty if there is none."""
        short = self._shortage
        return sorted({str(each.path[1]) for each in short.needing + short.offering}) if short else []

    def add_to(self, result: Result, options: Options, control: Control) -> None:
        """Fill in the result's `relaxation`, its `clash` and any `shortage`."""
        deadline = _deadline_after(result, options)
        seconds = SHARE_FOR_THE_RELAXATION * deadline.seconds_left()
        if seconds > 0:
            settings = replace(options, time_limit=seconds)
            result.relaxation, notes = least_relaxation(self._problem, self._parts, settings, control)
            result.notes += notes

        short = self._shortage
        if short is None:
            add_clash(result, self._problem, self._parts, options, deadline, control)
            return
        result.conflict = self.known_conflict()
        result.clash = described(self._problem, short.needing + short.offering)
        needed, offered = plain(level_of(short.needed)), plain(level_of(short.offered))
        result.shortage = Shortage(needed=needed, offered=offered, needing=len(short.needing))


def _deadline_after(result: Result, options: Options) -> Deadline:
    """The diagnosis has what the solve has left of the time limit."""
    spent = result.stats.seconds
    if options.time_limit:
        return deadline_in(options.time_limit).earlier_by(spent)
    return deadline_in(max(LEAST_SECONDS, TIMES_THE_SOLVE * spent))
