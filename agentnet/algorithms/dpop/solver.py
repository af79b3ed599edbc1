"""DPOP's coordinator side: plan a tree, and run one pass over it. Nested limits have a tree of their own."""

from collections.abc import Sequence
from contextlib import suppress

from agentnet.algorithms.dpop.aims.solver import Refused, plan_with_aims, solve_with_aims
from agentnet.algorithms.dpop.messages import Dpop
from agentnet.algorithms.dpop.nested.solver import plan_nested, refusal_for_memory, solve_nested
from agentnet.model.errors import InputError, LimitError
from agentnet.planning.cost import MOST_CELLS, fits, refusal, refusal_of
from agentnet.planning.elimination import TooWide
from agentnet.planning.planner import Plan, plan_for, plan_joins
from agentnet.protocol.aiming import refuse_or_drop_steadiness
from agentnet.protocol.algorithm import Progress
from agentnet.protocol.passes import Run, Script, Solution, decide
from agentnet.protocol.split import prepare_tables
from agentnet.welfare.goal import Goal

MOST_WORK_FOR_LAST_PLACE = 10**7
FEW_VARIABLES = 30
ROUNDED = "it has more than 9 decimal places, so the total may be short of the best by a billionth for each such term"


def dpop(run: Run, agents: Sequence[str], goal: Goal) -> Script[Solution | None]:
    if run.has_aims and goal.criterion.optimises:
        plan = yield from plan_with_aims(run, agents, goal)
        if not isinstance(plan, Refused):
            return (yield from solve_with_aims(plan, dpop_without_aims, run, agents, goal))
        refuse_or_drop_steadiness(run, plan.reason)
    return (yield from dpop_without_aims(run, agents, goal))


def dpop_without_aims(run: Run, agents: Sequence[str], goal: Goal) -> Script[Solution | None]:
    limit = run.options.memory_limit
    nested = yield from plan_nested(run, agents, goal)
    if nested and fits(nested.cost, limit):
        return (yield from solve_nested(nested, run, agents, goal))

    yield from prepare_tables(run)
    try:
        plan = plan_for(run.census, agents, run.options.tree or "narrow", goal, MOST_CELLS)
    except TooWide as wide:
        error = refusal_for_memory(nested, limit) if nested else refusal_of(wide, run.census, limit)
        raise error from None
    if nested and nested.cost.memory < plan.cost.memory:
        raise refusal_for_memory(nested, limit)
    return (yield from dpop_on(plan, run, agents, goal))


def dpop_on(plan: Plan, run: Run, agents: Sequence[str], goal: Goal) -> Script[Solution | None]:
    limit = run.options.memory_limit
    if not fits(plan.cost, limit):
        raise refusal(plan.cost, limit)
    solution = yield from decide(run.over(plan.tree, Dpop(goal, limit, plan.by_terms)))
    return (yield from to_the_last_place(solution, run, agents, goal)) if plan.by_terms else solution


def to_the_last_place(
    solution: Solution | None, run: Run, agents: Sequence[str], goal: Goal, unrounded: Sequence[str] = ()
) -> Script[Solution | None]:
    """The best total is of utilities rounded to 9 places, but it is far easier to round each term, or nothing.

    If that changed a term, or left those agents `unrounded`, solve again by whole utilities, or say so.
    """
    rounded = sorted((name, doubts["places"]) for name, doubts in run.notes.doubts.items() if "places" in doubts)
    if solution is None or not (rounded or unrounded):
        return solution
    with suppress(TooWide, LimitError):
        is_cheap_to_plan = run.census.knows_pieces or len(run.census.domains) <= FEW_VARIABLES
        if is_cheap_to_plan and not run.has_aims:
            yield from prepare_tables(run)
            plan = plan_joins(run.census, agents, "narrow", False, MOST_WORK_FOR_LAST_PLACE)
            if plan.cost.work <= MOST_WORK_FOR_LAST_PLACE and fits(plan.cost, run.options.memory_limit):
                return (yield from dpop_on(plan, run, agents, goal))
    run.notes.add(
        str(InputError(ROUNDED, ("agents", unrounded[0], "utility")))
        if unrounded
        else run.term_note(*rounded[0], ROUNDED)
    )
    return solution


def progress(run: Run, joined: float) -> Progress:
    return Progress(f"{joined:.0%} of the tables joined", joined)
