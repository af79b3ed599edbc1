"""The leximin optimum of a program with no integer column.

After each level, whatever has a price is fixed where it is, since it is there in every optimum. So the program shrinks
and falls apart. Agents that reach their own best are frozen many at a time.
"""

import heapq
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np

from agentnet.algorithms.linear.accuracy import Proof, check_floors, checked_proof, snapped
from agentnet.algorithms.linear.highs import DUAL, PRIMAL, TOLERANCE, Basis, Highs, Imprecise, power_of_two
from agentnet.algorithms.linear.levels import Levels
from agentnet.algorithms.linear.presolve import components, reduced
from agentnet.algorithms.linear.program import NOBODY, Program
from agentnet.model.values.numbers import Floats, Indices

SHRINKAGE = 0.7  # of the entries, at which a program is worth making anew
GROWTH = 8
MOST_GUESSES = 200
LEVEL_ROUNDING = 1e-15

PointListener = Callable[[Floats, float], None]
"""It is told a feasible point, and the level up to which its standings are final."""


class _Piece(NamedTuple):
    """Its free agents all reach the `level`. `columns` are their numbers in the whole."""

    level: float
    number: int
    program: Program
    columns: Indices
    basis: Basis | None


def fairest_point(program: Program, scales: Floats, hear: PointListener, only_worst: bool = False) -> Floats | None:
    """The leximin optimum, or with `only_worst` a maximin one. None if there is no solution."""
    bests = own_bests(program, scales)
    floors = np.full(len(bests), -np.inf)  # the level that each agent has been found to reach
    point: Floats = np.clip(0, program.lower, program.upper)
    numbers = count(1)
    waiting = [_Piece(-math.inf, 0, program, np.arange(len(point)), None)]
    while waiting:
        piece = heapq.heappop(waiting)
        ascent = _Ascent(piece, scales[piece.columns], bests, point[piece.columns])
        while ascent.levels.is_free.any() and not ascent.has_shrunk():
            if not ascent.step():
                return None
            point[piece.columns] = ascent.point
            risen = piece.program.agent[ascent.levels.rising]
            floors[risen] = np.maximum(floors[risen], bests[risen].clip(max=ascent.level))
            hear(point, min([ascent.level, *[each.level for each in waiting[:1]]]))
            if only_worst:
                check_floors(program, point, floors)
                return point
        for part, columns, basis in ascent.pieces():
            heapq.heappush(waiting, _Piece(ascent.level, next(numbers), part, piece.columns[columns], basis))
    check_floors(program, point, floors)
    return point


def own_bests(program: Program, scales: Floats) -> Floats:
    """No agent can have more. Only the rows count in which all is one agent's own, so one solve serves all."""
    bests = program.of_agents(program.by_row(program.entry_ends()[1]))
    wanted = program.agent[program.rows] != NOBODY
    owners = np.full(len(scales), NOBODY)
    owners[program.columns[wanted]] = program.agent[program.rows[wanted]]
    owners[program.by_column(wanted) > 1] = NOBODY
    is_own = program.sole_owners(owners) != NOBODY
    if not (rules := is_own & (program.agent == NOBODY)).any():
        return bests
    highs = Highs(program.part(rules, np.ones(len(scales), bool), scales), scales)
    sizes = power_of_two(program.by_row(abs(program.values) * scales[program.columns]))
    highs.aim_at(program.by_column(program.values * (is_own & ~rules)[program.rows] / sizes[program.rows]))
    if highs.solve():
        alone = program.agent[is_own & ~rules]
        bests[alone] = program.standings(highs.point())[alone]
    return bests


