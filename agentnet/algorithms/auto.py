"""`auto`: a distributed algorithm where one is quick, and otherwise the best that all parties allow.

Work is counted in table cells, of which a join does some ten million a second. No choice depends on a clock, so a run
repeats.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from agentnet.algorithms.central import CENTRAL
from agentnet.algorithms.dpop import DPOP
from agentnet.algorithms.dpop.solver import dpop_on
from agentnet.algorithms.flow import FLOW
from agentnet.algorithms.linear import LINEAR
from agentnet.algorithms.prune import PRUNE
from agentnet.algorithms.secret import SECRET
from agentnet.model.errors import InputError, LimitError
from agentnet.model.options import format_count
from agentnet.planning.cost import MOST_CELLS, fits
from agentnet.planning.elimination import TooWide
from agentnet.planning.pieces import large_factors
from agentnet.planning.planner import Plan, plan_for
from agentnet.protocol.acceptance import Accepts
from agentnet.protocol.algorithm import Algorithm, Implementation
from agentnet.protocol.opening import open_parts
from agentnet.protocol.passes import Exhausted, OpenValues, Run, Script, Solution, Solver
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


class Turn(NamedTuple):
    """An algorithm's turn. It is started with the values that the turn before has left open."""

    algorithm: Algorithm
    start: Callable[[OpenValues], Script[Solution | None]]


class Choice(NamedTuple):
    """The turns, of which each gives way to the next once it has spent its work. `plan` is DPOP's.

    `missed` tells of a faster method that some party's level rules out.
    """

    turns: list[Turn]
    reason: str
    plan: Plan | None = None
    missed: str = ""

    @property
    def algorithms(self) -> list[Algorithm]:
        return [turn.algorithm for turn in self.turns]


def auto(run: Run, agents: Sequence[str], goal: Goal) -> Script[Solution | None]:
    choice = yield from choose(run, agents, goal)
    return (yield from _carry_out(choice, run, goal))


def choose(run: Run, agents: Sequence[str], goal: Goal) -> Script[Choice]:
    """It takes only passes in which each agent answers by itself."""
    return _Chooser(run, agents, goal).choose()


def starting_with(choice: Choice) -> Solver:
    """`auto`, for a run whose first choice is already made."""
    made = [choice]

    def solver(run: Run, agents: Sequence[str], goal: Goal) -> Script[Solution | None]:
        if made:
            return _carry_out(made.pop(), run, goal)
        return auto(run, agents, goal)

    return solver


def _carry_out(choice: Choice, run: Run, goal: Goal) -> Script[Solution | None]:
    is_for_the_decision = goal.criterion.optimises  # and not a trial in the search for a conflict
    if choice.missed and is_for_the_decision:
        run.notes.add(choice.missed)
    open_values: OpenValues = {}
    for algorithm, start in choice.turns:
        if is_for_the_decision or run.method.algorithm == AUTO.name:
            run.method.algorithm = algorithm.name
        refusal = algorithm.refusal_of_releases(run)
        if refusal:
            raise InputError(refusal)
        try:
            return (yield from start(open_values))
        except Exhausted as exhausted:
            open_values = exhausted.open_values
    raise AssertionError("the last algorithm has no limit on its work")


