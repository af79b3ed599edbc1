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
from agentnet.algorithms.linear.highs import DUAL, PRIMAL, Basis, Highs, Imprecise, power_of_two
from agentnet.algorithms.linear.levels import Levels
from agentnet.algorithms.linear.presolve import components, reduced
from agentnet.algorithms.linear.program import NOBODY, Program
from agentnet.model.values.numbers import Floats, Indices

SHRINKAGE = 0.7  # of the entries, at which a program is worth making anew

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
        self._program = piece.program
        self._lower = piece.program.lower.copy()
        self._upper = piece.program.upper.copy()
        self._highs = Highs(piece.program, scales)
        self._bests = np.append(bests, np.inf)[piece.program.agent]  # by row
        self._is_warm = piece.basis is not None
        self._added = 0  # entries, in the columns for levels
        self.levels = Levels(piece.program, self._highs)
        self.level = piece.level
        self.point = point
        if piece.basis:
            self._highs.centre_at(piece.program, point)
            self._highs.set_basis(piece.basis)

    def step(self) -> bool:
        """Raise one level, and freeze the agents that stay on it. False if there is no solution."""
        levels = self.levels
        if self._is_warm:
            climb = levels.climb(self.level, self._bests, PRIMAL)
            if climb is None:  # though the last level had one
                raise Imprecise
        else:
            climb = levels.climb(0.0, self._bests, DUAL)
            if climb is None:
                return False
        self._is_warm = True
        self._added += len(levels.rising)
        self.point = snapped(self._highs.point()[: len(self._lower)], self._lower, self._upper)
        self.level = climb.level
        levels.hold(climb.height)
        proof = checked_proof(self.rest(), self.point, levels.prices, climb.level)
        levels.freeze(levels.priced(proof.duality_gap) | climb.is_at_own_best)
        self._fix_what_is_priced(proof)
        return True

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
