"""`auto`: a distributed algorithm where one is quick, and otherwise the best that all parties allow.

Work is counted in table cells, of which a join does some ten million a second. Where the parties are apart, each round
trip counts as so many cells too. No choice depends on a clock, so a run repeats.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from agentnet.algorithms.central import CENTRAL
from agentnet.algorithms.dpop import DPOP
from agentnet.algorithms.dpop.aims.solver import Refused, plan_with_aims, solve_with_aims
from agentnet.algorithms.dpop.nested.solver import NestedPlan, least_work, plan_nested, solve_nested
from agentnet.algorithms.dpop.solver import dpop_on, dpop_without_aims
from agentnet.algorithms.flow import FLOW
from agentnet.algorithms.linear import LINEAR
from agentnet.algorithms.prices import PRICES
from agentnet.algorithms.prune import PRUNE
from agentnet.algorithms.secret import SECRET
from agentnet.model.errors import InputError, LimitError
from agentnet.model.options import format_count
from agentnet.model.values.domain import Domain
from agentnet.planning.census import Census
from agentnet.planning.cost import MOST_CELLS, fits
from agentnet.planning.elimination import TooWide
from agentnet.planning.latency import Latency
from agentnet.planning.pieces import large_factors
from agentnet.planning.planner import Plan, plan_for
from agentnet.protocol.acceptance import Accepts
from agentnet.protocol.aiming import refuse_or_drop_steadiness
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
FLOW_WORK = 1_000_000  # most of which is to load it
FLOW_WORK_PER_AGENT = 2_000
CENTRAL_LEXIMIN_WORK = 200  # on nested limits, times the cube of the number of utilities
OPEN_ROUND_TRIPS = 2  # to ask for the parts, and to tell the decision
PRUNE_TREES = 2  # that it goes up and down at the least, each about as deep as DPOP's
PRUNE_ROUND_TRIPS = 4  # besides those
MANY_PRUNE_ROUND_TRIPS = 200  # as where its bounds are weak

DpopPlan = Plan | NestedPlan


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
    plan: DpopPlan | None = None
    missed: str = ""

    @property
    def algorithms(self) -> list[Algorithm]:
        return [turn.algorithm for turn in self.turns]


def auto(run: Run, agents: Sequence[str], goal: Goal) -> Script[Solution | None]:
    choice = yield from choose(run, agents, goal)
    return (yield from _carry_out(choice, run, goal))


def choose(run: Run, agents: Sequence[str], goal: Goal) -> Script[Choice]:
    """It takes only passes that decide nothing."""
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
        # All runtimes of one command must give the same decision, so its own processes do not count as apart.
        self._latency = Latency(run.venue.processes if run.venue.separate else {})
        self._is_nesting_known = False
        self._nested: NestedPlan | None = None

    def choose(self) -> Script[Choice]:
        run = self._run
        if (run.has_aims or run.options.steady) and self._goal.criterion.optimises:
            choice = yield from self._for_aims()
            if choice:
                return choice
        reason = DPOP.accepts.refusal_of_reals(run)
        if reason:
            return self._for_reals(reason)
        if DPOP.accepts.refusal_of_disclosure(run):
            return Choice([self._turn_of(SECRET, SECRET.solve)], "nothing else is allowed")

        is_dense, summands = large_factors(run.census, self._agents)
        if is_dense:
            nested = yield from self._nested_if_quickest()
            if nested:
                return self._for_nested_limits(nested)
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

    def _for_aims(self) -> Script[Choice | None]:
        """The method that meets the aims. None if the usual choice does, or if there are none to meet."""
        run = self._run
        why_not_open = CENTRAL.accepts.refusal_of_disclosure(run)
        if run.census.reals and why_not_open:
            refuse_or_drop_steadiness(run, f"with real variables that needs --disclose open, and {why_not_open}")
            return None
        why_no_tables = DPOP.accepts.refusal_of_disclosure(run)
        if why_no_tables:
            refuse_or_drop_steadiness(run, f"that needs --disclose tables, and {why_no_tables}")
            return None
        if run.census.reals or not run.has_aims:
            return None

        central = Choice(self._central_and_its_relief(None), "it has aims")
        if self._may_open and not run.venue.separate:  # then its parts are at hand, and no tree is worth planning
            return central
        plan = yield from plan_with_aims(run, self._agents, self._goal)
        if isinstance(plan, Refused):
            if self._may_open:
                return central
            refuse_or_drop_steadiness(run, f"{plan.reason}; central needs --disclose open, and {why_not_open}")
            return None
        if self._may_open and self._time_of(plan) > self._search_time_on_limits():
            return central
        return Choice([self._turn_of(DPOP, partial(solve_with_aims, plan, dpop_without_aims))], "it has aims", plan)

    def _for_reals(self, reason: str) -> Choice:
        if not LINEAR.accepts.refusal_of_disclosure(self._run):
            return Choice([self._turn_of(LINEAR, LINEAR.solve)], reason)
        refusal = PRICES.accepts.refusal_of_disclosure(self._run)
        if refusal:
            raise refusal_of_reals(self._run.census, refusal)
        return Choice([self._turn_of(PRICES, PRICES.solve)], f"{reason}, and not all parts are open")

    def _without_tables(self, reason: str) -> Choice:
        """Raises `LimitError` unless prune can do without them."""
        missed = self._missed(FLOW, CENTRAL)
        if not self._may_prune or PRUNE.accepts.refusal_of_size(self._run):
            self._run.notes.add(missed)
            check_tables(self._run.census)  # which says what is too large
        return Choice([self._prune(math.inf)], reason, missed=missed)

    def _nested_plan(self) -> Script[NestedPlan | None]:
        """DPOP's plan for nested limits, if it fits in memory. The keepers are asked only once."""
        if not self._is_nesting_known:
            plan = yield from plan_nested(self._run, self._agents, self._goal)
            if plan and fits(plan.cost, self._run.options.memory_limit):
                self._nested = plan
            self._is_nesting_known = True
        return self._nested

    def _nested_if_quickest(self) -> Script[NestedPlan | None]:
        """That plan, unless a method that discloses more may well be quicker."""
        run = self._run
        flow_may_suit = self._may_open and _are_evenly_spaced(run.census)
        flow_time = FLOW_WORK + FLOW_WORK_PER_AGENT * len(self._agents) + OPEN_ROUND_TRIPS * self._latency.round_trip
        if flow_may_suit and (_has_long_ranges(run.census) or least_work(run.census, self._agents) > flow_time):
            return None
        plan = yield from self._nested_plan()
        if plan is None:
            return None
        if flow_may_suit and plan.has_even_weights:
            # One command runs flow by itself, whereas for DPOP it first starts the agents' processes.
            is_quickest = run.venue.separate and self._time_of(plan) <= flow_time
        elif self._may_open or run.options.time_limit:
            is_quickest = self._time_of(plan) <= self._search_time_on_limits()
        else:  # prune hardly ever ends on long sums, and only a time limit makes its early answers count
            is_quickest = True
        return plan if is_quickest else None

    def _search_time_on_limits(self) -> int:
        """Roughly what central or prune takes on nested limits."""
        time = self._quick_work(has_weak_bounds=True) + OPEN_ROUND_TRIPS * self._latency.round_trip
        if self._goal.criterion.counts_everyone:
            time += CENTRAL_LEXIMIN_WORK * len(self._run.census.with_utility()) ** 3
        return time

    def _for_nested_limits(self, plan: NestedPlan) -> Choice:
        return Choice([self._dpop(plan)], "its limits nest", plan)

    def _by_predicted_work(self, is_dense: bool) -> Script[Choice]:
        run = self._run
        has_weak_bounds = is_dense or self._goal.criterion.is_total
        missed = self._missed(FLOW, CENTRAL) if has_weak_bounds else self._missed(PRUNE)
        # Under sum, cost shifting is quicker than the central solver unless requirements stand in its way.
        has_requirements = any(run.census.agents[name].restricts for name in self._agents)
        is_rival_open = self._may_open and (is_dense or (has_weak_bounds and has_requirements))
        takes_any_plan = run.options.tree or not self._may_prune or (self._goal.is_total_alone and not self._may_open)
        if takes_any_plan:
            most_cells = MOST_CELLS
        elif has_weak_bounds:
            most_cells = MOST_FALLBACK_CELLS
        else:
            most_cells = self._quick_work(has_weak_bounds) + MANY_PRUNE_ROUND_TRIPS * self._latency.round_trip

        plan: DpopPlan | None = self._dpop_plan(most_cells)
        is_quick = plan and self._time_of(plan) <= self._rival_time(plan, has_weak_bounds, is_rival_open)
        if is_dense and (is_quick or not is_rival_open):
            plan = self._quicker(plan, (yield from self._nested_plan()))
        if isinstance(plan, NestedPlan) and is_quick:
            return self._for_nested_limits(plan)
        if plan and is_quick:
            return Choice([self._dpop(plan)], f"its tables have only {format_count(plan.cost.work)} cells", plan)
        if plan and run.options.tree:
            return Choice([self._dpop(plan)], "a tree was named", plan)
        if (plan and takes_any_plan) or not self._may_prune:
            return Choice([self._dpop(plan)], "nothing faster is allowed", plan, missed)

        reason = "DPOP's tables are large" if plan else "DPOP's tables are too large"
        if is_rival_open:
            return (yield from self._in_the_open(reason, plan))
        return Choice(self._prune_and_its_relief(plan), reason, plan, missed)

    def _quick_work(self, has_weak_bounds: bool) -> int:
        """The least that prune or central takes."""
        work = QUICK_CELLS + QUICK_CELLS_PER_AGENT * len(self._agents)
        return work + DENSE_CELLS if has_weak_bounds else work

    def _rival_time(self, plan: DpopPlan, has_weak_bounds: bool, is_open: bool) -> int:
        """The least that the method takes which would be chosen in DPOP's place."""
        latency = self._latency
        if is_open:
            waiting = OPEN_ROUND_TRIPS * latency.round_trip
        else:
            round_trips = MANY_PRUNE_ROUND_TRIPS if has_weak_bounds else PRUNE_ROUND_TRIPS
            waiting = round_trips * latency.round_trip + PRUNE_TREES * latency.of_pass(plan.tree)
        return self._quick_work(has_weak_bounds) + waiting

    def _time_of(self, plan: DpopPlan | None) -> float:
        return plan.cost.work + self._latency.of_pass(plan.tree) if plan else math.inf

    def _quicker(self, one: DpopPlan | None, other: DpopPlan | None) -> DpopPlan | None:
        return min(one, other, key=self._time_of)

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

    def _in_the_open(self, reason: str, plan: DpopPlan | None = None) -> Script[Choice]:
        examination = yield from FLOW.examine(self._run, self._agents, self._goal)
        if not examination.solver:
            nested = yield from self._nested_plan()
            if nested and self._time_of(nested) <= self._search_time_on_limits():
                return self._for_nested_limits(nested)
            plan = self._quicker(plan, nested)
        turns = self._central_and_its_relief(plan)
        if examination.solver:
            flow = self._turn_of(FLOW, examination.solver)
            # Only a total can have too many digits for flow.
            turns = [flow, *turns] if self._goal.criterion.is_total else [flow]
        return Choice(turns, f"{reason}, and {examination.finding}", plan)

    # An algorithm that DPOP could relieve may spend as much as DPOP would, so the run takes at most twice that.

    def _prune_and_its_relief(self, plan: DpopPlan | None) -> list[Turn]:
        most_work = self._time_of(plan) / PRUNE_SLOWNESS
        if self._may_open:
            fair_try = PRUNE_WORK + PRUNE_WORK_PER_AGENT * len(self._agents)
            return [self._prune(min(most_work, fair_try)), *self._central_and_its_relief(plan)]
        if plan:
            return [self._prune(most_work), self._dpop(plan)]
        return [self._prune(most_work)]

    def _central_and_its_relief(self, plan: DpopPlan | None) -> list[Turn]:
        central = Turn(CENTRAL, partial(_central, self._run, self._agents, self._goal, self._time_of(plan)))
        return [central, self._dpop(plan)] if plan else [central]

    def _dpop(self, plan: DpopPlan | None) -> Turn:
        """Without a plan, DPOP makes its own, and says why that does not fit."""
        if isinstance(plan, NestedPlan):
            return self._turn_of(DPOP, partial(solve_nested, plan))
        return self._turn_of(DPOP, partial(dpop_on, plan) if plan else DPOP.solve)

    def _prune(self, most_work: float) -> Turn:
        """It gives way once it has done that much work, or has waited for as long as that would take."""
        from agentnet.algorithms.prune.solver import prune

        def solver(run: Run, agents: Sequence[str], goal: Goal) -> Script[Solution | None]:
            script = prune(run, agents, goal, most_work)
            return _waiting_at_most(PRUNE_SLOWNESS * most_work, script, self._latency)

        return self._turn_of(PRUNE, solver)

    def _turn_of(self, algorithm: Algorithm, solver: Solver) -> Turn:
        """By a solver that makes no use of the open values."""
        return Turn(algorithm, lambda open_values: solver(self._run, self._agents, self._goal))


