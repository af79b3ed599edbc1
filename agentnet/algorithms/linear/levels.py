"""Leximin over a convex set: raise a level that all *free* agents reach, and freeze those whose rows have a price.

By duality an agent with a price cannot be higher unless another is lower. Real amounts, lotteries and prices all go
this way.
"""

from typing import NamedTuple

import numpy as np

from agentnet.algorithms.linear.highs import DUAL, PRIMAL, TOLERANCE, Highs, Imprecise, Snapshot, power_of_two
from agentnet.algorithms.linear.program import NOBODY, Mask, Program
from agentnet.model.values.numbers import Floats, Indices

SHARPNESS = 128  # an agent's price may be tiny, as for a bus far from a full line
CLEAR_OF_THE_GAP = 1e3
ROUNDING = 1e-13  # beside the largest price
LEVEL_ROUNDING = 1e-15
LEEWAY = 10 * TOLERANCE  # of a row that must not bind
GROWTH = 8
MOST_GUESSES = 200


class Climb(NamedTuple):
    """Each rising agent reaches the `level`, or else its own best. `height` is what `Levels.hold` is to be given."""

    level: float
    height: float
    is_at_own_best: Mask  # by row


class HeldLevel(NamedTuple):
    """The state after a level was held, to go back to."""

    least: Floats
    most: Floats
    is_free: Mask
    rising: Indices
    prices: Floats
    unit: float
    solver: Snapshot


