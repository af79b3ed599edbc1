"""A result from a file, which anyone may have edited. It is called optimal only once that has been confirmed."""

from agentnet.explaining.consistency import validated
from agentnet.explaining.decision import NotOptimal
from agentnet.explaining.effort import Effort
from agentnet.explaining.verification import Unconfirmed, verify
from agentnet.model.answers.result import Result
from agentnet.model.fairness.lottery import redrawn
from agentnet.model.options import Options
from agentnet.model.problem import Problem
from agentnet.presentation.solved import Solved
from agentnet.runtime.control import Control
from agentnet.showing.destinations import Destinations

LEAST_SECONDS = 30.0  # for the check, unless there is a time limit
SOLVES_FOR_THE_CHECK = 3


def to_show(problem: Problem, stored: Result, destinations: Destinations, options: Options, control: Control) -> Solved:
    """Raises `InputError` if the result does not fit the problem.

    It is checked only for what would call it optimal: the reasons, and a copy as JSON.
    """
    solved = Solved(problem, validated(problem, stored), is_checked=False)
    destinations.check_for(problem, is_revision=stored.revision is not None)
    if destinations.need_reasons or destinations.having("json"):
        return _checked(solved, options, control)
    return solved


def verified(problem: Problem, stored: Result, options: Options, control: Control) -> Solved:
    """Raises `InputError` with the reason, unless the result is all that it says."""
    seconds = options.time_limit
    if seconds is None and stored.status != "optimal":  # the solve that checks it might never end either
        seconds = _seconds_to_check(stored)
    return Solved(problem, verify(problem, stored, options, Effort(seconds, control)), is_checked=True)


def _seconds_to_check(result: Result) -> float:
    return max(LEAST_SECONDS, SOLVES_FOR_THE_CHECK * result.stats.seconds)


def drawn(problem: Problem, published: Result, text: str, options: Options, control: Control) -> Solved:
    """The decision that the text picks from a lottery. Its status is `optimal` only if that is confirmed."""
    if published.past or published.assumed:  # with those, any one panel can be made the fairest
        grounds = "assumptions" if published.assumed else "earlier results"
        control.on_note(f"this lottery goes by the {grounds} that it lists itself; make sure that they were agreed")
    return _checked(Solved(problem, redrawn(problem, published, text), is_checked=False), options, control)


def _checked(solved: Solved, options: Options, control: Control) -> Solved:
    """The same, confirmed if it says that it is optimal and that holds. Otherwise this warns, and drops the claim."""
    result = solved.result
    if result.status != "optimal":
        return solved
    seconds = options.time_limit or _seconds_to_check(result)
    try:
        verify(solved.problem, result, options, Effort(seconds, control))
    except (NotOptimal, Unconfirmed) as error:
        control.on_note(error.cause)
        return Solved(solved.problem, solved.as_far_as_known(), is_checked=False)
    return Solved(solved.problem, result, is_checked=True)
