"""The leximin lottery over the decisions that are known so far, each of which is a column of standings."""

from collections.abc import Callable, Sequence
from typing import Generic, TypeVar

import numpy as np

from agentnet.algorithms.linear.highs import Highs, Imprecise
from agentnet.algorithms.linear.levels import Levels
from agentnet.algorithms.linear.program import NOBODY, Agents, Program
from agentnet.model.values.numbers import Floats
from agentnet.protocol.passes import Script

D = TypeVar("D")
Column = tuple[D, Floats]
"""A decision, and each agent's standing under it."""

Oracle = Callable[[Floats, float], Script[Sequence[Column[D]]]]
"""Given prices, and a total to beat. If any decision beats it, one that does is among those returned."""

GAIN = 1e-9  # of the standings' size, below which a decision is no better
ON_TARGET = 1e-8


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
        while levels.is_free.any():
            levels.begin()
            floors: Floats | None = np.zeros(len(levels.rising))
            while True:
                if (level := levels.rise(floors)) is None:
                    raise Imprecise
                self.chances, floors = self._highs.point()[self._places], None
                if target is not None and (met := target <= level + ON_TARGET * self._size)[levels.rising].any():
                    levels.hold(level)
                    levels.freeze(np.append(met, False))
                    break
                prices = levels.prices[:-1].clip(0)
                total = prices @ self._origin - levels.prices[-1] + GAIN * self._size * prices.sum()
                found = yield from oracle(prices, total)
                better = [each for each in found if prices @ each[1] > total and each[1].tobytes() not in self._seen]
                if not better:
                    levels.hold(level)
                    levels.freeze(levels.priced())
                    target = None
                    break
                for column in better:
                    self._add(*column)
            self.frozen = int((~levels.is_free[:-1]).sum())
