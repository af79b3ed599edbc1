"""A party's solver, in floats or in fractions. It finds the best plan at some prices, with integer columns relaxed."""

import math
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from agentnet.algorithms.linear.accuracy import narrowed, snapped
from agentnet.algorithms.linear.exact.program import ExactProgram
from agentnet.algorithms.linear.exact.simplex import Budget
from agentnet.algorithms.linear.highs import PRIMAL, TOLERANCE, Highs
from agentnet.algorithms.linear.presolve import tightened
from agentnet.algorithms.linear.program import NOBODY, Program
from agentnet.algorithms.prices.messages import Numbers
from agentnet.model.values.numbers import Floats, Indices

CLEAR_OF_THE_TOLERANCE = 100 * TOLERANCE
IMPLICATIONS = 4  # in a row, as from a floor to a share of a need, to a current, and to a switch

Ranges = Mapping[int, tuple[float, float]]
"""For some columns, bounds that narrow their own."""


class _Bounds(NamedTuple):
    """On a program's columns, and on its rows."""

    lower: Floats
    upper: Floats
    least: Floats
    most: Floats


class FloatPricer:
    """HiGHS, which starts each solve from the last one's basis. `program` has the ranges and the floor built in.

    Each level narrows it to a *face*: the plans that are best at that level's prices.
    """

    def __init__(self, program: Program, ranges: Ranges, floor: float | None) -> None:
        lower = program.lower.copy()
        upper = program.upper.copy()
        for column, (low, high) in ranges.items():
            lower[column] = max(lower[column], low)
            upper[column] = min(upper[column], high)
        program = replace(program, lower=lower, upper=upper)
        if floor is not None:
            program = program.with_floors(np.array([floor]))
        if program.is_integer.any():
            program = _with_implied_integers(program)
        self.program = narrowed(program)
        self._highs = Highs(self.program.relaxed(), self.program.reaches())
        self._standing_row = np.flatnonzero(program.agent != NOBODY)  # or no row, if the party has no utility
        self._standing_size = float(self._highs.row_sizes[self._standing_row].max(initial=1))
        self._floor: float | None = None
        self._faces = [_Bounds(self.program.lower, self.program.upper, self.program.least, self.program.most)]
        self._loaded = self._faces[0]  # the bounds that the solver has

    def best(self, objective: Floats, floor: float | None = None) -> Floats | None:
        """The plan that makes the objective largest, of those with at least that standing. None if there is none."""
        self._load(self._faces[-1], floor)
        # Prices on a thin face can be huge and nearly cancel, so the tolerance must not grow with them.
        largest = float(abs(objective * self._highs.scales).max(initial=0))
        self._highs.aim_at(objective, unit=min(largest, self._standing_size))
        if not self._highs.solve(PRIMAL):
            return None
        return snapped(self._highs.point(), self._loaded.lower, self._loaded.upper)

    def _load(self, bounds: _Bounds, floor: float | None) -> None:
        if bounds is not self._loaded:
            self._highs.bound_columns(np.arange(len(bounds.lower)), bounds.lower, bounds.upper)
        if bounds is not self._loaded or floor != self._floor:
            least = bounds.least.copy()
            if floor is not None:
                least[self._standing_row] = least[self._standing_row].clip(floor - self.program.agents.constants)
            self._highs.bound_rows(np.arange(len(least)), least, bounds.most)
        self._loaded = bounds
        self._floor = floor

    def best_with(self, columns: Indices, values: Floats, objective: Floats) -> Floats | None:
        """As `best`, of the plans with these values in these columns."""
        face = self._faces[-1]
        fixed = face._replace(lower=face.lower.copy(), upper=face.upper.copy())
        fixed.lower[columns] = values.clip(face.lower[columns], face.upper[columns])
        fixed.upper[columns] = fixed.lower[columns]
        self._faces.append(fixed)
        plan = self.best(objective)
        self._faces.pop()
        return plan

    def add_level(self, noise: float) -> None:
        """Keep to the optima of the latest solve: fix each column and requirement whose price is above the noise."""
        face = self._faces[-1]
        highs = self._highs
        noise = max(noise, CLEAR_OF_THE_TOLERANCE * highs.objective_unit)
        point = highs.point().clip(face.lower, face.upper)
        is_priced = abs(highs.gains()) * highs.scales > noise
        lower = np.where(is_priced, point, face.lower)
        upper = np.where(is_priced, point, face.upper)
        is_tight = (highs.prices() * highs.row_sizes > noise) & (self.program.agent == NOBODY)
        self._faces.append(_Bounds(lower, upper, face.least, np.where(is_tight, face.least, face.most)))

    def keep_levels(self, count: int) -> None:
        """Forget all but the first so many levels."""
        del self._faces[count + 1 :]


def _with_implied_integers(program: Program) -> Program:
    """With the bounds on integer columns that the rows imply. A floor above 0 may mean that a charger is on."""
    tight = program
    for _ in range(IMPLICATIONS):
        tight = tightened(tight)
    lower = np.where(program.is_integer, tight.lower, program.lower)
    upper = np.where(program.is_integer, tight.upper, program.upper)
    return replace(program, lower=lower, upper=upper)


class ExactPricer:
    """Our own simplex method, in fractions."""

    def __init__(self, program: ExactProgram, ranges: Ranges, floor: float | None) -> None:
        self._width = len(program.columns)
        self._tableau = program.relaxation(Budget(math.inf))
        if self._tableau is None:
            return
        for column, (low, high) in ranges.items():
            lower, upper, _ = program.columns[column]
            self._tableau.bound(column, Fraction(max(lower, low)), Fraction(min(upper, high)))
        if floor is not None:
            for standing in program.standings:
                self._tableau.bound(self._tableau.add_row(standing.weights, standing.constant), Fraction(floor), None)
        if not self._tableau.make_feasible():
            self._tableau = None

    def best(self, objective: Numbers, floor: float | None = None) -> Numbers | None:
        """The plan that makes the objective largest, or None if there is none. A floor is only a hint, and ignored."""
        if self._tableau is None:
            return None
        worth = self._tableau.add_row(dict(enumerate(objective.tolist())))
        self._tableau.maximise(worth)
        self._tableau.forget(worth)
        return np.array(self._tableau.values[: self._width], object)