class Levels:
    """`rising` are the rows of the free agents of the highest priority, and `prices` those of the latest solve.

    A guess at a level passes `growth` times as many own bests as the guess before.
    """

    def __init__(self, program: Program, highs: Highs, growth: int = GROWTH) -> None:
        self.highs = highs
        self._growth = growth
        self._agents = program.agents
        self._agent = program.agent
        self.least = program.least.copy()
        self.most = program.most.copy()
        self.is_free: Mask = program.agent != NOBODY
        self.rising: Indices = np.zeros(0, np.intp)
        self.prices: Floats = np.zeros(len(self.least))
        self.unit = 1.0
        self._floors: Floats = np.zeros(0)  # of the rising agents, as are their constants
        self._constants: Floats = np.zeros(0)
        self._column: int | None = None

    def begin(self) -> None:
        """Add a column that stands for the next level. To change the last one's entries would cost the basis."""
        free = np.flatnonzero(self.is_free)
        self.rising = free[self._agents.first_tier(self._agent[free])]
        self._constants = self._agents.constants[self._agent[self.rising]]
        sizes = self.highs.row_sizes[self.rising]
        self.unit = float(power_of_two(np.sqrt(sizes.min() * sizes.max())))
        self._column = self.highs.add_column(self.rising, -np.ones(len(sizes)), -np.inf, np.inf, self.unit)
        self.highs.aim_at(np.arange(self._column + 1) == self._column, self.unit / SHARPNESS)

    def rise(self, floors: Floats | None = None, strategy: int = PRIMAL) -> float | None:
        """How far all rising agents can be above their floors at once. None if there is no solution at all."""
        if floors is not None:
            self._floors = floors
            self.highs.bound_rows(self.rising, floors - self._constants, self.most[self.rising])
        if not self.highs.solve(strategy):
            return None
        self.prices = self.highs.prices()
        return float(self.highs.point()[self._column])

    def climb(self, start: float, own_bests: Floats, strategy: int) -> Climb | None:
        """Begin a level and raise it from the start, past all agents that stop at their own bests. Those are by row.

        None if there is no solution at all. The `prices` then prove the level. They are 0 if all have their own bests.
        """
        self.begin()
        bests = own_bests[self.rising]
        height = self.rise(np.full(len(bests), start), strategy)
        if height is None:
            return None
        level = start + height
        # Where the rows leave no room the unit is next to 0, but the slack must still move the level as a float.
        slack = max(TOLERANCE * min(self.unit, max(1, abs(level))), LEVEL_ROUNDING * abs(level))
        if level >= bests.min() - slack:
            level, height = self._past_own_bests(bests, level, slack)
        return Climb(level, height, own_bests <= level + slack)

    def _past_own_bests(self, bests: Floats, level: float, slack: float) -> tuple[float, float]:
        """The highest level that all reach, or else their own bests, and the height of the last rise.

        Ever bolder guesses are tried. The prices of one that is too high bound the next, as in Newton's method.
        """
        ordered = np.sort(bests)
        stride = self._growth
        proof = np.zeros_like(self.prices)
        for _ in range(MOST_GUESSES):
            if not proof.any():
                reached = int(np.searchsorted(ordered, level + slack, "right"))
                level = ordered[min(reached + stride, len(ordered)) - 1]
                stride *= self._growth
            floors = np.minimum(bests, level)
            height = self.rise(floors, DUAL)
            if height is None:
                raise Imprecise
            if height < -slack:
                proof = self.prices
                shares = proof[self.rising].clip(0)
                level = min(level - slack, water_level(bests, shares, shares @ (floors + height)))
            elif proof.any() or level == ordered[-1]:
                self.prices = proof
                return level, min(height, 0)
        raise Imprecise

    def noise(self, duality_gap: float = 0) -> float:
        """Below which a price is none, for a row or column of its usual size.

        A price that is only rounding leaves a duality gap of about its own worth, so a real one must be far above that.
        """
        largest = float(abs(self.prices * self.highs.row_sizes).max())
        return max(TOLERANCE / SHARPNESS * self.unit, ROUNDING * largest, CLEAR_OF_THE_GAP * duality_gap)

    def priced(self, duality_gap: float = 0) -> Mask:
        """By row, whether it has a price."""
        return np.asarray(abs(self.prices) * self.highs.row_sizes > self.noise(duality_gap))

    def freeze(self, rows: Mask) -> None:
        """Freeze those of these rows that are rising. Raises `Imprecise` if there are none."""
        if not rows[self.rising].any():
            raise Imprecise
        self.is_free[self.rising[rows[self.rising]]] = False

    def hold(self, height: float) -> None:
        """End the level. All that are rising keep their floors, raised by the height."""
        self.least[self.rising] = self._floors + height - self._constants
        self.highs.bound_rows(self.rising, self.least[self.rising], self.most[self.rising])
        self.highs.bound_columns(np.array([self._column]), np.zeros(1), np.zeros(1))

    def fix_priced_rows(self, activity: Floats, noise: float) -> None:
        """Make equations of the rows whose price is above the noise. `activity` is their values in the held optimum."""
        sized_prices = self.prices * self.highs.row_sizes
        is_priced = (abs(sized_prices) > noise) & (self.least > -np.inf)
        is_equation = is_priced | (self.least == self.most)
        # What is left is so thin that the solver's tolerance could empty it. So all rows give way to that optimum.
        self.least = np.where(is_equation, activity, np.minimum(self.least, activity))
        self.most = np.where(is_equation, activity, self.most)

        # The prices prove that one of the equations follows from the others. To hold it too would make bases singular.
        implied = self.rising[sized_prices[self.rising].argmax()]
        self.least[implied] -= LEEWAY * min(1, self.highs.row_sizes[implied])
        self.most[implied] = np.inf
        self.highs.bound_rows(np.arange(len(self.least)), self.least, self.most)

    def held(self) -> HeldLevel:
        """The present state. The level must have been held."""
        return HeldLevel(
            least=self.least.copy(),
            most=self.most.copy(),
            is_free=self.is_free.copy(),
            rising=self.rising,
            prices=self.prices,
            unit=self.unit,
            solver=self.highs.snapshot(),
        )

    def go_back_to(self, held: HeldLevel) -> None:
        """Undo all later levels, and whatever columns were added since."""
        moved = np.flatnonzero((self.least != held.least) | (self.most != held.most))
        self.least = held.least.copy()
        self.most = held.most.copy()
        self.is_free = held.is_free.copy()
        self.rising = held.rising
        self.prices = held.prices
        self.unit = held.unit
        self.highs.bound_rows(moved, self.least[moved], self.most[moved])
        self.highs.restore(held.solver)


def water_level(bests: Floats, shares: Floats, total: float) -> float:
    """The level at which `shares @ minimum(bests, level)` is the total."""
    counts = shares > 0
    order = np.argsort(bests[counts])
    bests = bests[counts][order]
    shares = shares[counts][order]
    below = (shares * bests).cumsum() - shares * bests
    rest = shares[::-1].cumsum()[::-1]
    return float(((total - below) / rest).max())
