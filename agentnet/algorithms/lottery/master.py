"""The leximin lottery over the decisions that are known so far, each of which is a column of standings."""

from collections.abc import Callable, Sequence
from typing import Generic, TypeVar

import numpy as np

from agentnet.algorithms.linear.accuracy import GAP
from agentnet.algorithms.linear.highs import Highs, Imprecise
from agentnet.algorithms.linear.levels import Levels
from agentnet.algorithms.linear.program import NOBODY, Agents, Mask, Program
from agentnet.model.values.numbers import Floats
from agentnet.protocol.passes import Script

D = TypeVar("D")
Column = tuple[D, Floats]
"""A decision, and each agent's standing under it."""

Oracle = Callable[[Floats, float], Script[Sequence[Column[D]]]]
"""Given prices, and a total to beat. If any decision beats it, one that does is among those returned."""

GAIN = 1e-9  # of the standings' size, below which a decision is no better
ON_TARGET = 1e-8
HIGHEST_TRUSTED_PRICE = 1e4  # those of the rising agents add up to 1


class Master(Generic[D]):
    def __init__(self, columns: Sequence[Column[D]], agents: Agents, chances: Floats, sizes: Floats) -> None:
        """`sizes` tell how far each agent's standings lie apart."""
        self.decisions: list[D] = []
        self.chances = chances
        self.frozen = 0
        self._standings: list[Floats] = []
        self._places: list[int] = []  # of the decisions, among the solver's columns
        self._seen: set[bytes] = set()
        _, self._origin = columns[0]
        self._size = float(sizes.max(initial=1))
        count = len(self._origin)
        # One column that is fixed at 0 gives each row its size. The last row adds the chances up to 1.
        rows, ones = np.arange(count + 1), np.ones(1)
        program = Program(
            rows=rows,
            columns=0 * rows,
            values=np.append(sizes, 1),
            lower=0 * ones,
            upper=0 * ones,
            is_integer=ones < 0,
            least=np.append(np.full(count, -np.inf), 1),
            most=np.append(np.full(count, np.inf), 1),
            agent=np.append(rows[:-1], NOBODY),
            agents=agents._replace(constants=self._origin),
        )
        self._highs = Highs(program, ones)
        self._levels = Levels(program, self._highs)
        for column in columns:
            self._add(*column)

    def _add(self, decision: D, standings: Floats) -> None:
        entries = np.append(standings - self._origin, 1)
        rows = np.flatnonzero(entries)
        self._places.append(self._highs.add_column(rows, entries[rows], 0, np.inf, 1))
        self._seen.add(standings.tobytes())
        self._standings.append(standings)
        self.decisions.append(decision)

    def expected(self) -> Floats:
        """Each agent's standing under the chances."""
        return np.asarray(self.chances @ np.array(self._standings[: len(self.chances)]))

    def solve(self, oracle: Oracle[D], target: Floats | None = None) -> Script[None]:
        """No lottery is fairer than the `target`. So for as long as that is met, no decision need be sought."""
        levels = self._levels
        reached = np.full(len(self._origin), -np.inf)  # by agent
        while levels.is_free.any():
            levels.begin()
            level = self._rise(floors=np.zeros(len(levels.rising)))
            while not self._on_target(target, level).any():
                if not (yield from self._add_better(oracle, level)):
                    target = None
                    break
                level = self._rise()
            levels.hold(level)
            levels.freeze(levels.priced() if target is None else self._on_target(target, level))
            reached[levels.rising] = np.maximum(reached[levels.rising], level)
            self.frozen = int((~levels.is_free[:-1]).sum())

        expected = self.expected()
        if (reached - expected > 2 * GAP * abs(expected).clip(1)).any():  # the solver's tolerance goes by the sizes
            raise Imprecise

    def _rise(self, floors: Floats | None = None) -> float:
        """The highest level that the known decisions allow."""
        level = self._levels.rise(floors)
        if level is None:
            raise Imprecise
        self.chances = self._highs.point()[self._places]
        return level

    def _on_target(self, target: Floats | None, level: float) -> Mask:
        """By row, whether its agent is rising and has all that the target gives it."""
        is_met = np.zeros(len(self._origin) + 1, bool)
        if target is not None:
            rising = self._levels.rising
            is_met[rising] = target[rising] <= level + ON_TARGET * self._size_at(level)
        return is_met

    def _add_better(self, oracle: Oracle[D], level: float) -> Script[bool]:
        """Add the decisions that would raise the level. False if there are none."""
        prices = self._levels.prices[:-1].clip(0)
        margin = min(GAIN * prices.sum(), GAP) * self._size_at(level)
        total = prices @ self._origin - self._levels.prices[-1] + margin
        found = yield from oracle(prices, total)
        count = len(self.decisions)
        for decision, standings in found:
            if prices @ standings > total and standings.tobytes() not in self._seen:
                self._add(decision, standings)
        if len(self.decisions) > count:
            return True
        if prices.max() > HIGHEST_TRUSTED_PRICE:  # beside it, the search may have missed a gain for the level
            raise Imprecise
        return False

    def _size_at(self, level: float) -> float:
        """What tolerances are relative to. One agent's large utility must not blur a low level."""
        return min(self._size, max(1, abs(level)))