class _Ascent:
    """One piece, level by level."""

    def __init__(self, piece: _Piece, scales: Floats, bests: Floats, point: Floats) -> None:
        self._program, self.level = piece.program, piece.level
        self._lower, self._upper = piece.program.lower.copy(), piece.program.upper.copy()
        self._highs, self._bests = Highs(piece.program, scales), np.append(bests, np.inf)[piece.program.agent]
        self.levels, self._is_warm, self._added = Levels(piece.program, self._highs), piece.basis is not None, 0
        self.point = point
        if piece.basis:
            self._highs.centre_at(piece.program, point)
            self._highs.set_basis(piece.basis)

    def step(self) -> bool:
        """False if there is no solution."""
        levels = self.levels
        levels.begin()
        bests = self._bests[levels.rising]
        start = self.level if self._is_warm else 0.0
        rise = levels.rise(np.full(len(bests), start), PRIMAL if self._is_warm else DUAL)
        if rise is None and self._is_warm:
            raise Imprecise
        if rise is None:
            return False
        self._is_warm, self._added, level = True, self._added + len(bests), start + rise
        # Where the rows leave no room the unit is next to 0, but the slack must still move the level as a float.
        slack = max(TOLERANCE * min(levels.unit, max(1, abs(level))), LEVEL_ROUNDING * abs(level))
        if level >= bests.min() - slack:
            level, rise, prices = self._past_own_bests(bests, level, slack)
            levels.prices = prices
        self.point = snapped(self._highs.point()[: len(self._lower)], self._lower, self._upper)
        self.level = level
        levels.hold(rise)
        proof = checked_proof(self.rest(), self.point, levels.prices, level)
        levels.freeze(levels.priced(proof.duality_gap) | (self._bests <= level + slack))
        self._fix_what_is_priced(proof)
        return True

    def _past_own_bests(self, bests: Floats, level: float, slack: float) -> tuple[float, float, Floats]:
        """The highest level that all reach, or else their own bests; the last rise; and the prices that prove it.

        Ever bolder guesses are tried. The prices of one that is too high bound the next, as in Newton's method.
        """
        levels, stride, ordered = self.levels, GROWTH, np.sort(bests)
        prices, rise = np.zeros_like(levels.prices), 0.0
        for _ in range(MOST_GUESSES):
            if not prices.any():
                reached = int(np.searchsorted(ordered, level + slack, "right"))
                level, stride = ordered[min(reached + stride, len(ordered)) - 1], stride * GROWTH
            floors = np.minimum(bests, level)
            if (found := levels.rise(floors, DUAL)) is None:
                raise Imprecise
            rise = found
            if rise >= -slack and (prices.any() or level == ordered[-1]):
                return level, min(rise, 0), prices
            if rise < -slack:
                prices, shares = levels.prices, levels.prices[levels.rising].clip(0)
                level = min(level - slack, _water_level(bests, shares, shares @ (floors + rise)))
        raise Imprecise

    def _fix_what_is_priced(self, proof: Proof) -> None:
        point = self.point
        worth = abs(proof.gains) * self._highs.scales[: len(point)]
        is_priced = worth > self.levels.noise(proof.duality_gap)
        columns = np.flatnonzero(is_priced & (self._lower < self._upper))
        self._lower[columns] = self._upper[columns] = point[columns]
        self._highs.centre_at(self.rest(), point)

    def has_shrunk(self) -> bool:
        entries, is_open = len(self._program.columns), self._lower < self._upper
        return self._added > entries or bool(self._added and is_open[self._program.columns].sum() < SHRINKAGE * entries)

    def rest(self) -> Program:
        program, levels = self._program, self.levels
        agent = np.where(levels.is_free, program.agent, NOBODY)
        return replace(program, lower=self._lower, upper=self._upper, least=levels.least, most=levels.most, agent=agent)

    def pieces(self) -> Iterator[tuple[Program, Indices, Basis]]:
        """Of the rest, with their columns."""
        if self.levels.is_free.any():
            rest, rows, columns = reduced(self.rest(), self.point)
            basis = self._highs.basis(len(self._lower)).part(rows, columns)
            for own_rows, own in components(rest):
                if (rest.agent[own_rows] != NOBODY).any():
                    part = rest.part(own_rows, own, self.point[columns])
                    yield part, np.flatnonzero(columns)[own], basis.part(own_rows, own)


def _water_level(bests: Floats, shares: Floats, total: float) -> float:
    """The level at which `shares @ minimum(bests, level)` is the total."""
    order = np.argsort(bests[shares > 0])
    bests, shares = bests[shares > 0][order], shares[shares > 0][order]
    below, rest = (shares * bests).cumsum() - shares * bests, shares[::-1].cumsum()[::-1]
    return float(((total - below) / rest).max())
