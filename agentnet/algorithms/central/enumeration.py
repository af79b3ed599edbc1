"""A problem with few assignments needs no solver: try them all."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from agentnet.algorithms.central.narrowing import narrowed
from agentnet.model.aims import AimOrder, JointAim, blaming_the_aim
from agentnet.model.criteria import Criterion
from agentnet.model.interruption import stoppable
from agentnet.model.problem import Part
from agentnet.model.values.domain import grid
from agentnet.model.values.numbers import Floats, Indices, billionths
from agentnet.planning.factors import Factor, Utility, factorise
from agentnet.protocol.passes import Run, Solution
from agentnet.welfare.goal import Goal

MOST_ASSIGNMENTS = 2**18
MOST_CELLS = 2**22  # assignments times the variables in all terms


def few_choices(parts: Sequence[Part], aims: AimOrder) -> dict[str, range] | None:
    """The positions that each variable may take, if they make few assignments."""
    domains = {name: domain for part in parts for name, domain in part.domains.items()}
    if sum([len(domain) > 1 for domain in domains.values()]) > MOST_ASSIGNMENTS.bit_length():
        return None
    choices = {name: range(len(domain)) for name, domain in domains.items()}
    choices |= {name: range(low, high + 1) for name, (low, high) in narrowed(parts, domains, 2).items()}
    evaluated = [*parts, *[part for aim in (*aims.before, *aims.after) for part in aim.parts]]
    size = sum([1 + len(term.scope) for part in evaluated for term in part.utility + part.require])
    return choices if math.prod(map(len, choices.values())) <= min(MOST_ASSIGNMENTS, MOST_CELLS // (1 + size)) else None


def best_of_all(
    run: Run, parts: Sequence[Part], choices: dict[str, range], goal: Goal, criterion: Criterion, aims: AimOrder
) -> Solution | None:
    """The first of the best assignments that the goal allows."""
    assignments = _Assignments(choices)
    is_allowed = np.ones(assignments.count, bool)
    utilities = []
    for part in stoppable(parts, 1):
        factors, registration = factorise(part, reveals=True)
        for factor in factors[: len(registration.wholes)]:
            values = assignments.values_of(factor)
            is_allowed &= goal.allowed(values) > -np.inf
            if isinstance(factor, Utility):
                utilities.append(values)
                if factor.doubts:
                    run.notes.doubts[part.name] = factor.doubts
    best = np.flatnonzero(is_allowed)
    if not len(best):
        return None

    levels = np.array(utilities).reshape(len(utilities), assignments.count)
    for aim in aims.before:
        best = _with_largest_total(assignments.levels_of(aim), best)
    best = _with_best_worst_off(levels, best, criterion)
    if criterion.adds_up:
        best = _with_largest_total(levels, best)
    for aim in aims.after:
        best = _with_largest_total(assignments.levels_of(aim), best)
    worst = float(levels[:, best[0]].min(initial=math.inf))
    return Solution(assignments.positions_at(best[0]), {}, [worst])


class _Assignments:
    """All assignments of some positions, numbered row by row."""

    def __init__(self, choices: Mapping[str, range]) -> None:
        self._choices = choices
        self._sizes = {name: len(each) for name, each in choices.items() if len(each) > 1}
        self._shape = tuple(self._sizes.values())
        axes = grid(list(self._sizes), self._shape)
        self._positions = {name: np.asarray(each.start + axes.get(name, 0)) for name, each in choices.items()}
        self.count = math.prod(self._shape)

    def values_of(self, factor: Factor) -> Floats:
        return np.broadcast_to(factor.evaluate(self._positions), self._shape).ravel()

    def levels_of(self, aim: JointAim) -> Floats:
        """A row for each of the aims that are added up."""
        rows = []
        for part in aim.parts:
            if part.utility:
                with blaming_the_aim(part):
                    rows.append(self.values_of(Utility(part)))
        return np.array(rows).reshape(len(rows), self.count)

    def positions_at(self, number: int) -> dict[str, int]:
        chosen = dict(zip(self._sizes, map(int, np.unravel_index(number, self._shape))))
        return {name: each[chosen.get(name, 0)] for name, each in self._choices.items()}


def _with_largest_total(levels: Floats, among: Indices) -> Indices:
    """Those of the columns whose exact totals are largest."""
    columns = levels[:, among]
    distinct, places = np.unique(columns, return_inverse=True)
    exact = np.array(list(map(billionths, distinct.tolist())), object)
    totals = exact[places.reshape(columns.shape)].sum(axis=0)
    return among[np.flatnonzero(totals == totals.max())]


def _with_best_worst_off(levels: Floats, among: Indices, criterion: Criterion) -> Indices:
    """Those of the columns that are best for the worst-off, as far as the criterion counts them one by one."""
    kept = np.arange(len(among))
    for row in np.sort(levels[:, among], axis=0)[: criterion.worst_off_counted]:
        kept = kept[row[kept] == row[kept].max()]
    return among[kept]
