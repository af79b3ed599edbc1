"""The course of a run: which passes a criterion takes, and how their reports become a result."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from agentnet.model.answers.result import Result, Revision, Status, Ticket
from agentnet.model.errors import OutOfMemory, RunError
from agentnet.model.fairness.lottery import ticket_for
from agentnet.model.objective import sign_of
from agentnet.model.options import Options
from agentnet.model.revision import STEADY, changes_between
from agentnet.model.values.numbers import plain, total_of
from agentnet.planning.planner import tally_tree
from agentnet.planning.shapes import Registration
from agentnet.protocol.chances import expectations
from agentnet.protocol.conflict import find_conflict
from agentnet.protocol.findings import Tickets
from agentnet.protocol.messages import COORDINATOR, Begin, Envelope, Finish
from agentnet.protocol.passes import (
    Pass,
    Run,
    Script,
    Solution,
    Solver,
    Unproven,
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
    except Unproven:
        pass
    except OutOfMemory as error:
        if run.best.positions is None:
            raise
        run.notes.add(f"stopped early: {error}")
    return (yield from stopped_early(run))


def _solved(run: Run, solver: Solver) -> Script[Ending]:
    yield from prepare(run)
    everyone = list(run.census.agents)
    criterion = run.options.criterion
    solution = yield from solver(run, everyone, first_goal(criterion))
    if run.method.disclosed == "secret":
        return _secret_ending(run, solution)
    if solution is None:
        run.conflict.agents = [name for name, agent in run.census.agents.items() if agent.restricts]
        yield from find_conflict(run, solver)
        return _ending(run, "infeasible")
    if run.best.tickets:
        tickets = run.best.tickets()
        run.best.tickets = lambda: tickets  # a stop from here on need not list them again
        return (yield from _drawn(run, "optimal", tickets))
    if criterion.takes_two_passes:
        solution = yield from _second_pass(run, solver, solution)
    vector = sorted(solution.utilities.values())
    is_complete = solution.checked and len(vector) == len(run.census.with_utility())
    if not is_complete or run.compares_standings or run.has_aims:
        solution, vector = yield from _settle(run, solution.positions, solution.utilities)
    return _ending(run, "optimal", solution, vector)


def _secret_ending(run: Run, solution: Solution | None) -> Ending:
    """No conflict is sought, and no utility gathered."""
    if solution is None:
        return _ending(run, "infeasible")
    are_all_revealed = len(solution.utilities) == len(run.census.with_utility())
    vector = sorted(solution.utilities.values()) if are_all_revealed else []
    return _ending(run, "optimal", solution, vector)


def _second_pass(run: Run, solver: Solver, first: Solution) -> Script[Solution]:
    """The best of the decisions that keep everyone at or above the first one's worst level."""
    worst = min(first.scores, default=math.inf)
    if worst == math.inf:  # nobody has a utility, or the solver has met the whole criterion at once
        return first
    if len(first.positions) == len(run.census.domains):
        run.best.positions = first.positions
        run.bounds.vector = [worst]
        run.bounds.proven = 1
    goal = Goal.of(run.options.criterion.passes[1], worst)
    second = yield from solver(run, list(run.census.agents), goal)
    assert second is not None  # the first meets the floor
    return second


def stopped_early(run: Run) -> Script[Ending]:
    if run.conflict.agents:
        return _ending(run, "infeasible")
    if run.best.tickets:
        return (yield from _drawn(run, "feasible", run.best.tickets()))
    if run.best.hand_out:
        yield from run.best.hand_out()
    if run.best.positions is None:
        return _ending(run, "unknown")
    if run.best.last_effort:
        run.best.last_effort()
    solution, vector = yield from _settle(run, run.best.positions, {})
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
    tree = [] if named else tally_tree(run.census)
    begins = run.over(tree, Settle({})).begins
    for name, agent in agents.items():
        task = Settle({each: positions[each] for each in agent.domains if each in positions})
        if name in begins:
            begins[name].task = task
        else:
            begins[name] = Begin(task, [], run.private(name))
    reports = yield from ask(Pass(tree, begins), Settled)
    for name, level in claimed.items():
        standing = reports[name].standing
        if standing is not None and not math.isclose(level, standing, rel_tol=1e-15, abs_tol=2e-9):
            raise RunError(f"agent {name!r} rejects the decision: its utility is not what {run.method.algorithm} says")
    solution = solution_of({agent: report.decision for agent, report in reports.items()})
    assert solution is not None
    aims = {name: report.aim for name, report in reports.items() if report.aim is not None}
    solution = solution._replace(aims=aims)
    tallied = [value for report in reports.values() for tally in report.tallies for value in tally]
    return solution, sorted(solution.utilities.values() if named else tallied)


