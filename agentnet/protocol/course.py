"""The course of a run: which passes a criterion takes, and how their reports become a result."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from agentnet.model.numbers import PLACES, plain
from agentnet.model.result import Result, Status
from agentnet.planning.planner import tally_tree
from agentnet.protocol.conflict import find_conflict
from agentnet.protocol.passes import Run, Script, Solution, Solver, ask, shared_start, solution_of
from agentnet.protocol.tally import Settle, Settled
from agentnet.welfare.goal import Goal, first_goal


class Ending(NamedTuple):
    result: Result
    positions: dict[str, int]


def to_the_end(run: Run, solver: Solver) -> Script[Ending]:
    everyone, criterion = list(run.census.agents), run.options.criterion
    solution = yield from solver(run, everyone, first_goal(criterion))
    if solution is None:
        run.conflict = [name for name, agent in run.census.agents.items() if agent.restricts]
        yield from find_conflict(run, solver)
        return _ending(run, "infeasible")
    if criterion == "maximin-sum" and (worst := min(solution.scores, default=math.inf)) < math.inf:
        if len(solution.positions) == len(run.census.domains):
            run.incumbent, run.bound, run.proven = solution.positions, [worst], 1
        solution = yield from solver(run, everyone, Goal("sum", worst))
        assert solution is not None  # the first pass's answer meets the floor
    vector = sorted(solution.utilities.values())
    if len(vector) < len(run.census.with_utility()):
        solution, vector = yield from _settle(run, solution.positions)
    return _ending(run, "optimal", solution, vector)


def stopped_early(run: Run) -> Script[Ending]:
    if run.conflict:
        return _ending(run, "infeasible")
    if run.incumbent is None:
        return _ending(run, "unknown")
    solution, vector = yield from _settle(run, run.incumbent)
    return _ending(run, "feasible", solution, vector)


def _settle(run: Run, positions: dict[str, int]) -> Script[tuple[Solution, list[float]]]:
    settling = run.over(tally_tree(run.census), Settle({}))
    for name, begin in settling.begins.items():
        begin.task = Settle({each: positions[each] for each in run.census.agents[name].domains if each in positions})
    reports = yield from ask(settling, Settled)
    solution = solution_of({agent: report.decision for agent, report in reports.items()})
    assert solution is not None
    return solution, sorted(value for report in reports.values() for tally in report.tallies for value in tally)


def _ending(run: Run, status: Status, solution: Solution | None = None, vector: Sequence[float] = ()) -> Ending:
    census, criterion = run.census, run.options.criterion
    sign = 1 if census.objective == "max" else -1
    result = Result(
        status=status, criterion=criterion, algorithm=run.algorithm, objective=census.objective, conflict=run.conflict
    )
    if status in ("feasible", "unknown") and run.bound:
        result.bound = [plain(sign * value) for value in run.bound]
    if status in ("feasible", "unknown") and run.total_bound is not None:
        result.total_bound = plain(sign * run.total_bound)
    if solution is None:
        return Ending(result, {})
    positions = solution.positions
    # Under prune the coordinator knows more than a result may say.
    private = {name for agent in census.agents for name in run.private(agent)}
    result.assignment = {
        name: values[positions[name]]
        for name, values in census.domains.items()
        if name in positions and name not in private
    }
    result.utilities = {
        name: plain(sign * solution.utilities[name])
        for name, agent in census.agents.items()
        if name in solution.utilities and agent.reveals
    }
    result.vector = [plain(sign * value) for value in vector]
    result.total = plain(round(math.fsum(result.vector), PLACES))
    # Only leximin says anything of the second-worst agent, and the largest total nothing of the worst.
    most_provable = {"leximin": len(vector), "sum": 0}.get(criterion, min(1, len(vector)))
    result.proven = min(most_provable, len(vector) if status == "optimal" else shared_start(vector, run.bound))
    return Ending(result, positions)
