"""The lottery of a small linear program, in fractions."""

import math
from fractions import Fraction

import numpy as np

from agentnet.algorithms.linear.encoding import Encoding
from agentnet.algorithms.linear.exact.branching import BranchAndBound
from agentnet.algorithms.linear.exact.program import Point
from agentnet.algorithms.linear.exact.simplex import Budget
from agentnet.algorithms.lottery.exact_master import ExactMaster, Prices, Standings
from agentnet.algorithms.lottery.look_alikes import kinds_in
from agentnet.algorithms.lottery.rotation import rotated
from agentnet.algorithms.lottery.tickets import check_size, tidied
from agentnet.encoding.forms import Form, weighted
from agentnet.model.criteria import SUM
from agentnet.model.problem import EVEN
from agentnet.model.values.numbers import Rational
from agentnet.protocol.findings import Tickets
from agentnet.protocol.passes import Run, Script

LEAST_CHANCE_TO_ROTATE = 1e-6  # rotation is in floats, which would blur a smaller one


class ExactOpenLottery:
    """Branch and bound in fractions finds its decisions, within that much `work` in all."""

    def __init__(self, run: Run, encoding: Encoding, work: int) -> None:
        self._run = run
        self._encoding = encoding
        self._program = encoding.exact_but_for_noise()
        self._budget = Budget(work)

    def solve(self) -> Script[bool]:
        """False if there is no decision. Raises `OutOfBudget`."""
        first = BranchAndBound(self._program, SUM).solve(self._budget)
        if first is None:
            return False
        known = {self._program.standings_at(first.point): first.point}
        master = ExactMaster(known, [claim.priority for claim in self._program.claims], self._budget)
        self._run.best.tickets = lambda: self._tickets(master.lottery)
        yield from master.solve(self._best_at)
        return True

    def _best_at(self, prices: Prices) -> Script[tuple[Point, Standings]]:
        yield from ()  # an oracle is a script, but this one needs no pass among the agents
        # The search tells totals apart as it does utilities. So it gets the gain alone, and at integer prices.
        scale = math.lcm(*[price.denominator for price in prices.by_agent])
        factors = [price * scale for price in prices.by_agent]
        gain = weighted(self._program.standings, factors).add(Form(-prices.total * scale))
        best = BranchAndBound(self._program._replace(standings=[gain], claims=[EVEN]), SUM).solve(self._budget)
        assert best is not None  # the first decision is one
        return best.point, self._program.standings_at(best.point)

    def _tickets(self, lottery: list[tuple[Point, Rational]]) -> Tickets:
        encoding = self._encoding
        lottery = self._with_amounts_averaged(lottery)
        points = np.array([point for point, _ in lottery], float)
        chances = np.array([chance for _, chance in lottery], float)
        if chances.min() >= LEAST_CHANCE_TO_ROTATE:
            kinds = kinds_in(encoding.program, encoding.owners)
            chances, points = rotated(chances, points, kinds, self._check_size)
        return tidied(chances, encoding.variables.positions(points, all_digits=True), all_digits=True)

    def _with_amounts_averaged(self, lottery: list[tuple[Point, Rational]]) -> list[tuple[Point, Rational]]:
        """Decisions that differ only in amounts become their mean, since what divides needs no luck."""
        groups: dict[tuple[Rational, ...], list[tuple[Point, Rational]]] = {}
        for point, chance in lottery:
            integers = tuple(value for value, column in zip(point, self._program.columns) if column.is_integer)
            groups.setdefault(integers, []).append((point, chance))

        averaged: list[tuple[Point, Rational]] = []
        for group in groups.values():
            joint_chance = sum(chance for _, chance in group)
            weighted = [[value * chance for value in point] for point, chance in group]
            averaged.append(([Fraction(sum(values), joint_chance) for values in zip(*weighted)], joint_chance))
        return averaged

    def _check_size(self, count: int) -> None:
        check_size(self._run, count, len(self._encoding.owners))