def _ending(run: Run, status: Status, solution: Solution | None = None, vector: Sequence[float] = ()) -> Ending:
    _note_blurred_terms(run)
    result = Result(
        status=status,
        criterion=run.options.criterion.name,
        algorithm=run.method.algorithm,
        objective=run.census.objective,
        conflict=sorted(run.conflict.agents),
        draw=run.options.draw or "",
        remember=run.options.remember,
        notes=run.notes.texts,
        disclosed=run.method.disclosed,
        parties=sorted(run.census.agents),
        trustees=run.method.trustees,
    )
    if run.compares_standings:
        _add_claims(result, run)
        run.bounds.vector = []  # they are not of utilities
        run.bounds.total = None
    if status in ("feasible", "unknown"):
        _add_bounds(result, run)
    if solution is None:
        return Ending(result, {})
    _add_decision(result, run, solution, vector)
    return Ending(result, _as_registered(run, solution.positions))


def _note_blurred_terms(run: Run) -> None:
    blurred = [(name, doubts["digits"]) for name, doubts in run.notes.doubts.items() if "digits" in doubts]
    for name, number in sorted(blurred)[:MOST_NOTES]:
        run.notes.add(run.term_note(name, number, BLURRED))


def _add_claims(result: Result, run: Run) -> None:
    for name, agent in sorted(run.census.agents.items()):
        if agent.weight != 1:
            result.weights[name] = agent.claim.weight
        if agent.priority:
            result.priorities[name] = agent.priority
        if agent.terms and run.options.after.get(name):
            result.past[name] = list(run.options.after[name])


def _add_bounds(result: Result, run: Run) -> None:
    sign = sign_of(run.census.objective)
    if run.bounds.vector:
        result.bound = [plain(sign * value) for value in run.bounds.vector]
    if run.bounds.total is not None:
        result.total_bound = plain(sign * run.bounds.total)


def _add_decision(result: Result, run: Run, solution: Solution, vector: Sequence[float]) -> None:
    census = run.census
    sign = sign_of(census.objective)
    # Under prune the coordinator knows more than a result may say.
    private = {name for agent in census.agents for name in run.private(agent)}
    result.assignment = {
        name: census.domains[name][solution.positions[name]]
        for name in run.registered.domains
        if name in solution.positions and name not in private
    }
    result.utilities = {
        name: plain(sign * solution.utilities[name])
        for name, agent in run.registered.agents.items()
        if name in solution.utilities and agent.reveals
    }
    result.aims = {name: solution.aims[name] for name in run.registered.agents if name in solution.aims}
    if run.options.earlier and run.options.steady:
        earlier = run.options.earlier.assignment
        added = [name for name in result.assignment if name not in earlier]
        result.changes = changes_between(earlier, result.assignment)
        result.revision = Revision(
            rule=STEADY, freeze=[], added=added, removed={}, joined=[], left=[], causes={}, afresh=None
        )
    result.vector = [plain(sign * value) for value in vector]
    if vector or not census.with_utility():
        result.total = total_of(result.vector)
    proven = len(vector) if result.status == "optimal" else shared_start(vector, run.bounds.vector)
    # Only leximin says anything of the second-worst agent, and the largest total nothing of the worst.
    result.proven = run.options.criterion.count_among(proven)


def _as_registered(run: Run, positions: dict[str, int]) -> dict[str, int]:
    """The same values, by their positions before the draw put listed domains into another order."""
    if run.registered is run.census:
        return positions
    moved = {
        name: values.index(run.census.domains[name][positions[name]])
        for name, values in run.registered.domains.items()
        if name in positions and isinstance(values, tuple)
    }
    return positions | moved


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
