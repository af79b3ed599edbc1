"""Prices that prove nothing, but draw useful proposals out of the parties.

Early dual prices are all on the one row that is tightest. Parties then move their load to the next, and it takes a
round for every hour of the night to get them spread. So they are also asked for their cheapest plan at prices that are
on every row, by how full it is.
"""

import numpy as np

from agentnet.algorithms.prices.coordinator.coupling import Coupling
from agentnet.model.values.numbers import Floats

STEEPNESS = 6  # a row that is half full costs a twentieth of a full one
MEMORY = 0.5  # the weight of the earlier rounds in the prices
SCATTER = 0.1  # so that parties that are alike do not all pick the same hour


class CongestionPrices:
    """`row_sizes` are those of the coupling's rows."""

    def __init__(self, coupling: Coupling, row_sizes: Floats) -> None:
        self._coupling = coupling
        self._capacities = np.maximum(abs(coupling.least), row_sizes)
        self._largest_weights = coupling.largest_weights()
        self._smoothed = np.zeros(len(row_sizes))
        self._chance = np.random.default_rng(0)

    def next(self, dual_prices: Floats, activity: Floats) -> Floats:
        """Prices by port, from the master's latest prices and values of the rows."""
        coupling = self._coupling
        rows = slice(len(coupling.least))
        room = (activity[rows] - coupling.least).clip(0) / self._capacities
        fullness = np.where(coupling.is_equation, 0, np.exp(-STEEPNESS * room))
        latest = _normalised(fullness) + _normalised(dual_prices[rows] * self._largest_weights)
        self._smoothed = MEMORY * self._smoothed + (1 - MEMORY) * latest
        prices = coupling.port_prices(self._smoothed / self._largest_weights)
        return np.asarray(prices * np.exp(SCATTER * self._chance.standard_normal(len(prices))))


def _normalised(prices: Floats) -> Floats:
    return prices / (abs(prices).sum() or 1)
