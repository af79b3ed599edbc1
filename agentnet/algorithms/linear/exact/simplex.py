"""The simplex method in exact arithmetic, over variables with bounds.

Each row of a program is a variable too, whose bounds are the row's limits. Some variables are *basic*: an equation
tells how each of them moves when the others do. An equation has integer coefficients, which are quicker than fractions.
"""

import math
from collections.abc import Mapping
from copy import copy
from fractions import Fraction

from agentnet.model.interruption import checkpoint
from agentnet.model.values.numbers import Rational

Bound = Rational | None
"""None where there is no bound."""

Equation = dict[int, int]
"""By variable, coefficients under which all moves add up to 0. That of the basic variable is negative."""

WORK_PER_FRACTION = 25  # to compute with a fraction takes about as long as with this many small integers
SMALL_BITS = 128
PIVOTS_PER_ROW = 3


class OutOfBudget(Exception):
    """The work that was allowed has been done."""


class Budget:
    """Work is counted in operations on small integers, and not by a clock, so that a run repeats."""

    def __init__(self, work: float) -> None:
        self._left = work

    def spend(self, work: int) -> None:
        checkpoint()
        self._left -= work
        if self._left < 0:
            raise OutOfBudget


class Tableau:
    """Variables by number, with their values and bounds. Only a basic variable is ever outside its bounds."""

    def __init__(self, budget: Budget) -> None:
        self.values: list[Rational] = []
        self.lower: list[Bound] = []
        self.upper: list[Bound] = []
        self._equations: dict[int, Equation] = {}  # by basic variable; copies share them, so none is changed in place
        self._budget = budget

    def copy(self) -> "Tableau":
        self._budget.spend(len(self.values))
        other = copy(self)
        other.values = self.values.copy()
        other.lower = self.lower.copy()
        other.upper = self.upper.copy()
        other._equations = self._equations.copy()
        return other

    def add_variable(self, value: Rational) -> int:
        """A new variable without bounds, which is in no row yet."""
        self.values.append(value)
        self.lower.append(None)
        self.upper.append(None)
        return len(self.values) - 1

    def add_row(self, weights: Mapping[int, Rational], constant: Rational = 0) -> int:
        """A new variable without bounds, which equals the weighted sum of others plus the constant."""
        self._budget.spend(WORK_PER_FRACTION * len(weights))
        value = constant + sum(weight * self.values[variable] for variable, weight in weights.items())
        row = self.add_variable(value)

        denominator = math.lcm(*[weight.denominator for weight in weights.values()])
        equation = {variable: int(weight * denominator) for variable, weight in weights.items() if weight}
        equation[row] = -denominator
        for variable in weights:
            if variable in self._equations and variable in equation:
                equation = self._without(variable, equation)
        self._equations[row] = equation
        return row

    def add_column(self, weights: Mapping[int, Rational]) -> int:
        """A new variable at 0, without bounds, which enters each of these rows with its weight."""
        self._budget.spend(len(weights) * len(self._equations))
        column = self.add_variable(0)
        denominator = math.lcm(*[weight.denominator for weight in weights.values()])
        numerators = {row: int(weight * denominator) for row, weight in weights.items()}
        for basic, equation in self._equations.items():
            # The equation is about what each row was before, which is now the row less its new term.
            coefficient = -sum(equation.get(row, 0) * numerator for row, numerator in numerators.items())
            if coefficient:
                extended = {variable: each * denominator for variable, each in equation.items()}
                extended[column] = coefficient
                self._equations[basic] = extended
        return column

    def bound(self, variable: int, lower: Bound, upper: Bound) -> None:
        """Set its bounds. If its value is outside them, `make_feasible` must follow."""
        self.lower[variable] = lower
        self.upper[variable] = upper
        broken = self._broken_bound(variable)
        if broken is not None and variable not in self._equations:
            self._move(variable, broken - self.values[variable])

    def fix(self, variable: int) -> None:
        """Hold it at its present value."""
        self.lower[variable] = self.upper[variable] = self.values[variable]

    def forget(self, variable: int) -> None:
        """Stop following a basic variable that has no bounds and is no longer of interest."""
        del self._equations[variable]

    def make_feasible(self) -> bool:
        """Bring every variable within its bounds, or return False if that cannot be.

        It moves the variables that are in fewest equations, which keeps those short. If that goes on for long, it takes
        the lowest numbers instead, which rules out cycles (Bland's rule).
        """
        pivots = 0
        while True:
            self._budget.spend(WORK_PER_FRACTION * len(self._equations))
            outside = [basic for basic in self._equations if self._broken_bound(basic) is not None]
            if not outside:
                return True
            basic = min(outside)
            target = self._broken_bound(basic)
            assert target is not None
            distance = target - self.values[basic]
            movers = self._movers(basic, 1 if distance > 0 else -1)
            if not movers:
                return False
            mover = min(movers)
            if pivots < PIVOTS_PER_ROW * len(self._equations):
                mover = min(movers, key=self._count_equations)
            self._move(mover, distance / self._rate(basic, mover))
            self._pivot(basic, mover)
            pivots += 1

    def maximise(self, objective: int) -> Rational:
        """Raise a variable that has no bounds of its own as far as the others' allow, and return its value."""
        is_stalled = False
        while movers := self._movers(objective, 1):
            mover = max(movers, key=lambda variable: abs(movers[variable]))
            if is_stalled:  # Bland's rule is slow, but cannot cycle
                mover = min(movers)
            direction = 1 if movers[mover] > 0 else -1
            distance, blocker = self._room(mover, direction)
            self._move(mover, direction * distance)
            if blocker != mover:
                self._pivot(blocker, mover)
            is_stalled = distance == 0
        return self.values[objective]

    def gains(self, objective: int) -> dict[int, Fraction]:
        """What a unit more of each variable would add to a basic one, where that is not 0."""
        others = [variable for variable in self._equations[objective] if variable != objective]
        return {variable: self._rate(objective, variable) for variable in others}

    def _broken_bound(self, variable: int) -> Bound:
        value, lower, upper = self.values[variable], self.lower[variable], self.upper[variable]
        if lower is not None and value < lower:
            return lower
        if upper is not None and value > upper:
            return upper
        return None

    def _count_equations(self, variable: int) -> int:
        self._budget.spend(len(self._equations) // 2)
        return sum([variable in equation for equation in self._equations.values()])

    def _bound_ahead(self, variable: int, direction: int) -> Bound:
        return self.upper[variable] if direction > 0 else self.lower[variable]

    def _rate(self, basic: int, mover: int) -> Fraction:
        equation = self._equations[basic]
        return Fraction(equation[mover], -equation[basic])

    def _movers(self, variable: int, direction: int) -> dict[int, int]:
        """The variables that have room to move this one in the direction. Each one's sign says which way it must go."""
        if variable not in self._equations:
            return {variable: direction}
        movers = {}
        for other, coefficient in self._equations[variable].items():
            pull = coefficient * direction
            if other != variable and self.values[other] != self._bound_ahead(other, pull):
                movers[other] = pull
        return movers

    def _room(self, mover: int, direction: int) -> tuple[Rational, int]:
        """How far it can move, and the variable that then meets a bound."""
        stops: list[tuple[Rational, int]] = []
        own_bound = self._bound_ahead(mover, direction)
        if own_bound is not None:
            stops.append((direction * (own_bound - self.values[mover]), mover))
        for basic, equation in self._equations.items():
            if mover in equation:
                bound = self._bound_ahead(basic, direction * equation[mover])
                if bound is not None:
                    stops.append((abs((bound - self.values[basic]) / self._rate(basic, mover)), basic))
        self._budget.spend(len(self._equations) + 4 * WORK_PER_FRACTION * len(stops))
        return min(stops)

    def _move(self, mover: int, distance: Rational) -> None:
        if not distance:
            return
        self.values[mover] += distance
        followers = [basic for basic, equation in self._equations.items() if mover in equation]
        self._budget.spend(len(self._equations) + 3 * WORK_PER_FRACTION * len(followers))
        for basic in followers:
            self.values[basic] += distance * self._rate(basic, mover)

    def _pivot(self, leaving: int, entering: int) -> None:
        """Make a variable basic in the place of another."""
        definition = self._equations.pop(leaving)
        if definition[entering] > 0:
            definition = {variable: -coefficient for variable, coefficient in definition.items()}
        affected = [basic for basic, equation in self._equations.items() if entering in equation]
        self._equations[entering] = definition
        for basic in affected:
            self._equations[basic] = self._without(entering, self._equations[basic])

    def _without(self, basic: int, equation: Equation) -> Equation:
        """The equation with a basic variable replaced by its definition, in lowest terms."""
        definition = self._equations[basic]
        scale, factor = -definition[basic], equation[basic]
        length = 1 + scale.bit_length() // SMALL_BITS
        self._budget.spend(2 * (len(equation) + len(definition)) * length**2)

        combined = {variable: scale * coefficient for variable, coefficient in equation.items()}
        for variable, coefficient in definition.items():
            combined[variable] = combined.get(variable, 0) + factor * coefficient
        divisor = math.gcd(*combined.values())
        return {variable: coefficient // divisor for variable, coefficient in combined.items() if coefficient}
