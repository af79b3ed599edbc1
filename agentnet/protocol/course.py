"""The course of a run: which passes a criterion takes, and how their reports become a result."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from agentnet.model.answers.result import Result, Status, Ticket
from agentnet.model.errors import OutOfMemory, RunError
from agentnet.model.fairness.lottery import ticket_for
from agentnet.model.objective import sign_of
from agentnet.model.options import Options
from agentnet.model.values.numbers import plain, total_of
from agentnet.planning.planner import tally_tree
from agentnet.planning.shapes import Registration
from agentnet.protocol.chances import expectations
from agentnet.protocol.conflict import find_conflict
from agentnet.protocol.messages import COORDINATOR, Begin, Envelope, Finish
from agentnet.protocol.passes import (
    Run,
    Script,
    Solution,
    Solver,
    Tickets,
    ask,
    shared_start,
    solution_of,
)
from agentnet.protocol.preparing import prepare
from agentnet.protocol.tally import Settle, Settled
from agentnet.welfare.goal import Goal, first_goal

MOST_NOTES = 5
BLURRED = (
    "this term is too fine for a total of that size. Totals are told apart to 15 digits, so a slightly better decision "
    "may have been missed; drop a constant, or round the term"
)


class Ending(NamedTuple):
    """`positions` are in the domains as they were first registered."""

    result: Result
    positions: dict[str, int]


def to_the_end(run: Run, solver: Solver) -> Script[Ending]:
    try:
        return (yield from _solved(run, solver))
    except OutOfMemory as error:
        if run.incumbent is None:
            raise
        run.note(f"stopped early: {error}")
    return (yield from stopped_early(run))


def _solved(run: Run, solver: Solver) -> Script[Ending]:
    yield from prepare(run)
    everyone, criterion = list(run.census.agents), run.options.criterion
    solution = yield from solver(run, everyone, first_goal(criterion))
    if run.disclosed == "secret":  # no conflict is sought, and no utility gathered
        revealed = solution and len(solution.utilities) == len(run.census.with_utility())
        vector = sorted(solution.utilities.values()) if solution and revealed else []
        return _ending(run, "optimal" if solution else "infeasible", solution, vector)
    if solution is None:
        run.conflict = [name for name, agent in run.census.agents.items() if agent.restricts]
        yield from find_conflict(run, solver)
        return _ending(run, "infeasible")
    if run.tickets:
        tickets = run.tickets()
        run.tickets = lambda: tickets  # a stop from here on need not list them again
        return (yield from _drawn(run, "optimal", tickets))
    if criterion.takes_two_passes and (worst := min(solution.scores, default=math.inf)) < math.inf:
        if len(solution.positions) == len(run.census.domains):
            run.incumbent, run.bound, run.proven = solution.positions, [worst], 1
        solution = yield from solver(run, everyone, Goal.of(criterion.passes[1], worst))
        assert solution is not None  # the first pass's answer meets the floor
    vector = sorted(solution.utilities.values())
    if not solution.checked or len(vector) < len(run.census.with_utility()) or run.compares_standings:
        solution, vector = yield from _settle(run, solution.positions, solution.utilities)
    return _ending(run, "optimal", solution, vector)


def stopped_early(run: Run) -> Script[Ending]:
    if run.conflict:
        return _ending(run, "infeasible")
    if run.tickets:
        return (yield from _drawn(run, "feasible", run.tickets()))
    if run.incumbent is None:
        return _ending(run, "unknown")
    if run.last_effort:
        run.last_effort()
    solution, vector = yield from _settle(run, run.incumbent, {})
    return _ending(run, "feasible", solution, vector)


def _drawn(run: Run, status: Status, tickets: Tickets) -> Script[Ending]:
    expected = yield from expectations(run, tickets)
    number = ticket_for(run.options.draw or "", tickets.probabilities)
    solution, vector = yield from _settle(run, {name: each[number] for name, each in tickets.positions.items()}, {})
    ending = _ending(run, status, solution, vector)
    names = list(ending.result.assignment)
    columns = [list(map(run.census.domains[name].__getitem__, tickets.positions[name])) for name in names]
    ending.result.expected = expected
    ending.result.lottery = [
        Ticket(probability=probability, assignment=dict(zip(names, values)))
        for probability, *values in zip(tickets.probabilities, *columns)
    ]
    return ending


def _settle(run: Run, positions: dict[str, int], claimed: dict[str, float]) -> Script[tuple[Solution, list[float]]]:
    """With the agents' own utilities. The algorithm has `claimed` standings."""
    agents = run.census.agents
    named = all(agent.reveals for agent in agents.values())
    settling = run.over([] if named else tally_tree(run.census), Settle({}))
    for name, agent in agents.items():
        begin = settling.begins.setdefault(name, Begin(Settle({}), [], run.private(name)))
        begin.task = Settle({each: positions[each] for each in agent.domains if each in positions})
    reports = yield from ask(settling, Settled)
    for name, level in claimed.items():
        standing = reports[name].standing
        if standing is not None and not math.isclose(level, standing, rel_tol=1e-15, abs_tol=2e-9):
            raise RunError(f"agent {name!r} rejects the decision: its utility is not what {run.algorithm} says")
    solution = solution_of({agent: report.decision for agent, report in reports.items()})
    assert solution is not None
    tallied = [value for report in reports.values() for tally in report.tallies for value in tally]
    return solution, sorted(solution.utilities.values() if named else tallied)


