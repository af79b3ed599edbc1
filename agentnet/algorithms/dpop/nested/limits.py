"""A keeper's requirement as a limit on a sum of whole amounts, one for each value of each variable."""

import hashlib
import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from agentnet.algorithms.dpop.nested.tree import summed_by
from agentnet.model.compile.clauses import Bound, Row
from agentnet.model.compile.separable import separable
from agentnet.model.compile.sums import Sum
from agentnet.model.compile.terms import clauses_in
from agentnet.model.interruption import stoppable
from agentnet.model.terms.base import Domains
from agentnet.model.terms.computed import Expression
from agentnet.model.values.numbers import Indices, Rational
from agentnet.model.values.ratios import FITS, Ratios
from agentnet.planning.tree import Node
from agentnet.protocol.party import Party


class Limit(NamedTuple):
    """The sum of the variables' `amounts`, each by position, must be from `low` to `high`.

    Each variable's first amount is 0, and all have no common divisor. A limit that is only a lower bound is negated.
    So two limits that weigh their variables in proportion have the same amounts, apart from the sign.
    """

    amounts: dict[str, Indices]
    low: int
    high: int
    is_two_sided: bool
    has_even_weights: bool  # as it is written

    def digest(self) -> str:
        """It lets an outer limit's keeper compare the amounts with its own."""
        return _digest_of(self._amounts_of(list(self.amounts)))

    def factor_for(self, names: Sequence[str], digest: str) -> int | None:
        """How much one unit of an inner limit counts here. None if the two do not weigh in proportion."""
        amounts = self._amounts_of(names)
        divisor = int(np.gcd.reduce(amounts))
        if divisor == 0:
            return 0
        for factor in (divisor, -divisor):
            if _digest_of(amounts // factor) == digest:
                return factor
        return None

    def amounts_by_cell(self, names: Sequence[str]) -> Indices:
        """The amount of each assignment of these variables, in the order of a flat table's cells."""
        totals = self.amounts[names[0]]
        for name in names[1:]:
            totals = np.add.outer(totals, self.amounts[name]).ravel()
        return totals

    def _amounts_of(self, names: Sequence[str]) -> Indices:
        return np.concatenate([self.amounts[name] for name in names])


def _digest_of(amounts: Indices) -> str:
    return hashlib.blake2b(amounts.astype("<i8").tobytes(), digest_size=16).hexdigest()


def limit_at(node: Node, party: Party) -> Limit | None:
    """The limit of one of the party's nodes. None if its requirement is no such thing."""
    known: dict[tuple[int, tuple[str, ...]], Limit | None] = party.kept.setdefault(Limit, {})
    number = node.factors[0] - bool(party.part.utility)
    names = summed_by(node)
    if (number, names) not in known:
        requirement = party.part.require[number]
        known[number, names] = _limit_of(requirement, names) if isinstance(requirement, Expression) else None
    return known[number, names]


def _limit_of(requirement: Expression, names: Sequence[str]) -> Limit | None:
    clauses = clauses_in(requirement)
    row = clauses[0]
    if len(clauses) > 1 or not isinstance(row, Row):
        return None
    summands = _summands_of(row.total, requirement.domains)
    if summands is None:
        return None
    constant, by_variable = summands

    # All is counted from each variable's first value. That also leaves out the variables that have no other.
    denominator = math.lcm(*[each.bottom for each in by_variable.values()])
    if sum([2 * each.most * (denominator // each.bottom) for each in by_variable.values()]) >= FITS // 4:
        return None
    amounts = {name: np.zeros(len(requirement.domains[name]), np.int64) for name in names}
    start = 0
    for name, values in stoppable(by_variable.items(), 64):
        scaled = values.tops * (denominator // values.bottom)
        start += int(scaled[0])
        if name in amounts:
            amounts[name] = scaled - scaled[0]
    constant += Fraction(start, denominator)

    divisor = int(np.gcd.reduce(np.concatenate(list(amounts.values())))) or 1
    unit = Fraction(divisor, denominator)
    bounds = [Bound(bound.symbol, (bound.edge - constant) / unit) for bound in row.bounds]
    weights = {abs(weight) for weight in (*row.total.weights, *row.total.counted_weights)}
    return _oriented({name: each // divisor for name, each in amounts.items()}, bounds, len(weights) < 2)


def _summands_of(total: Sum, domains: Domains) -> tuple[Rational, dict[str, Ratios]] | None:
    """A constant, and what each variable adds at each position. None if a summand has several variables."""
    # Plain amounts are by far the commonest summands, and are quicker as arrays than as marks.
    others = separable(replace(total, variables=(), weights=()), domains)
    if others is None:
        return None
    summands: list[tuple[str, Ratios]] = []
    for name, weight in stoppable(total.amounts(), 64):
        values = domains[name].take(np.arange(len(domains[name])))
        if not isinstance(values, Ratios):
            return None
        summands.append((name, values if weight == 1 else values * Ratios.of([weight])))
    for name, slope in stoppable(others.slopes.items(), 64):
        summands.append((name, Ratios(np.arange(len(domains[name]))) * Ratios.of([slope])))
    for name, marks in stoppable(others.marks_by_variable().items(), 64):
        summands.append((name, Ratios.of([marks.get(position, 0) for position in range(len(domains[name]))])))

    by_variable: dict[str, Ratios] = {}
    for name, values in summands:
        by_variable[name] = by_variable[name] + values if name in by_variable else values
    if not all(values.shared for values in by_variable.values()):
        return None
    return others.constant, by_variable


def _oriented(amounts: dict[str, Indices], bounds: Sequence[Bound], has_even_weights: bool) -> Limit:
    """The limit with an upper bound if it has only one that can bind, and with no bound far outside the sum's range."""
    low = max([bound.whole_ends()[0] for bound in bounds])
    high = min([bound.whole_ends()[1] for bound in bounds])
    least = sum([int(each.min()) for each in amounts.values()])
    most = sum([int(each.max()) for each in amounts.values()])
    if high == math.inf or (low > least and high >= most):
        amounts = {name: -each for name, each in amounts.items()}
        low, high = -high, -low
        least, most = -most, -least
    low = min(max(low, least), most + 1)
    high = max(min(high, most), least - 1)
    is_two_sided = low > least
    return Limit(amounts, int(low), int(high), is_two_sided, has_even_weights)
