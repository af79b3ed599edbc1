"""A result from a file, which anyone may have edited. It is called optimal only once that has been confirmed."""

from agentnet.explaining.decision import NotOptimal
from agentnet.explaining.effort import Effort
from agentnet.explaining.matching import fitted
from agentnet.explaining.verification import Unconfirmed, verify
from agentnet.model.answers.result import DECIDED, Result
from agentnet.model.fairness.lottery import redrawn
from agentnet.model.options import Options
from agentnet.model.problem import Problem
from agentnet.presentation.solved import Solved
from agentnet.runtime.control import Control
from agentnet.showing.destinations import Destinations

LEAST_SECONDS = 30.0  # for the check, unless there is a time limit
SOLVES_FOR_THE_CHECK = 3


def to_show(problem: Problem, stored: Result, destinations: Destinations, options: Options, control: Control) -> Solved:
    """Raises `InputError` if the result does not fit the problem. Only reasons rest on optimality, and need a check."""
    destinations.check_for(problem, is_revision=stored.revision is not None)
    if stored.status not in DECIDED:
        return Solved(problem, stored)
    solved = Solved(problem, fitted(problem, stored), is_checked=False)
    return _checked(solved, options, control) if destinations.need_reasons else solved


def verified(problem: Problem, stored: Result, options: Options, control: Control) -> Solved:
    """Raises `InputError` with the reason, unless the result is all that it says."""
    seconds = options.time_limit
    if seconds is None and stored.status != "optimal":  # the solve that checks it might never end either
        seconds = _seconds_to_check(stored)
    return Solved(problem, verify(problem, stored, options, Effort(seconds, control)))


def _seconds_to_check(result: Result) -> float:
    return max(LEAST_SECONDS, SOLVES_FOR_THE_CHECK * result.stats.seconds)


def drawn(problem: Problem, published: Result, text: str, options: Options, control: Control) -> Solved:
    """The decision that the text picks from a lottery. Its status is `optimal` only if that is confirmed."""
    solved = _checked(Solved(problem, redrawn(problem, published, text), is_checked=False), options, control)
    return Solved(problem, solved.as_far_as_known(), is_checked=solved.is_checked)


def _checked(solved: Solved, options: Options, control: Control) -> Solved:
    """The same, confirmed if it says that it is optimal and that holds. If it does not, this warns."""
    result = solved.result
    if result.status != "optimal":
        return solved
    seconds = options.time_limit or _seconds_to_check(result)
    try:
        verify(solved.problem, result, options, Effort(seconds, control))
    except (NotOptimal, Unconfirmed) as error:
        control.on_note(error.cause)
        return solved
    return Solved(solved.problem, result)
