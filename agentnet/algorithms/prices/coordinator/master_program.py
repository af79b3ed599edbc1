"""The master's linear program in HiGHS, with a column for each proposal that it was given."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from agentnet.algorithms.linear.highs import Highs
from agentnet.algorithms.linear.levels import HeldLevel, Levels
from agentnet.algorithms.linear.program import Mask
from agentnet.algorithms.prices.coordinator.coupling import Entries
from agentnet.algorithms.prices.coordinator.proposals import Mixture, Proposal
from agentnet.algorithms.prices.coordinator.proposers import Proposers
from agentnet.algorithms.prices.coordinator.sizing import empty_master, entries_of
from agentnet.model.values.numbers import Floats, Indices

GROWTH = 2  # a bold guess costs many pivots here, since the columns are dense


class State(NamedTuple):
    """All that a later level changes."""

    levels: HeldLevel
    is_open: Mask
    direct_lower: Floats
    direct_upper: Floats


class MasterProgram:
    """A proposal's column is *open* until the prices of some level show that no optimum can use it."""

    def __init__(self, proposers: Proposers) -> None:
        self._proposers = proposers
        program = empty_master(proposers)
        self.highs = Highs(program, program.reaches())
        self.highs.set(presolve="off", simplex_scale_strategy=0)  # it is scaled, and tiny entries would mislead HiGHS
        self._direct = np.arange(len(program.lower) - 1)
        self.highs.bound_columns(np.array([len(self._direct)]), np.zeros(1), np.zeros(1))  # it only gave the sizes
        self._direct_lower = program.lower[self._direct]
        self._direct_upper = program.upper[self._direct]
        (self._direct_entries,) = proposers.coupling.blocks([proposers.coupling.direct])
        self.levels = Levels(program, self.highs, GROWTH)

        self._proposals: list[Proposal] = []
        self._places: dict[tuple[int, int], int] = {}  # in that list, by proposer and number
        self._columns: Indices = np.zeros(0, np.intp)
        self._is_open: Mask = np.zeros(0, bool)
        self._entries = entries_of([])
        self.add(proposers.all_proposals())

    def offers_all(self, proposals: Iterable[Proposal], state: State | None = None) -> bool:
        """Whether each of them has an open column, now or in that state."""
        is_open = self._is_open if state is None else state.is_open
        places = [self._places.get((each.proposer, each.number)) for each in proposals]
        return all(place is not None and is_open[place] for place in places)

    def add(self, proposals: Iterable[Proposal]) -> None:
        """Give each of them an open column, unless it has one."""
        missing = {(each.proposer, each.number): each for each in proposals if not self.offers_all([each])}
        if not missing:
            return
        first = len(self._proposals)
        self._places.update({key: place for place, key in enumerate(missing, first)})
        self._proposals += missing.values()
        new = entries_of(self._proposals[first:])
        columns = self.highs.add_columns(new.columns, new.rows, new.values, np.ones(len(missing)))
        self._columns = np.append(self._columns, columns)
        self._is_open = np.append(self._is_open, np.ones(len(missing), bool))
        self._entries = Entries(*map(np.append, self._entries, new._replace(columns=new.columns + first)))

    def mixture_at(self, point: Floats) -> Mixture:
        """The mixture that a solution means. No proposal may have been added since it was found."""
        shares = point[self._columns]
        used = np.flatnonzero(shares > 0)
        return Mixture([self._proposals[at] for at in used.tolist()], shares[used], point[self._direct])

    def floors(self) -> Floats:
        """By proposer, the standing that it is held at."""
        return np.asarray(self.levels.least[self._proposers.standing_rows] + self._proposers.bests)

    def hold_at(self, floors: Floats) -> None:
        """Let these floors take the place of all that were held."""
        rows = self._proposers.standing_rows
        self.levels.least[rows] = floors - self._proposers.bests
        self.levels.most[rows] = np.inf
        self.highs.bound_rows(rows, self.levels.least[rows], self.levels.most[rows])

    def total_objective(self) -> Floats:
        """By column, what it adds to the total of the standings."""
        objective = np.zeros(len(self.highs.scales))
        bests = self._proposers.bests
        objective[self._columns] = [each.standing - bests[each.proposer] for each in self._proposals]
        return objective

    def keep_to_the_optima(self, point: Floats, noise: float) -> None:
        """Fix whatever has a price above the noise, since in every optimum of the held level it is as at this point.

        Otherwise only the floors would say so, through ever larger prices, until floats could solve no more.
        """
        self._close_priced_proposals(noise)
        direct = point[self._direct].clip(self._direct_lower, self._direct_upper)
        self._fix_priced_direct_ports(direct, noise)
        shares = np.where(self._is_open, point[self._columns].clip(0), 0)
        height = len(self.levels.least)
        activity = self._entries.activities(shares, height) + self._direct_entries.activities(direct, height)
        self.levels.fix_priced_rows(activity, noise)

    def _close_priced_proposals(self, noise: float) -> None:
        gains = self._entries.worths(self.levels.prices, len(self._proposals))
        closing = np.flatnonzero(self._is_open & (gains < -noise))
        self._is_open[closing] = False
        self.highs.bound_columns(self._columns[closing], np.zeros(len(closing)), np.zeros(len(closing)))

    def _fix_priced_direct_ports(self, values: Floats, noise: float) -> None:
        worths = self._direct_entries.worths(self.levels.prices, len(values)) * self.highs.scales[self._direct]
        is_fixed = abs(worths) > noise
        lower = np.where(is_fixed, values, self._direct_lower)
        upper = np.where(is_fixed, values, self._direct_upper)
        self._bound_direct(lower, upper)

    def _bound_direct(self, lower: Floats, upper: Floats) -> None:
        self._direct_lower = lower
        self._direct_upper = upper
        self.highs.bound_columns(self._direct, lower, upper)

    def state(self) -> State:
        """The present one. The level must have been held."""
        return State(self.levels.held(), self._is_open.copy(), self._direct_lower, self._direct_upper)

    def go_back_to(self, state: State) -> None:
        """Undo the levels that came after that state. No proposal may have been added since."""
        reopened = self._columns[state.is_open & ~self._is_open]
        self.highs.bound_columns(reopened, np.zeros(len(reopened)), np.full(len(reopened), np.inf))
        self._is_open = state.is_open.copy()
        self._bound_direct(state.direct_lower, state.direct_upper)
        self.levels.go_back_to(state.levels)
