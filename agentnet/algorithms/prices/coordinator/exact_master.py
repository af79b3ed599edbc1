"""The master program in fractions, for numbers too unlike in size for floats. It has the methods of `Master`."""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction

import numpy as np

from agentnet.algorithms.linear.exact.simplex import Budget, Tableau
from agentnet.algorithms.prices.coordinator.master import Progress
from agentnet.algorithms.prices.coordinator.proposers import Mixture, Proposal, Proposers
from agentnet.model.values.numbers import Rational
from agentnet.protocol.passes import Script


class ExactMaster:
    """The tableau's first variables are the master's rows, under their own numbers. Here a standing counts from 0."""

    def __init__(self, proposers: Proposers, tell: Callable[[Progress], None], budget: Budget) -> None:
        self._proposers = proposers
        self._tell = tell
        self._tableau = tableau = Tableau(budget)
        coupling = proposers.coupling
        for _ in range(len(coupling.least) + len(proposers.names)):
            tableau.add_row({})
        for best in proposers.bests.tolist():
            tableau.add_row({}, best)
        self._total = tableau.add_row({})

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
        self._tell(Progress(self._mixture()))
        return self._mixture()

    def largest_total(self) -> Script[Mixture]:
        yield from self._maximise(self._total)
        return self._mixture()

    def fairest(self, only_worst: bool = False) -> Script[Mixture]:
        proposers = self._proposers
        tableau = self._tableau
        priorities = proposers.priorities[proposers.with_utility]
        for priority in np.unique(priorities)[::-1]:
            free = proposers.standing_rows[proposers.with_utility[priorities == priority]].tolist()
            lowest = min(tableau.values[row] for row in free)
            for row in free:
                tableau.bound(row, lowest, None)
            while free:
                # A free row holds its standing less all rises so far, so its bound need not move with the level.
                rise = tableau.add_column(dict.fromkeys(free, -1))
                gains = yield from self._maximise(rise)
                tableau.fix(rise)
                self._tell(Progress(self._mixture()))
                if only_worst:
                    return self._mixture()
                free = [row for row in free if row not in gains]
        return self._mixture()
