"""The master program in fractions, for numbers too unlike in size for floats. It has the methods of `Master`."""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction

import numpy as np

from agentnet.algorithms.linear.exact.simplex import Budget, Tableau
from agentnet.algorithms.prices.coordinator.proposals import Improvement, Mixture, Proposal
from agentnet.algorithms.prices.coordinator.proposers import Proposers
from agentnet.model.values.numbers import Rational
from agentnet.protocol.passes import Script


class ExactMaster:
    """The tableau's first variables are the master's rows, under their own numbers. Here a standing counts from 0."""

    def __init__(self, proposers: Proposers, tell: Callable[[Improvement], None], budget: Budget) -> None:
        self._proposers = proposers
        self._tell = tell
        self._tableau = tableau = Tableau(budget)
        coupling = proposers.coupling
        for _ in range(len(coupling.least) + len(proposers.names)):
            tableau.add_row({})
        for best in proposers.bests.tolist():
            tableau.add_row({}, best)
        self._total = tableau.add_row({})
        self._is_feasible = False
        self._level: Rational = 0  # that the free standings are held at

        (direct,) = coupling.blocks([coupling.direct])
        self._direct = []
        for column, (lower, upper) in enumerate(zip(coupling.lower[coupling.direct], coupling.upper[coupling.direct])):
            own = direct.columns == column
            self._direct.append(tableau.add_column(dict(zip(direct.rows[own].tolist(), direct.values[own]))))
            tableau.bound(self._direct[-1], lower, upper)
        self._proposals: dict[int, Proposal] = {}  # by column
        for proposals, row in zip(proposers.proposals, proposers.share_rows.tolist()):
            first, *_ = self._add(list(proposals.values()))
            self._start_at(first, 1)
            tableau.bound(row, 1, 1)

    def _add(self, proposals: Sequence[Proposal]) -> list[int]:
        columns = []
        for proposal in proposals:
            entries = dict(zip(proposal.rows.tolist(), proposal.entries.tolist()))
            entries[self._total] = proposal.standing - self._proposers.bests[proposal.proposer]
            columns.append(self._tableau.add_column(entries))
            self._tableau.bound(columns[-1], 0, None)
            self._proposals[columns[-1]] = proposal
        return columns

    def _start_at(self, column: int, value: Rational) -> None:
        """Move a new column to the value, from where it may fall to 0."""
        self._tableau.bound(column, value, None)
        self._tableau.bound(column, 0, None)

    def _mixture(self) -> Mixture:
        values = self._tableau.values
        used = [column for column in self._proposals if values[column]]
        return Mixture(
            proposals=[self._proposals[column] for column in used],
            shares=np.array([values[column] for column in used], object),
            direct=np.array([values[column] for column in self._direct], object),
        )

    def _maximise(self, objective: int) -> Script[Mapping[int, Fraction]]:
        """Raise a variable as far as any proposals allow, and return what a unit of each other one would then add."""
        proposers = self._proposers
        no_floors = np.full(len(proposers.names), -np.inf)
        while True:
            self._tableau.maximise(objective)
            if self._is_feasible:
                self._tell(Improvement(self._mixture()))
            gains = self._tableau.gains(objective)
            by_row = np.array([-gains.get(row, 0) for row in range(self._total)], object)
            if objective == self._total:
                by_row[proposers.standing_rows] += 1
            (answer,) = yield from proposers.ask_at([proposers.prices_from(by_row, no_floors)])
            if not answer.proposals:
                return gains
            self._add(answer.proposals)

    def feasible(self) -> Script[Mixture | None]:
        tableau = self._tableau
        coupling = self._proposers.coupling
        artificial = []
        for row, (least, is_equation) in enumerate(zip(coupling.least, coupling.is_equation)):
            lack = least - tableau.values[row]
            if lack > 0 or (lack and is_equation):
                artificial.append(tableau.add_column({row: lack}))
                self._start_at(artificial[-1], 1)
            tableau.bound(row, least, least if is_equation else None)
        yield from self._maximise(tableau.add_row(dict.fromkeys(artificial, -1)))
        if any(tableau.values[column] for column in artificial):
            return None
        for column in artificial:
            tableau.fix(column)
        self._is_feasible = True
        self._tell(Improvement(self._mixture()))
        return self._mixture()

    def largest_total(self) -> Script[Mixture]:
        yield from self._maximise(self._total)
        return self._mixture()

    def maximin(self) -> Script[Mixture]:
        rows = self._proposers.standing_rows[self._proposers.first_tier].tolist()
        yield from self._raise_a_level(self._held_at_their_lowest(rows))
        return self._mixture()

    def leximin(self) -> Script[Mixture]:
        proposers = self._proposers
        priorities = proposers.priorities[proposers.with_utility]
        for priority in np.unique(priorities)[::-1]:
            tier = proposers.with_utility[priorities == priority]
            free = self._held_at_their_lowest(proposers.standing_rows[tier].tolist())
            while free:
                free = yield from self._raise_a_level(free)
        return self._mixture()

    def _held_at_their_lowest(self, rows: list[int]) -> list[int]:
        """Let none of these standings fall below the lowest that any of them has now. It returns the rows."""
        self._level = min(self._tableau.values[row] for row in rows)
        for row in rows:
            self._tableau.bound(row, self._level, None)
        return rows

    def _raise_a_level(self, free: list[int]) -> Script[list[int]]:
        """Raise these standings together as far as they go, and return the rows of those that may rise further."""
        # A free row holds its standing less all rises so far, so its bound need not move with the level.
        rise = self._tableau.add_column(dict.fromkeys(free, -1))
        gains = yield from self._maximise(rise)
        self._tableau.fix(rise)
        self._level += self._tableau.values[rise]
        self._tell(Improvement(self._mixture(), proven_level=float(self._level)))
        return [row for row in free if row not in gains]
