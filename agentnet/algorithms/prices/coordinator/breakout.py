"""A local search among whole plans, for sites so tight that rounding a mix loses much. It proves nothing.

Each party holds one plan, and the limits may be broken for a while. A party is told the room that the others leave it
and a price for going past that, and answers with a plan that reaches its target. Each broken limit gets dearer from
round to round, until some party gives way. This is the breakout method (P. Morris, AAAI 1993).
"""

from collections.abc import Mapping

import numpy as np

from agentnet.algorithms.linear.accuracy import gap_at
from agentnet.algorithms.prices.coordinator.coupling import summed
from agentnet.algorithms.prices.coordinator.proposals import Mixture
from agentnet.algorithms.prices.coordinator.proposers import Proposers
from agentnet.algorithms.prices.messages import Fit, Fitted, Room
from agentnet.model.values.numbers import Floats
from agentnet.protocol.passes import Script

RISE = 0.3  # of a broken limit's weight in a round, beside the root of that weight
SCATTER = 0.1  # of the prices, so that parties that are alike do not all move the same way
THRIFTS = (0.001, 0.03, 0.3)  # a low one finds the gaps that others leave, and a high one stops waste
UNBROKEN = 1e-7  # of a row's size


class Breakout:
    """It starts from a decision, if there is one. `branches` fix each party's listed variables as in its plan."""

    def __init__(self, proposers: Proposers, decision: Mixture | None, branches: Mapping[int, int]) -> None:
        self._proposers = proposers
        self._coupling = coupling = proposers.coupling
        self._blocks = coupling.blocks(coupling.port_ranges)
        self.branches = dict(branches)
        self._has_plan = np.full(len(proposers.names), decision is not None)
        if decision is None:
            self._values = np.clip(0, coupling.lower, coupling.upper)
            self.standings = np.zeros(len(proposers.names))
        else:
            self._values = proposers.port_values(decision)
            self.standings = proposers.standings(decision)

        rows, columns, values = coupling.entries
        self._slacks = coupling.entries.activities(self._values, len(coupling.least)) - coupling.least
        sizes = summed(rows, abs(values * self._values[columns]), len(coupling.least)) + abs(coupling.least)
        self._tolerances = UNBROKEN * sizes
        self._units = coupling.largest_weights()
        self._weights = np.ones(len(coupling.least))
        self._chance = np.random.default_rng(0)

    def reach(self, targets: Floats, most_rounds: int) -> Script[None]:
        """Try for so many rounds to give each proposer its target, within all limits."""
        self._weights[:] = 1
        for _ in range(most_rounds):
            is_broken = self._excess(self._slacks) > 0
            is_short = ~self._has_plan | (self.standings < targets - gap_at(targets.max()))
            involved = [at for at, block in enumerate(self._blocks) if is_short[at] or is_broken[block.rows].any()]
            if not involved:
                return
            answers = yield from self._proposers.fit({at: self._task(at, targets[at]) for at in involved})
            for proposer in self._chance.permutation(involved).tolist():
                answer = answers[proposer]
                if answer.values is None or answer.values[-1] < targets[proposer] - gap_at(targets[proposer]):
                    if is_short[proposer]:  # it cannot reach its target by any means
                        return
                elif is_short[proposer] or self._penalty_with(proposer, answer) <= self._penalty(self._slacks):
                    self._take(proposer, answer)
            self._weights += RISE * np.sqrt(self._weights) * (self._excess(self._slacks) > 0)

    def fill(self, targets: Floats) -> Script[None]:
        """Let each proposer below its target rise to that, if there is room. The lowest choose first."""
        short = np.flatnonzero(self.standings < targets - gap_at(targets.max()))
        in_turn = short[np.argsort(self.standings[short], kind="stable")].tolist()
        answers = yield from self._proposers.fit({at: self._task(at, targets[at]) for at in in_turn})
        for proposer, answer in answers.items():
            is_better = answer.values is not None and answer.values[-1] > self.standings[proposer]
            if is_better and not self._penalty_with(proposer, answer):
                self._take(proposer, answer)

    def _task(self, proposer: int, target: float) -> Fit:
        """With the room for each of its ports, and the price of the row that ends the room on either side."""
        rows, columns, values = self._blocks[proposer]
        ports = self._values[self._coupling.port_ranges[proposer]]
        edges = ports[columns] - self._slacks[rows] / values
        prices = self._weights[rows] * abs(values) / self._units[rows]
        prices *= np.exp(SCATTER * self._chance.standard_normal(len(prices)))
        is_equation = self._coupling.is_equation[rows]
        room = Room(np.full(len(ports), -np.inf), np.full(len(ports), np.inf), 0 * ports, 0 * ports)
        room.thrift = float(self._chance.choice(THRIFTS))

        # Where several entries are of one port, the last that is assigned counts. So the tightest goes last.
        rising = np.argsort(edges)
        lows = rising[(is_equation | (values > 0))[rising]]
        room.low[columns[lows]] = edges[lows]
        room.price_below[columns[lows]] = prices[lows]
        highs = rising[(is_equation | (values < 0))[rising]][::-1]
        room.high[columns[highs]] = edges[highs]
        room.price_above[columns[highs]] = prices[highs]
        return Fit(room, float(target) if target > -np.inf else None)

    def _excess(self, slacks: Floats) -> Floats:
        """By how much each row is broken."""
        excess = np.where(self._coupling.is_equation, abs(slacks), -slacks)
        return np.where(excess > self._tolerances, excess, 0)

    def _penalty(self, slacks: Floats) -> float:
        return float(self._weights @ (self._excess(slacks) / self._units))

    def _slacks_with(self, proposer: int, answer: Fitted) -> Floats:
        assert answer.values is not None
        changes = answer.values[:-1] - self._values[self._coupling.port_ranges[proposer]]
        return np.asarray(self._slacks + self._blocks[proposer].activities(changes, len(self._slacks)))

    def _penalty_with(self, proposer: int, answer: Fitted) -> float:
        return self._penalty(self._slacks_with(proposer, answer))

    def _take(self, proposer: int, answer: Fitted) -> None:
        assert answer.values is not None
        self._slacks = self._slacks_with(proposer, answer)
        self._values[self._coupling.port_ranges[proposer]] = answer.values[:-1]
        self.standings[proposer] = answer.values[-1]
        self._has_plan[proposer] = True
        if proposer in self._proposers.with_listed_variables and answer.whole_branch is not None:
            self.branches[proposer] = answer.whole_branch