class _Chooser:
    """Asks the algorithms what they accept, and weighs the work of those that are left."""

    def __init__(self, run: Run, agents: Sequence[str], goal: Goal) -> None:
        self._run = run
        self._agents = agents
        self._goal = goal
        self._may_open = not CENTRAL.accepts.refusal_of_disclosure(run)
        self._may_prune = not PRUNE.accepts.refusal_of_disclosure(run) and not PRUNE.refusal_of_releases(run)

    def choose(self) -> Script[Choice]:
        run = self._run
        reason = DPOP.accepts.refusal_of_reals(run)
        if reason:
            return self._for_reals(reason)
        if DPOP.accepts.refusal_of_disclosure(run):
            return Choice([self._turn_of(SECRET, SECRET.solve)], "nothing else is allowed")

        is_dense, summands = large_factors(run.census, self._agents)
        if self._may_open and not run.options.tree:
            reason = DPOP.accepts.refusal_of_domains(run)
            if not reason and summands > FEW_SUMMANDS + len(self._agents):
                reason = "its sums are too many or too long for tables"
            if reason:
                return (yield from self._in_the_open(reason))

        yield from learn_pieces(run)
        reason = DPOP.accepts.refusal_of_terms(run)
        if reason and self._may_open:
            return (yield from self._in_the_open(reason))
        reason = DPOP.accepts.refusal_of_size(run)
        if reason:
            return self._without_tables(reason)
        return (yield from self._by_predicted_work(is_dense))

    def _for_reals(self, reason: str) -> Choice:
        refusal = LINEAR.accepts.refusal_of_disclosure(self._run)
        if refusal:
            raise refusal_of_reals(self._run.census, refusal)
        return Choice([self._turn_of(LINEAR, LINEAR.solve)], reason)

    def _without_tables(self, reason: str) -> Choice:
        """Raises `LimitError` unless prune can do without them."""
        missed = self._missed(FLOW, CENTRAL)
        if not self._may_prune or PRUNE.accepts.refusal_of_size(self._run):
            self._run.notes.add(missed)
            check_tables(self._run.census)  # which says what is too large
        return Choice([self._prune(math.inf)], reason, missed=missed)

    def _by_predicted_work(self, is_dense: bool) -> Script[Choice]:
        run = self._run
        has_weak_bounds = is_dense or self._goal.criterion.is_total
        missed = self._missed(FLOW, CENTRAL) if has_weak_bounds else self._missed(PRUNE)
        quick = QUICK_CELLS + QUICK_CELLS_PER_AGENT * len(self._agents)
        if has_weak_bounds:
            quick += DENSE_CELLS
        takes_any_plan = run.options.tree or not self._may_prune or (self._goal.is_total_alone and not self._may_open)
        if takes_any_plan:
            plan = self._dpop_plan(MOST_CELLS)
        else:
            plan = self._dpop_plan(MOST_FALLBACK_CELLS if has_weak_bounds else quick)

        if plan and plan.cost.work <= quick:
            return Choice([self._dpop(plan)], f"its tables have only {format_count(plan.cost.work)} cells", plan)
        if plan and run.options.tree:
            return Choice([self._dpop(plan)], "a tree was named", plan)
        if (plan and takes_any_plan) or not self._may_prune:
            return Choice([self._dpop(plan)], "nothing faster is allowed", plan, missed)

        reason = "DPOP's tables are large" if plan else "DPOP's tables are too large"
        # Under sum, cost shifting is quicker than the central solver unless requirements stand in its way.
        has_requirements = any(run.census.agents[name].restricts for name in self._agents)
        if self._may_open and (is_dense or (has_weak_bounds and has_requirements)):
            return (yield from self._in_the_open(reason, plan))
        return Choice(self._prune_and_its_relief(plan), reason, plan, missed)

    def _dpop_plan(self, most_cells: int) -> Plan | None:
        options = self._run.options
        try:
            plan = plan_for(self._run.census, self._agents, options.tree or "narrow", self._goal, most_cells)
        except TooWide:
            return None
        return plan if fits(plan.cost, options.memory_limit) else None

    def _missed(self, *better: Algorithm) -> str:
        """A note on these algorithms, which take the same disclosure, if some party does not allow that."""
        accepts = better[0].accepts
        refusal = accepts.refusal_of_disclosure(self._run)
        if not refusal:
            return ""
        names = " or ".join([each.name for each in better])
        return f"{names} would suit this problem better, but needs --disclose {accepts.disclosure}, and {refusal}"

    def _in_the_open(self, reason: str, plan: Plan | None = None) -> Script[Choice]:
        examination = yield from FLOW.examine(self._run, self._agents, self._goal)
        turns = self._central_and_its_relief(plan)
        if examination.solver:
            flow = self._turn_of(FLOW, examination.solver)
            # Only a total can have too many digits for flow.
            turns = [flow, *turns] if self._goal.criterion.is_total else [flow]
        return Choice(turns, f"{reason}, and {examination.finding}", plan)

    # An algorithm that DPOP could relieve may spend as much as DPOP would, so the run takes at most twice that.

    def _prune_and_its_relief(self, plan: Plan | None) -> list[Turn]:
        most_work = _work_of(plan) / PRUNE_SLOWNESS
        if self._may_open:
            fair_try = PRUNE_WORK + PRUNE_WORK_PER_AGENT * len(self._agents)
            return [self._prune(min(most_work, fair_try)), *self._central_and_its_relief(plan)]
        if plan:
            return [self._prune(most_work), self._dpop(plan)]
        return [self._prune(most_work)]

    def _central_and_its_relief(self, plan: Plan | None) -> list[Turn]:
        central = Turn(CENTRAL, partial(_central, self._run, self._agents, self._goal, plan))
        return [central, self._dpop(plan)] if plan else [central]

    def _dpop(self, plan: Plan | None) -> Turn:
        """Without a plan, DPOP makes its own, and says why that does not fit."""
        return self._turn_of(DPOP, partial(dpop_on, plan) if plan else DPOP.solve)

    def _prune(self, most_work: float) -> Turn:
        from agentnet.algorithms.prune.solver import prune

        return self._turn_of(PRUNE, partial(prune, most_work=most_work))

    def _turn_of(self, algorithm: Algorithm, solver: Solver) -> Turn:
        """By a solver that makes no use of the open values."""
        return Turn(algorithm, lambda open_values: solver(self._run, self._agents, self._goal))


def _work_of(plan: Plan | None) -> float:
    return plan.cost.work if plan else math.inf


def _central(
    run: Run, agents: Sequence[str], goal: Goal, plan: Plan | None, open_values: OpenValues
) -> Script[Solution | None]:
    """The central solver, with a start from real amounts, and with tables for a term that it cannot encode."""
    from agentnet.algorithms.central.solver import central

    if goal.criterion.optimises and not run.best.positions and max(map(len, run.census.domains.values())) > LONG_RANGE:
        from agentnet.algorithms.linear.relaxation import start_from_amounts

        parts = yield from open_parts(run, agents)
        start_from_amounts(run, parts, goal.criterion)
    try:
        return (yield from central(run, agents, goal, _work_of(plan), open_values))
    except LimitError:
        yield from learn_pieces(run)
        if DPOP.accepts.refusal_of_size(run):
            raise
    if plan:
        raise Exhausted
    run.method.algorithm = PRUNE.name
    return (yield from PRUNE.solve(run, agents, goal))


AUTO = Algorithm("auto", partial(Implementation, auto), Accepts(disclosure="secret", reals=True, any_size=True))
