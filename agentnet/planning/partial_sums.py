"""Turn a long sum of whole numbers into a chain of three-term equations, with a variable for each partial sum."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from agentnet.model import limits
from agentnet.model.interruption import checkpoint
from agentnet.model.values.domain import Positions
from agentnet.model.values.numbers import Floats
from agentnet.model.values.ratios import Integers, integers
from agentnet.planning.shapes import PARTIAL_SUM_MARK
from agentnet.welfare.table import distinct

MOST_PAIRS = 2**22
FEW_VALUES = 64  # Python is quicker than NumPy on these
FEW_CELLS = 1024  # a join this small costs no more than its overhead


class Unsplittable(Exception):
    """The factor has to stay whole."""


class Run:
    """A summand whose values over one variable are `first`, `first + step` and so on. It needs no table."""

    __slots__ = ("count", "first", "high", "low", "most", "scope", "step")

    def __init__(self, name: str, first: int, step: int, count: int, most: int) -> None:
        """`most` bounds every sum that it is part of, and so decides the type of its arrays."""
        self.scope: tuple[str, ...] = (name,)
        self.first, self.step, self.count, self.most = first, step, count, most
        self.low, self.high = sorted((first, first + step * (count - 1)))

    @property
    def solvable(self) -> bool:
        return True

    def evaluate(self, at: Positions) -> Integers:
        return integers(integers(at[self.scope[0]], self.most) * self.step + self.first, self.most)

    def reach(self) -> Integers:
        return np.sort(self.evaluate({self.scope[0]: np.arange(self.count)}))

    def affine(self, factor: int, offset: int = 0) -> "Run":
        return Run(self.scope[0], self.first * factor + offset, self.step * factor, self.count, self.most)


class Listed:
    """A summand with a table. `count` is of its distinct values, and `step` divides every gap between them."""

    __slots__ = ("count", "high", "low", "most", "scope", "step", "values")

    def __init__(self, scope: tuple[str, ...], values: Any, most: int) -> None:
        self.scope, self.values, self.most = scope, integers(values, most), most
        if self.values.size <= FEW_VALUES:
            few = set(self.values.ravel().tolist())
            self.low, self.high, self.count = min(few), max(few), len(few)
            self.step = math.gcd(*[value - self.low for value in few])
        else:
            reach = self.reach()
            self.low, self.high, self.count = int(reach[0]), int(reach[-1]), len(reach)
            self.step = int(np.gcd.reduce(reach - reach[0]))

    @property
    def solvable(self) -> bool:
        return len(self.scope) == 1 and self.count == self.values.size

    def evaluate(self, at: Positions) -> Integers:
        return integers(self.values[tuple([at[name] for name in self.scope])], self.most)

    def reach(self) -> Integers:
        return distinct(self.values)

    def affine(self, factor: int, offset: int = 0) -> "Listed":
        return Listed(self.scope, self.values * factor + offset, self.most)


Summand = Run | Listed


class Balance:
    """A factor: its summands must cancel. Each `solvable` variable follows from the others."""

    __slots__ = ("scope", "solvable", "summands")

    def __init__(self, summands: Sequence[Summand]) -> None:
        self.summands = summands
        mentions = [name for summand in summands for name in summand.scope]
        self.scope = tuple(dict.fromkeys(mentions))
        self.solvable = tuple(
            [each.scope[0] for each in summands if each.solvable and mentions.count(each.scope[0]) == 1]
        )

    def evaluate(self, at: Positions) -> Floats:
        return np.where(sum([summand.evaluate(at) for summand in self.summands]) == 0, np.inf, -np.inf)


def spread(summand: Summand) -> int:
    """Summands with few values go first, which keeps the early partial sums few."""
    return summand.values.size if isinstance(summand, Listed) and len(summand.scope) == 1 else summand.count


class Chains:
    """Collects the equations and partial sums of one factor. It lists at most `room` values in all."""

    def __init__(self, agent: str, first_number: int, room: int) -> None:
        self._agent, self._first_number, self.room = agent, first_number, room
        self.sizes: dict[str, int] = {}
        self.balances: list[Balance] = []

    def total(self, summands: Sequence[Summand], low: float = -math.inf, high: float = math.inf) -> Summand:
        """A summand equal to the sum. Sums outside low and high may be left out."""
        so_far, *rest = summands
        least_to_come, most_to_come = sum([each.low for each in rest]), sum([each.high for each in rest])
        for summand in rest:
            checkpoint()
            least_to_come, most_to_come = least_to_come - summand.low, most_to_come - summand.high
            name = f"{self._agent}{PARTIAL_SUM_MARK}sum{self._first_number + len(self.sizes) + 1}"
            sums = self._sums(name, so_far, summand, low - most_to_come, high - least_to_come)
            self.sizes[name] = sums.count
            self.balances.append(Balance([so_far, summand, sums.affine(-1)]))
            so_far = sums
        return so_far

    def require_zero(self, summands: Sequence[Summand]) -> None:
        """The last two need no partial sum, nor does a short sum."""
        if len(summands) > 5 or (len(summands) > 3 and math.prod(map(spread, summands[:-1])) > FEW_CELLS):
            *start, one, other = summands
            summands = [self.total(start, -one.high - other.high, -one.low - other.low), one, other]
        self.balances.append(Balance(summands))

    def _sums(self, name: str, left: Summand, right: Summand, low: float, high: float) -> Summand:
        pairs, step = left.count * right.count, math.gcd(left.step, right.step) or 1
        least, most = left.low + right.low, left.high + right.high
        first = -(int(least - max(low, least)) // step)
        count = max(1, int(min(high, most) - least) // step - first + 1)
        listable = pairs <= min(MOST_PAIRS, self.room)
        gapless = isinstance(left, Run) and abs(left.step) == step and right.high - right.low <= left.count * step
        if count <= limits.DOMAIN_SIZE and (gapless or 4 * (count - 1) < pairs or not listable):
            # A few sums of this run may be out of reach, which costs less than finding out which.
            return Run(name, least + step * first, step, count, left.most)
        if not listable:
            raise Unsplittable
        sums = distinct(np.add.outer(left.reach(), right.reach()))
        inside = sums[(max(low, least) <= sums) & (sums <= min(high, most))]
        if len(inside) > limits.DOMAIN_SIZE:
            raise Unsplittable
        if len(inside) == count:
            return Run(name, least + step * first, step, count, left.most)
        self.room -= 2 * len(inside) * (1 if sums.dtype != object else 6)
        return Listed((name,), inside if len(inside) else sums[:1], left.most)
