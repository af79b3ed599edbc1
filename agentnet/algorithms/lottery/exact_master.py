"""The leximin lottery in fractions, for standings whose sizes are too unlike for floats. `master` has the method."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Generic, NamedTuple, TypeVar

from agentnet.algorithms.linear.exact.simplex import Budget, Tableau
from agentnet.model.values.numbers import Rational
from agentnet.protocol.passes import Script

D = TypeVar("D")
Standings = tuple[Rational, ...]


class Prices(NamedTuple):
    """A price for each agent's standing, and the total that a decision must beat to make the lottery fairer."""

    by_agent: list[Rational]
    total: Rational

    def gain(self, standings: Standings) -> Rational:
        return sum(price * standing for price, standing in zip(self.by_agent, standings)) - self.total


Oracle = Callable[[Prices], Script[tuple[D, Standings]]]
"""It finds the decision with the largest priced total."""


class ExactMaster(Generic[D]):
    """`lottery` is the fairest so far, as decisions with their chances. `frozen` agents have their final standings."""

    def __init__(self, known: dict[Standings, D], priorities: Sequence[int], budget: Budget) -> None:
        self._known = known
        self._priorities = priorities
        self._budget = budget
        self.lottery: list[tuple[D, Rational]] = [(next(iter(known.values())), 1)]
        self.frozen = 0

    def solve(self, oracle: Oracle[D]) -> Script[None]:
        while True:
            with suppress(_FrozenTooLow):  # each new start knows one decision more, so this ends
                return (yield from self._raise_all_levels(oracle))

    def _raise_all_levels(self, oracle: Oracle[D]) -> Script[None]:
        mixture = _Mixture(list(self._known), self._budget)
        proofs: list[Prices] = []
        self.frozen = 0
        for priority in sorted(set(self._priorities), reverse=True):
            free = [agent for agent, own in enumerate(self._priorities) if own == priority]
            mixture.hold_at_the_lowest(free)
            while free:
                mixture.begin_level(free)
                prices = yield from self._raise_one_level(mixture, oracle, proofs)
                mixture.end_level()
                proofs.append(prices)
                still_free = [agent for agent in free if not prices.by_agent[agent]]
                self.frozen += len(free) - len(still_free)
                free = still_free

    def _raise_one_level(self, mixture: "_Mixture", oracle: Oracle[D], proofs: Sequence[Prices]) -> Script[Prices]:
        """Add decisions until none helps, and return the prices that prove it. `proofs` are those of lower levels."""
        while True:
            prices = mixture.rise()
            self.lottery = [(self._known[standings], chance) for standings, chance in mixture.chances() if chance]
            decision, standings = yield from oracle(prices)
            if standings in self._known:
                return prices
            self._known[standings] = decision
            if any(proof.gain(standings) > 0 for proof in proofs):
                raise _FrozenTooLow
            mixture.add(standings)
            if prices.gain(standings) <= 0:
                return prices


class _FrozenTooLow(Exception):
    """A new decision would raise a level that is frozen already, as it can where the oracle rounds the prices."""


class _Mixture:
    """Chances over decisions as a linear program. The first decision has whatever chance the others leave."""

    def __init__(self, decisions: Sequence[Standings], budget: Budget) -> None:
        self._tableau = tableau = Tableau(budget)
        self._first = decisions[0]
        self._rows = [tableau.add_row({}, standing) for standing in self._first]
        self._rest = tableau.add_row({}, 1)
        tableau.bound(self._rest, 0, None)
        self._chances = {self._first: self._rest}
        self._rise = 0  # the variable for how far the present level has risen
        for standings in decisions[1:]:
            self.add(standings)

    def add(self, standings: Standings) -> None:
        entries = {row: own - first for row, own, first in zip(self._rows, standings, self._first)}
        chance = self._tableau.add_column(entries | {self._rest: -1})
        self._tableau.bound(chance, 0, None)
        self._chances[standings] = chance

    def chances(self) -> list[tuple[Standings, Rational]]:
        return [(standings, self._tableau.values[chance]) for standings, chance in self._chances.items()]

    def hold_at_the_lowest(self, agents: Sequence[int]) -> None:
        """Let none of them fall below the lowest standing that any of them has now."""
        rows = [self._rows[agent] for agent in agents]
        lowest = min(self._tableau.values[row] for row in rows)
        for row in rows:
            self._tableau.bound(row, lowest, None)

    def begin_level(self, agents: Sequence[int]) -> None:
        self._rise = self._tableau.add_column({self._rows[agent]: -1 for agent in agents})

    def rise(self) -> Prices:
        """Raise the level as far as the known decisions allow, and return the prices that prove it."""
        self._tableau.maximise(self._rise)
        gains = self._tableau.gains(self._rise)
        by_agent: list[Rational] = [-gains.get(row, 0) for row in self._rows]
        first_total = Prices(by_agent, 0).gain(self._first)
        return Prices(by_agent, first_total - gains.get(self._rest, 0))

    def end_level(self) -> None:
        self._tableau.fix(self._rise)
