"""The exact optimum under each criterion, where every column may take any value in its range."""

from collections.abc import Iterator
from typing import NamedTuple

from agentnet.algorithms.linear.exact.program import ExactProgram, Point
from agentnet.algorithms.linear.exact.simplex import Tableau
from agentnet.encoding.forms import Form
from agentnet.model.criteria import Criterion
from agentnet.model.values.numbers import Rational
from agentnet.welfare.merit import Merit, Place


class Optimum(NamedTuple):
    merit: Merit
    point: Point


def optimum_of(
    program: ExactProgram, feasible: Tableau, criterion: Criterion, rival: Merit | None = None
) -> Optimum | None:
    """The best point within the tableau's bounds. None if it is no better than the rival."""
    tableau = feasible.copy()
    if not criterion.optimises:
        merit = Merit([])
    elif criterion.is_total:
        merit = Merit([], _raise_the_total(program, tableau))
    elif criterion.counts_everyone:
        merit = Merit(_raise_all(program, tableau, rival))
    elif criterion.adds_up:
        merit = _raise_the_worst_and_the_total(program, tableau)
    else:
        merit = Merit([_raise_the_worst(program, tableau)])
    if rival is not None and merit <= rival:
        return None
    return Optimum(merit, tableau.values[: len(program.columns)])


def _raise_the_total(program: ExactProgram, tableau: Tableau) -> Rational:
    total = Form()
    for standing in program.standings:
        total.add(standing)
    return tableau.maximise(tableau.add_row(total.weights, total.constant))


def _raise_all(program: ExactProgram, tableau: Tableau, rival: Merit | None) -> list[Place]:
    """Every agent's place, or only the first few if those already lose to the rival's."""
    places: list[Place] = []
    for frozen in _levels(program, tableau):
        places = sorted(places + frozen)
        # More agents may yet freeze on this level, but they can only make these places worse.
        if rival is not None and places < rival.places[: len(places)]:
            break
    return places


def _raise_the_worst(program: ExactProgram, tableau: Tableau) -> Place:
    """The place of the heaviest agent that cannot be above the lowest level. All others end above that."""
    levels = _levels(program, tableau)
    worst = min(next(levels))
    for frozen in levels:
        if (frozen[0].minus_priority, frozen[0].level) != (worst.minus_priority, worst.level):
            break
        worst = min(worst, *frozen)
    return worst


def _raise_the_worst_and_the_total(program: ExactProgram, tableau: Tableau) -> Merit:
    """An agent that could be above the lowest level counts as above it, since no least step up exists."""
    worst = _raise_the_worst(program, tableau.copy())
    _hold_the_lowest_level(program, tableau)
    return Merit([worst], _raise_the_total(program, tableau))


def _hold_the_lowest_level(program: ExactProgram, tableau: Tableau) -> None:
    """Narrow the tableau to the points at which the worst-off are as well off as they can be."""
    next(_levels(program, tableau))


def _levels(program: ExactProgram, tableau: Tableau) -> Iterator[list[Place]]:
    """Raise a level that all free agents reach, freeze some that cannot be higher, yield their places, and repeat.

    The tableau is left so that every point of it keeps the levels that were yielded.
    """
    for priority in sorted({claim.priority for claim in program.claims}, reverse=True):
        free = {}  # by its row, each agent's claim
        for standing, claim in zip(program.standings, program.claims):
            if claim.priority == priority:
                free[tableau.add_row(standing.weights, standing.constant)] = claim
        level = min(tableau.values[row] for row in free)
        for row in free:
            tableau.bound(row, level, None)

        while free:
            # A free agent's row holds its standing less all rises so far, so its bound need not move with the level.
            # The rise has no bound of its own, so it ends up basic, and stopped by the rows of some free agents.
            rise = tableau.add_column(dict.fromkeys(free, -1))
            level += tableau.maximise(rise)
            # What has a price is where it is in every optimum (complementary slackness).
            priced = tableau.gains(rise)
            for variable in priced:
                tableau.fix(variable)
            tableau.forget(rise)
            frozen = [free.pop(row) for row in priced if row in free]
            yield [Place(-priority, level, -claim.weight) for claim in frozen]
