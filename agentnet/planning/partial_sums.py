"""Turn a long sum into a chain of three-term equations, with a variable for each partial sum."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from agentnet.model import limits
from agentnet.model.numbers import Floats
from agentnet.planning.shapes import PARTIAL_SUM_MARK
from agentnet.welfare.table import Addend, Equation, distinct

MOST_PAIRS = 2**25
FEW_CELLS = 1024  # a join this small costs no more than its overhead


class Unsplittable(Exception):
    """The factor has to stay whole."""


def reach(addend: Addend) -> Floats:
    """The distinct values of the allowed tuples, ascending."""
    values = distinct(addend.values)
    if math.isnan(values[-1]):
        values = values[~np.isnan(values)]
    return values if len(values) else np.zeros(1)


def adds_exactly(addends: Sequence[Addend]) -> bool:
    """Whether floats add these without error, so that neither order nor grouping matters."""
    values = np.nan_to_num(np.concatenate([addend.values for addend in addends], axis=None)) * 1024
    return bool((np.rint(values) == values).all() and np.abs(values).max() * len(addends) < limits.EXACT_INTEGER)


def common_denominator(addends: Sequence[Addend]) -> int:
    """A multiplier that makes all values whole, as 10 does for tenths and 21 for thirds and sevenths."""
    values = distinct(np.concatenate([reach(addend) for addend in addends]))
    denominator = 1
    while denominator <= 10**9 and np.abs(values).max() * denominator * len(addends) < limits.EXACT_INTEGER:
        off = np.abs(np.rint(values * denominator) / denominator - values) > 1e-14 * np.maximum(1, np.abs(values))
        if not off.any():
            return denominator
        wider = math.lcm(denominator, Fraction(values[off][0]).limit_denominator(10**6).denominator)
        denominator = wider if wider > denominator else denominator * 10
    raise Unsplittable


def merged(addends: Sequence[Addend]) -> list[Addend]:
    """Exact addends with one per scope, fewest values first, which keeps the early partial sums few."""
    by_scope: dict[tuple[str, ...], Floats] = {}
    for addend in addends:
        by_scope[addend.scope] = by_scope.get(addend.scope, 0.0) + addend.values
    constant = by_scope.pop((), 0.0) if len(by_scope) > 1 else 0.0
    first, *rest = sorted((Addend(scope, np.asarray(v)) for scope, v in by_scope.items()), key=_spread)
    return [Addend(first.scope, np.asarray(first.values + constant)), *rest]


def _spread(addend: Addend) -> int:
    return addend.values.size if len(addend.scope) == 1 else len(reach(addend))


class Chains:
    """Collects the equations and partial sums of one factor."""

    def __init__(self, agent: str, first_number: int) -> None:
        self._agent = agent
        self._first_number = first_number
        self.values: dict[str, Floats] = {}
        self.equations: list[Equation] = []

    def total(self, addends: Sequence[Addend], exact: bool, low: float = -math.inf, high: float = math.inf) -> Addend:
        """An addend equal to the sum, taken from left to right. Exact sums outside low and high may be left out."""
        reaches = [reach(addend) for addend in addends]
        least_to_come, most_to_come = sum(r[0] for r in reaches[1:]), sum(r[-1] for r in reaches[1:])
        so_far, sums = addends[0], reaches[0]
        for addend, values in zip(addends[1:], reaches[1:]):
            least_to_come, most_to_come = least_to_come - values[0], most_to_come - values[-1]
            sums = _sums(sums, values, exact, low - most_to_come, high - least_to_come)
            name = f"{self._agent}{PARTIAL_SUM_MARK}sum{self._first_number + len(self.values) + 1}"
            self.values[name] = sums
            self._equate([so_far, addend, Addend((name,), -sums)], exact)
            so_far = Addend((name,), sums)
        return so_far

    def require_zero(self, addends: Sequence[Addend]) -> None:
        """Require exact addends to cancel. The last two need no partial sum, nor does a short sum."""
        if len(addends) > 5 or (len(addends) > 3 and math.prod(map(_spread, addends[:-1])) > FEW_CELLS):
            last = [reach(addend) for addend in addends[-2:]]
            head = self.total(addends[:-2], True, -sum(r[-1] for r in last), -sum(r[0] for r in last))
            addends = [head, *addends[-2:]]
        self._equate(addends, True)

    def _equate(self, addends: Sequence[Addend], exact: bool) -> None:
        # A float sum cannot be undone, so it is solved only for its result.
        mentions = [name for addend in addends for name in addend.scope]
        solvable = [
            addend.scope[0]
            for addend in (addends if exact else addends[-1:])
            if len(addend.scope) == mentions.count(addend.scope[0] if addend.scope else "") == 1
            and len(reach(addend)) == addend.values.size
        ]
        self.equations.append(Equation(tuple(addends), tuple(solvable)))


def _sums(left: Floats, right: Floats, exact: bool, low: float, high: float) -> Floats:
    pairs = len(left) * len(right)
    if exact:
        gaps = (np.concatenate([left - left[0], right - right[0]]) * 1024).astype(np.int64)
        step = (int(np.gcd.reduce(gaps)) or 1024) / 1024
        least, most = left[0] + right[0], left[-1] + right[-1]
        first = math.ceil((max(low, least) - least) / step)
        last = math.floor((min(high, most) - least) / step)
        if 4 * (last - first) < pairs and last - first < limits.DOMAIN_SIZE:
            # A few sums of this run may be out of reach, which costs less than finding out which.
            return np.asarray(least + step * np.arange(first, max(first, last) + 1))
    if pairs > MOST_PAIRS:
        raise Unsplittable
    sums = distinct(np.add.outer(left, right))
    inside = sums[(low <= sums) & (sums <= high)]
    if len(inside) > limits.DOMAIN_SIZE:
        raise Unsplittable
    return inside if len(inside) else sums[:1]
