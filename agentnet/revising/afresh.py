"""What solving afresh would give in the place of a revision. Frozen values stay frozen."""

from dataclasses import replace

from agentnet.explaining.decision import Decision
from agentnet.formats.moves import count_moved
from agentnet.model.answers.result import DECIDED, Afresh, Result
from agentnet.model.deadline import Deadline
from agentnet.model.errors import InputError
from agentnet.model.options import Options
from agentnet.model.problem import Problem, parts_of
from agentnet.model.revision import changes_between, restricted
from agentnet.revising.request import Request
from agentnet.runtime.control import Control
from agentnet.runtime.launch.inline import InlineRun
from agentnet.welfare.nearness import ACCURACY


def solved_afresh(
    result: Result, problem: Problem, request: Request, options: Options, deadline: Deadline, control: Control
) -> Afresh | None:
    """None if no decision was found by the deadline."""
    if control.stop or deadline.has_passed():
        return None
    parts = parts_of(restricted(problem, request.earlier, request.frozen))
    settings = replace(options, algorithm="auto", disclose="open", tree=None, time_limit=deadline.length)
    try:
        with control.silenced():
            afresh = InlineRun(parts, settings, control, deadline).run()
    except InputError:  # as where it is past a limit
        return None
    if afresh.status not in DECIDED:
        return None

    revised = Decision(parts, result, settings)
    differences = revised.changes_to(afresh.assignment)
    gainers, losers = revised.gainers_and_losers(differences, ACCURACY)
    changes = changes_between(request.earlier, result.assignment | differences)
    return Afresh(
        is_better=revised.compare_by_criterion(differences, ACCURACY) > 0,
        is_proven=afresh.status == "optimal",
        gainers=gainers,
        losers=losers,
        aims=revised.aim_values_with(differences),
        change_count=len(changes),
        moved=count_moved(changes, problem),
    )