def _ending(run: Run, status: Status, solution: Solution | None = None, vector: Sequence[float] = ()) -> Ending:
    census, criterion = run.census, run.options.criterion
    sign = sign_of(census.objective)
    result = Result(status=status, criterion=criterion.name, algorithm=run.algorithm, objective=census.objective)
    result.conflict, result.draw, result.remember = sorted(run.conflict), run.options.draw or "", run.options.remember
    if run.compares_standings:
        _add_claims(result, run)
        run.bound, run.total_bound = [], None  # they are not of utilities
    blurred = [
        run.term_note(name, each["digits"], BLURRED) for name, each in sorted(run.doubts.items()) if "digits" in each
    ]
    for note in blurred[:MOST_NOTES]:
        run.note(note)
    result.notes, result.disclosed, result.parties = run.notes, run.disclosed, sorted(census.agents)
    result.trustees = run.trustees
    if status in ("feasible", "unknown") and run.bound:
        result.bound = [plain(sign * value) for value in run.bound]
    if status in ("feasible", "unknown") and run.total_bound is not None:
        result.total_bound = plain(sign * run.total_bound)
    if solution is None:
        return Ending(result, {})
    positions = solution.positions
    # Under prune the coordinator knows more than a result may say.
    private = {name for agent in census.agents for name in run.private(agent)}
    registered = run.registered or census
    result.assignment = {
        name: census.domains[name][positions[name]]
        for name in registered.domains
        if name in positions and name not in private
    }
    result.utilities = {
        name: plain(sign * solution.utilities[name])
        for name, agent in registered.agents.items()
        if name in solution.utilities and agent.reveals
    }
    result.vector = [plain(sign * value) for value in vector]
    result.total = total_of(result.vector) if vector or not census.with_utility() else None
    # Only leximin says anything of the second-worst agent, and the largest total nothing of the worst.
    most_provable = criterion.count_among(len(vector))
    result.proven = min(most_provable, len(vector) if status == "optimal" else shared_start(vector, run.bound))
    moved = {
        name: values.index(census.domains[name][positions[name]])
        for name, values in (run.registered.domains.items() if run.registered else ())
        if name in positions and isinstance(values, tuple)
    }
    return Ending(result, positions | moved)


def _add_claims(result: Result, run: Run) -> None:
    for name, agent in sorted(run.census.agents.items()):
        result.weights |= {name: agent.claim.weight} if agent.weight != 1 else {}
        result.priorities |= {name: agent.priority} if agent.priority else {}
        result.past |= {name: list(past)} if agent.terms and (past := run.options.after.get(name)) else {}


def unstarted(options: Options) -> Result:
    """Of a run that was stopped before its first pass."""
    disclosed = "secret" if options.disclose == "secret" else "tables"
    return Result(status="unknown", criterion=options.criterion.name, algorithm=options.algorithm, disclosed=disclosed)


def farewell(ending: Ending, agent: Registration, number: int) -> Envelope:
    """What an agent that outlives the run is told of its end."""
    own = {name: ending.positions[name] for name in agent.domains if name in ending.positions}
    result = ending.result
    finish = Finish(result.status, own, result.conflict, result.notes, result.disclosed, result.trustees)
    finish.draw, finish.remember = result.draw, result.remember
    return Envelope(COORDINATOR, agent.name, number, finish)
