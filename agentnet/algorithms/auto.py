"""`auto`: a distributed algorithm where one is quick, and otherwise the best that all parties allow.

Work is counted in table cells, of which a join does some ten million a second. No choice depends on a clock, so a run
repeats.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from agentnet.algorithms.central.solver import central
from agentnet.algorithms.dpop.solver import dpop, dpop_on
from agentnet.algorithms.flow.network import NotANetwork
from agentnet.algorithms.flow.solver import FlowProblem, flow_on
from agentnet.algorithms.linear.solver import linear
from agentnet.algorithms.prune.solver import prune
from agentnet.algorithms.secret.solver import secret
from agentnet.model.errors import InputError, LimitError
from agentnet.model.limits import DOMAIN_SIZE
from agentnet.model.options import Disclosure, format_count
from agentnet.planning.cost import MOST_CELLS, fits
from agentnet.planning.elimination import TooWide
from agentnet.planning.pieces import large_factors
from agentnet.planning.planner import Plan, plan_for
from agentnet.protocol.algorithm import Algorithm
from agentnet.protocol.opening import open_parts
from agentnet.protocol.passes import Exhausted, Run, Script, Solution
from agentnet.protocol.reals import refusal_of_reals
from agentnet.protocol.split import check_tables, learn_pieces
from agentnet.welfare.goal import Goal

# What prune's several passes, or loading a central solver, cost at the least.
QUICK_CELLS = 1_000_000
QUICK_CELLS_PER_AGENT = 20_000
DENSE_CELLS = 4_000_000  # prune's bounds are weak on a dense problem or a sum, so DPOP may cost this much more
PRUNE_WORK = 20_000_000
PRUNE_WORK_PER_AGENT = 100_000
PRUNE_SLOWNESS = 4  # its count of work leaves out planning and surveys
FEW_SUMMANDS = 200  # beyond one for each agent; more take longer to split than to solve in the open
MOST_FALLBACK_CELLS = 2**32
LONG_RANGE = 1000  # values, from which to round real amounts loses little


class Choice(NamedTuple):
    """The algorithms in turn: each hands over to the next once it has spent its work. `plan` is DPOP's.

    `missed` tells of a faster method that some party's level rules out.
    """

    algorithms: list[str]
    reason: str
    plan: Plan | None = None
    network: FlowProblem | None = None
    missed: str = ""


def _dpop_plan(run: Run, agents: Sequence[str], goal: Goal, most_cells: int) -> Plan | None:
    try:
        plan = plan_for(run.census, agents, run.options.tree or "narrow", goal, most_cells)
    except TooWide:
        return None
    return plan if fits(plan.cost, run.options.memory_limit) else None


def choose(run: Run, agents: Sequence[str], goal: Goal) -> Script[Choice]:
    if run.census.reals:
        if refusing := run.refusing("open"):
            raise refusal_of_reals(run.census, refusing)
        return Choice(["linear"], "it has real variables")
    if run.refusing("tables"):
        return Choice(["secret"], "nothing else is allowed")
    census, may_open = run.census, not run.refusing("open")
    dense, summands = large_factors(census, agents)
    if may_open and not run.options.tree:
        if max(map(len, census.domains.values()), default=0) > DOMAIN_SIZE:
            return (yield from _in_the_open(run, agents, goal, None, "its ranges are too long for tables"))
        if summands > FEW_SUMMANDS + len(agents):
            return (yield from _in_the_open(run, agents, goal, None, "its sums are too many or too long for tables"))
    yield from learn_pieces(run)
    if may_open and census.costly:
        return (yield from _in_the_open(run, agents, goal, None, "a term is too large for a table"))
    may_sample, weak_bounds = not run.refusing("samples") and not run.lacking("prune"), dense or goal.criterion.is_total
    missed = _missed(run, "open" if weak_bounds else "samples")
    try:
        check_tables(census)
    except LimitError:
        if may_sample and run.options.time_limit:
            return Choice(["prune"], "a term is too large for a table", missed=_missed(run, "open"))
        run.notes.add(_missed(run, "open"))
        raise
    quick = QUICK_CELLS + QUICK_CELLS_PER_AGENT * len(agents) + DENSE_CELLS * weak_bounds
    settles = bool(run.options.tree) or not may_sample or (goal.is_total_alone and not may_open)
    plan = _dpop_plan(run, agents, goal, MOST_CELLS if settles else MOST_FALLBACK_CELLS if weak_bounds else quick)
    if plan and plan.cost.work <= quick:
        return Choice(["dpop"], f"its tables have only {format_count(plan.cost.work)} cells", plan)
    if plan and run.options.tree:
        return Choice(["dpop"], "a tree was named", plan)
    if (plan and settles) or not may_sample:
        return Choice(["dpop"], "nothing faster is allowed", plan, missed=missed)
    reason = "DPOP's tables are large" if plan else "DPOP's tables are too large"
    # Under sum, cost shifting is quicker than the central solver unless requirements stand in its way.
    if may_open and (dense or (weak_bounds and any([census.agents[name].restricts for name in agents]))):
        return (yield from _in_the_open(run, agents, goal, plan, reason))
    return Choice(["prune", *["central"] * may_open, *["dpop"] * bool(plan)], reason, plan, missed=missed)


def _missed(run: Run, level: Disclosure) -> str:
    method = "prune" if level == "samples" else "flow or central"
    refusing = run.refusing(level)
    return refusing and f"{method} would suit this problem better, but needs --disclose {level}, and {refusing}"


def _in_the_open(run: Run, agents: Sequence[str], goal: Goal, plan: Plan | None, reason: str) -> Script[Choice]:
    general = ["central", *["dpop"] * bool(plan)]
    try:
        network = FlowProblem((yield from open_parts(run, agents)), goal)
    except NotANetwork:
        return Choice(general, f"{reason}, and it is no flow problem", plan)
    return Choice(["flow", *general * (goal.criterion.is_total)], f"{reason}, and it is a flow problem", plan, network)


def auto(run: Run, agents: Sequence[str], goal: Goal) -> Script[Solution | None]:
    choice = yield from choose(run, agents, goal)
    if choice.missed and goal.criterion.optimises:
        run.notes.add(choice.missed)
    open_values: Mapping[str, Sequence[int]] = {}
    for name in choice.algorithms:
        if run.method.algorithm == "auto" or goal.criterion.optimises:
            run.method.algorithm = name
        try:
            return (yield from _attempt(name, choice, run, agents, goal, open_values))
        except Exhausted as handover:
            open_values = handover.open_values
    raise AssertionError("the last algorithm has no limit on its work")


def _attempt(
    name: str, choice: Choice, run: Run, agents: Sequence[str], goal: Goal, open_values: Mapping[str, Sequence[int]]
) -> Script[Solution | None]:
    """An algorithm that DPOP could relieve may spend as much as DPOP would, so the run takes at most twice that."""
    if name == "flow":
        assert choice.network is not None
        try:
            return (yield from flow_on(choice.network, run, agents, goal))
        except NotANetwork:  # its costs have too many digits
            raise Exhausted from None
    if name in ("secret", "dpop", "prune") and (lacking := run.lacking(name)):
        raise InputError(lacking)
    if name == "linear":
        return (yield from linear(run, agents, goal))
    if name == "secret":
        return (yield from secret(run, agents, goal))
    if name == "dpop":
        return (yield from dpop_on(choice.plan, run, agents, goal) if choice.plan else dpop(run, agents, goal))
    most_work = choice.plan.cost.work if choice.plan else math.inf
    if name == "prune":
        fair_try = PRUNE_WORK + PRUNE_WORK_PER_AGENT * len(agents)
        if "central" in choice.algorithms:
            return (yield from prune(run, agents, goal, min(most_work / PRUNE_SLOWNESS, fair_try)))
        return (yield from prune(run, agents, goal, most_work / PRUNE_SLOWNESS))
    if goal.criterion.optimises and not run.best.positions and max(map(len, run.census.domains.values())) > LONG_RANGE:
        from agentnet.algorithms.linear.relaxation import start_from_amounts

        start_from_amounts(run, (yield from open_parts(run, agents)), goal.criterion)
    try:
        return (yield from central(run, agents, goal, most_work, open_values))
    except LimitError:  # a term that it cannot encode may still suit tables
        yield from learn_pieces(run)
        if run.census.costly or max(map(len, run.census.domains.values())) > DOMAIN_SIZE:
            raise
    if choice.plan:
        raise Exhausted
    run.method.algorithm = "prune"
    return (yield from prune(run, agents, goal))


AUTO = Algorithm("auto", auto, needs="secret", takes_reals=True)
