"""Solve a problem so that it stays near an earlier decision."""

from dataclasses import replace

from agentnet.model.answers.result import DECIDED, Relaxed, Requirement, Result, Revision
from agentnet.model.criteria import MAXIMIN
from agentnet.model.deadline import Deadline
from agentnet.model.errors import InputError
from agentnet.model.options import Options
from agentnet.model.problem import Problem, domains_of
from agentnet.model.revision import ChangeRule, as_earlier, limit_in_words, restricted, size_of_changes
from agentnet.model.values.domain import Value
from agentnet.model.values.numbers import PLACES, level_of, plain
from agentnet.revising.afresh import solved_afresh
from agentnet.revising.causes import causes_of
from agentnet.revising.request import Request
from agentnet.runtime.control import Control, deadline_in
from agentnet.runtime.launch.placement import Placement, launch

SHARE_FOR_AFRESH = 0.15  # of a time limit
SHARE_FOR_THE_FEWEST = 0.5  # likewise, to find whether a limit on changes can be kept
SECONDS_FOR_AFRESH = 2.0  # or as long as the revision took, if that is more
SHORTEST_LIMIT = 1e-3


def revise(problem: Problem, request: Request, options: Options, placement: Placement, control: Control) -> Result:
    """The revised decision, with its `changes` and its `revision`."""
    if options.lottery:
        raise InputError("--revise does not go with --lottery, which would draw the decision anew")
    deadline = deadline_in(options.time_limit)

    def solve(changes: ChangeRule, settings: Options, share: float) -> Result:
        narrowed = restricted(problem, request.earlier, request.frozen, changes)
        earlier = as_earlier(request.earlier, changes)
        return launch(
            narrowed, replace(settings, earlier=earlier, time_limit=_limit(deadline, share)), placement, control
        )

    if isinstance(request.changes, str) or options.disclose != "open":
        result = solve(request.changes, options, 1 - SHARE_FOR_AFRESH)
    else:
        # To know the fewest says far more than a clash of the limit with much of the problem would.
        fewest = solve("fewest", replace(options, criterion=MAXIMIN, algorithm="auto"), SHARE_FOR_THE_FEWEST)
        needed = level_of(size_of_changes(fewest.changes, domains_of(problem)))
        if fewest.status == "infeasible":
            result = replace(fewest, criterion=options.criterion.name)
        elif fewest.status == "optimal" and needed > request.changes:
            result = _too_few_allowed(fewest, needed, request.changes, options)
        else:
            result = solve(request.changes, options, 1 - SHARE_FOR_AFRESH)
        if result.status == "unknown" and fewest.status in DECIDED and needed <= request.changes:
            result = _unproven(fewest, options)
    result.stats.seconds = deadline.seconds_spent()
    result.notes += request.warnings
    if result.status in DECIDED:
        result.revision = _account_of(result, problem, request, options, deadline, control)
    return result


def _limit(deadline: Deadline, share: float) -> float | None:
    """That share of the time that is left, if there is a limit."""
    if deadline.length == float("inf"):
        return None
    return max(SHORTEST_LIMIT, share * deadline.seconds_left())


def _unproven(fewest: Result, options: Options) -> Result:
    """A decision that keeps the limit on changes, with no claim to be the best that does."""
    return replace(fewest, status="feasible", criterion=options.criterion.name, proven=0, bound=None, total_bound=None)


def _too_few_allowed(fewest: Result, needed: float, most: float, options: Options) -> Result:
    """The infeasible result that says how many changes it takes."""
    limit = Requirement(agent="changes", text=limit_in_words(most), indices={}, line=None)
    return Result(
        status="infeasible",
        criterion=options.criterion.name,
        algorithm=fewest.algorithm,
        objective=fewest.objective,
        conflict=["changes"],
        clash=[limit],
        relaxation=[Relaxed(**limit, number=most, by=plain(round(needed - most, PLACES)))],
        disclosed=fewest.disclosed,
        notes=[f"no revision has fewer than {plain(needed):g} changes", *fewest.notes],
        draw=fewest.draw,
        parties=fewest.parties,
        time=fewest.time,
        stats=fewest.stats,
    )


def _account_of(
    result: Result, problem: Problem, request: Request, options: Options, deadline: Deadline, control: Control
) -> Revision:
    causes = causes_of(result, problem, request.earlier)
    seconds = max(SECONDS_FOR_AFRESH, result.stats.seconds)
    return Revision(
        rule=request.changes,
        freeze=request.freeze,
        added=[name for name in result.assignment if name not in request.earlier],
        removed=request.turnover.removed,
        joined=request.turnover.joined,
        left=request.turnover.left,
        causes=causes,
        afresh=solved_afresh(result, problem, request, options, deadline.within(seconds), control),
        origin=request.origin,
        number=request.number,
        earlier_utilities={
            agent: then for agent, then in request.utilities.items() if result.utilities.get(agent, then) != then
        },
        superseded=_superseded(result, request),
    )


def _superseded(result: Result, request: Request) -> dict[str, list[Value]]:
    """The values that this revision and those before it have replaced. Someone may still have them in a calendar."""
    superseded = {name: list(values) for name, values in request.superseded.items()}
    replaced = request.turnover.removed | {name: before for name, (before, _) in result.changes.items()}
    for name, value in replaced.items():
        if value not in superseded.setdefault(name, []):
            superseded[name].append(value)
    return superseded
