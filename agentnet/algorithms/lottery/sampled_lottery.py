"""The lottery of parties that keep their parts. Any algorithm finds its decisions, through `pricing`."""

import math
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction

import numpy as np

from agentnet.algorithms.linear.exact.simplex import Budget
from agentnet.algorithms.linear.highs import Imprecise
from agentnet.algorithms.linear.program import Agents
from agentnet.algorithms.lottery.exact_master import ExactMaster, Prices, Standings
from agentnet.algorithms.lottery.master import Column, Master
from agentnet.algorithms.lottery.pricing import best_at
from agentnet.algorithms.lottery.tickets import tidied
from agentnet.model.values.numbers import SCALE, Floats, Rational, rational
from agentnet.protocol.findings import Tickets
from agentnet.protocol.passes import Run, Script, Solver

Positions = dict[str, int]

SAFE_SPAN_OF_SAMPLES = 1e4  # of the standings' sizes, within which floats are accurate enough
MOST_UNROUNDED_DENOMINATOR = 1000  # beyond it, many a decimal would be near some fraction by chance
HIGHEST_PRICE = 4 * 10**9  # its billionths must fit in 63 bits
HIGHEST_PRICED_STANDING = 10**14


class SampledLottery:
    """The `solver` finds each trial decision, or *sample*."""

    def __init__(self, run: Run, solver: Solver) -> None:
        self._run = run
        self._solver = solver
        self._names = run.census.with_utility()
        self._priorities = [run.census.agents[name].claim.priority for name in self._names]
        self._seen: list[Column[Positions]] = []  # every decision that was sampled

    def solve(self) -> Script[bool]:
        """False if there is no decision."""
        if not (yield from self._sample(np.ones(len(self._names)))):
            return False
        # No party tells how large its utility can be. So that shows only in the samples, as floats find the lottery.
        with suppress(Imprecise):
            expected = yield from self._solve_in_floats()
            if self._suits_floats(expected):
                return True
        yield from self._solve_in_fractions()
        return True

    def _sample(self, prices: Floats, highest_price: float = 1) -> Script[Sequence[Column[Positions]]]:
        """The decision with the largest priced total, if there is any decision."""
        found = yield from best_at(self._run, self._solver, dict(zip(self._names, prices.tolist())), highest_price)
        if found is None:
            return []
        positions, standings = found
        self._seen.append((positions, np.array([_unrounded(standing) for standing in standings], float)))
        return self._seen[-1:]

    def _solve_in_floats(self) -> Script[Floats]:
        """It returns the expected standings."""
        _, first = self._seen[0]
        agents = Agents(first, np.array(self._priorities, np.intp), np.ones(len(first)))
        sizes = np.full(len(first), abs(first).max(initial=0) or 1)
        master = Master(self._seen[:1], agents, np.ones(1), sizes)

        def oracle(prices: Floats, total: float) -> Script[Sequence[Column[Positions]]]:
            self._run.bounds.proven = master.frozen
            return (yield from self._sample(prices))

        self._run.best.tickets = lambda: self._tickets(master.decisions, master.chances, all_digits=False)
        yield from master.solve(oracle)
        return master.expected()

    def _suits_floats(self, expected: Floats) -> bool:
        """Whether the largest standing leaves digits enough for the smallest that matters."""
        standings = np.array([standings for _, standings in self._seen])
        spreads = np.ptp(standings, axis=0)
        smallest = min(spreads[spreads > 0].min(initial=math.inf), abs(expected).clip(1).min(initial=math.inf))
        return bool(abs(standings).max(initial=0) <= SAFE_SPAN_OF_SAMPLES * smallest)

    def _solve_in_fractions(self) -> Script[None]:
        known = {_in_fractions(standings): positions for positions, standings in self._seen}
        master = ExactMaster(known, self._priorities, Budget(math.inf))  # nothing else could give this lottery

        def oracle(prices: Prices) -> Script[tuple[Positions, Standings]]:
            self._run.bounds.proven = master.frozen
            floats = np.array(prices.by_agent, float)
            ((positions, standings),) = yield from self._sample(floats, self._highest_price(floats))
            return positions, _in_fractions(standings)

        def tickets() -> Tickets:
            decisions = [decision for decision, _ in master.lottery]
            chances = np.array([chance for _, chance in master.lottery], float)
            return self._tickets(decisions, chances, all_digits=True)

        self._run.best.tickets = tickets
        yield from master.solve(oracle)

    def _highest_price(self, prices: Floats) -> float:
        """Prices travel as billionths. So they are all raised until the lowest has nine digits, if there is room."""
        shares = prices / prices.max()
        sizes = abs(np.array([standings for _, standings in self._seen])).max(axis=0)
        room = HIGHEST_PRICED_STANDING / max(1, float(shares @ sizes))
        return max(1, min(1 / float(shares[shares > 0].min()), room, HIGHEST_PRICE))

    def _tickets(self, decisions: Sequence[Positions], chances: Floats, all_digits: bool) -> Tickets:
        used = np.flatnonzero(chances > 0)
        positions = {name: [decisions[each][name] for each in used.tolist()] for name in self._run.census.domains}
        return tidied(chances[used], positions, all_digits)


def _in_fractions(standings: Floats) -> Standings:
    return tuple(map(_unrounded, standings.tolist()))


def _unrounded(standing: float) -> Rational:
    """The simple fraction that rounds to it, if there is one.

    Standings arrive with nine places. Taken as they are, an even chance of 0 and 2/3 would beat a certain 1/3.
    """
    decimal = rational(standing)
    simple = Fraction(decimal).limit_denominator(MOST_UNROUNDED_DENOMINATOR)
    return simple if abs(simple - decimal) <= Fraction(1, 2 * SCALE) else decimal
