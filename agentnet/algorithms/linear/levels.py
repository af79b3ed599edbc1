"""Leximin over a convex set: raise a level that all *free* agents reach, and freeze those whose rows have a price.

By duality an agent with a price cannot be higher unless another is lower. Real amounts and lotteries both go this way.
"""

import numpy as np

from agentnet.algorithms.linear.highs import PRIMAL, TOLERANCE, Highs, Imprecise, power_of_two
from agentnet.algorithms.linear.program import NOBODY, Mask, Program
from agentnet.model.values.numbers import Floats, Indices

SHARPNESS = 128  # an agent's price may be tiny, as for a bus far from a full line
CLEAR_OF_THE_GAP = 1e3
ROUNDING = 1e-13  # beside the largest price


class Levels:
    """`rising` are the rows of the free agents of the highest priority, and `prices` those of the latest solve."""

    def __init__(self, program: Program, highs: Highs) -> None:
        self.highs, self._agents, self._agent = highs, program.agents, program.agent
        self.least, self.most = program.least.copy(), program.most.copy()
        self.is_free: Mask = program.agent != NOBODY
        self.rising: Indices = np.zeros(0, np.intp)
        self.prices: Floats = np.zeros(len(self.least))
        self.unit = 1.0
        self._floors = self._constants = self.prices
        self._column: int | None = None

    def begin(self) -> None:
        """A new column stands for the next level. To change the last one's entries would cost the basis."""
        free, highs = np.flatnonzero(self.is_free), self.highs
        self.rising = free[self._agents.first_tier(self._agent[free])]
        self._constants, sizes = self._agents.constants[self._agent[self.rising]], highs.row_sizes[self.rising]
        self.unit = float(power_of_two(np.sqrt(sizes.min() * sizes.max())))
        self._column = highs.add_column(self.rising, -np.ones(len(sizes)), -np.inf, np.inf, self.unit)
        highs.aim_at(np.arange(self._column + 1) == self._column, self.unit / SHARPNESS)

    def rise(self, floors: Floats | None = None, strategy: int = PRIMAL) -> float | None:
        """How far all rising agents can be above their floors at once. None if there is no solution at all."""
        if floors is not None:
            self._floors = floors
            self.highs.bound_rows(self.rising, floors - self._constants, self.most[self.rising])
        if not self.highs.solve(strategy):
            return None
        self.prices = self.highs.prices()
        return float(self.highs.point()[self._column])

    def noise(self, duality_gap: float = 0) -> float:
        """Below which a price is none, for a row or column of its usual size.

        A price that is only rounding leaves a duality gap of about its own worth, so a real one must be far above that.
        """
        largest = float(abs(self.prices * self.highs.row_sizes).max())
        return max(TOLERANCE / SHARPNESS * self.unit, ROUNDING * largest, CLEAR_OF_THE_GAP * duality_gap)

    def priced(self, duality_gap: float = 0) -> Mask:
        return np.asarray(abs(self.prices) * self.highs.row_sizes > self.noise(duality_gap))

    def freeze(self, rows: Mask) -> None:
        """Those of these rows that are rising."""
        if not rows[self.rising].any():
            raise Imprecise
        self.is_free[self.rising[rows[self.rising]]] = False

    def hold(self, height: float) -> None:
        """End the level. All that are rising keep their floors, raised by the height."""
        self.least[self.rising] = self._floors + height - self._constants
        self.highs.bound_rows(self.rising, self.least[self.rising], self.most[self.rising])
        self.highs.bound_columns(np.array([self._column]), np.zeros(1), np.zeros(1))