def _has_long_ranges(census: Census) -> bool:
    return max(map(len, census.domains.values()), default=0) > LONG_RANGE


def _are_evenly_spaced(census: Census) -> bool:
    """Whether all numeric domains are, as flow needs."""
    listed = {values for values in census.domains.values() if isinstance(values, tuple)}
    return all(domain.has_text() or domain.spacing() for domain in map(Domain, listed))


def _waiting_at_most(most: float, script: Script[Solution | None], latency: Latency) -> Script[Solution | None]:
    """The same script, which raises `Exhausted` in place of the pass whose round trips would take it past that."""
    waited = 0
    try:
        question = next(script)
        while True:
            if question.begins:
                waited += latency.of_pass(question.tree)
            if waited > most:
                raise Exhausted
            question = script.send((yield question))
    except StopIteration as end:
        solution: Solution | None = end.value
        return solution


def _central(
    run: Run, agents: Sequence[str], goal: Goal, most_work: float, open_values: OpenValues
) -> Script[Solution | None]:
    """The central solver, with a start from real amounts, and with tables for a term that it cannot encode.

    `most_work` is finite if DPOP can take over.
    """
    from agentnet.algorithms.central.solver import central

    needs_a_start = goal.criterion.optimises and not run.best.positions and not run.options.earlier
    if needs_a_start and _has_long_ranges(run.census):
        from agentnet.algorithms.linear.relaxation import start_from_amounts

        parts = yield from open_parts(run, agents)
        start_from_amounts(run, parts, goal.criterion)
    try:
        return (yield from central(run, agents, goal, most_work, open_values))
    except LimitError:
        if run.has_aims and goal.criterion.optimises:
            raise
        yield from learn_pieces(run)
        if DPOP.accepts.refusal_of_size(run):
            raise
    if most_work < math.inf:
        raise Exhausted
    run.method.algorithm = PRUNE.name
    return (yield from PRUNE.solve(run, agents, goal))


AUTO = Algorithm(
    "auto", partial(Implementation, auto), Accepts(disclosure="secret", reals=True, any_size=True, aims=True)
)
