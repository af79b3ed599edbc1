"""The lottery's coordinator side. HiGHS is imported only once there is one to find."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np

from agentnet.algorithms.linear.program import Agents
from agentnet.algorithms.linear.solver import badly_scaled, encoding_for
from agentnet.algorithms.lottery.pricing import best_at
from agentnet.algorithms.lottery.tickets import tidied
from agentnet.model.errors import InputError, LimitError
from agentnet.model.values.numbers import Floats
from agentnet.protocol.algorithm import Algorithm
from agentnet.protocol.opening import open_parts
from agentnet.protocol.passes import Run, Script, Solution, Solver, Tickets
from agentnet.welfare.goal import Goal

Positions = dict[str, int]


def lottery(
    algorithms: Mapping[str, Algorithm], run: Run, agents: Sequence[str], goal: Goal
) -> Script[Solution | None]:
    """It leaves the lottery in `run.tickets`."""
    named = run.options.algorithm
    if refusing := run.refusing("samples") or "--algorithm secret reveals no sample" * (named == "secret"):
        raise InputError(f"--lottery needs --disclose samples, and {refusing}")
    if lacking := run.lacking("lottery"):
        raise InputError(lacking)
    if goal.order == "feasible":  # to name a conflict
        return (yield from algorithms[named].solver(run, agents, goal))
    is_found = None
    if named in ("auto", "linear") and not run.refusing("open"):
        is_found = yield from _as_a_program(run, agents, must=named == "linear" or bool(run.census.reals))
    if is_found is None:
        is_found = yield from _by_prices(run, algorithms[named].solver)
    return Solution({}, {}, []) if is_found else None


def _as_a_program(run: Run, agents: Sequence[str], must: bool) -> Script[bool | None]:
    """None if it makes none."""
    from agentnet.algorithms.linear.highs import Imprecise
    from agentnet.algorithms.lottery.opened import Opened

    parts, encoding = (yield from open_parts(run, agents)), None
    with suppress(*[] if must else [InputError]):
        encoding = encoding_for(run, parts)
    if encoding is None:
        return None
    run.algorithm = "linear"
    try:
        return (yield from Opened(run, encoding).solve())
    except Imprecise:
        raise badly_scaled(encoding) from None


def _by_prices(run: Run, solver: Solver) -> Script[bool]:
    from agentnet.algorithms.linear.highs import Imprecise
    from agentnet.algorithms.lottery.master import Column, Master

    names = run.census.with_utility()

    def best(prices: Floats, total: float = 0) -> Script[Sequence[Column[Positions]]]:
        run.proven = master.frozen if run.tickets else 0
        found = yield from best_at(run, solver, dict(zip(names, prices.tolist())))
        return [] if found is None else [(found[0], np.array(found[1], float))]

    def tickets() -> Tickets:
        used = np.flatnonzero(master.chances > 0)
        positions = {name: [master.decisions[each][name] for each in used] for name in run.census.domains}
        return tidied(master.chances[used], positions)

    if not (first := (yield from best(np.ones(len(names))))):
        return False
    standings, claims = first[0][1], [run.census.agents[name].claim for name in names]
    agents = Agents(standings, np.array([each.priority for each in claims], np.intp), np.ones(len(names)))
    master = Master(first, agents, np.ones(1), np.full(len(names), abs(standings).max(initial=0) or 1))
    run.tickets = tickets
    try:
        yield from master.solve(best)
    except Imprecise:
        raise LimitError("the utilities differ too much in size for a lottery; measure them in like units") from None
    return True
