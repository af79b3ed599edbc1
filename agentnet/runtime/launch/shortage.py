"""A clash that is a plain shortage: some requirements ask for more in all than some others allow.

Such a clash may have hundreds of requirements, and two numbers say more than their list. A linear program proposes
which they are: it lets every linear requirement be missed at a price of 1, and those in the clash then have that
price. The two numbers are worked out and checked exactly.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from agentnet.formats.requirements import Written, requirements_of
from agentnet.model.compile.clauses import Row
from agentnet.model.compile.sums import Sum, added
from agentnet.model.compile.terms import clauses_in
from agentnet.model.interruption import stoppable
from agentnet.model.problem import Part, Problem, domains_of
from agentnet.model.terms.base import Domains
from agentnet.model.terms.computed import Expression
from agentnet.model.values.domain import Domain, Value
from agentnet.model.values.numbers import Rational, rational

PRICED = 0.5  # the prices of a plain shortage are 0 or 1

Column = tuple[str, Value | None]
"""A variable's amount, or whether it has that value."""


class Short(NamedTuple):
    """The `needing` requirements and the variables' own ranges ask for more than the `offering` ones allow."""

    needed: Rational
    offered: Rational
    needing: list[Written]
    offering: list[Written]


class _Side(NamedTuple):
    """A requirement says that the sum, which has no constant, is at most the edge if `sign` is 1, or else at least."""

    written: Written
    total: Sum
    edge: Rational
    sign: int


def find_shortage(problem: Problem, parts: Sequence[Part]) -> Short | None:
    """None unless one is shown."""
    domains = domains_of(problem)
    sides = [side for part in stoppable(parts, 16) for each in requirements_of(problem, part) for side in _sides(each)]
    priced = _priced(sides, domains) if sides else []
    needing = [side for side in priced if side.sign < 0]
    offering = [side for side in priced if side.sign > 0]
    if not priced:
        return None

    # What the offering sums hold beyond the needing ones is needed in any case, as when everyone must go somewhere.
    beyond = _least(added([side.total.times(side.sign) for side in priced]), domains)
    needed = sum([side.edge for side in needing]) + max(0, beyond)
    offered = sum([side.edge for side in offering]) + max(0, -beyond)
    if needed <= offered or offered < 0:
        return None
    return Short(needed, offered, _requirements(needing), _requirements(offering))


def _requirements(sides: Sequence[_Side]) -> list[Written]:
    return list({id(side.written): side.written for side in sides}.values())


def _sides(written: Written) -> Iterator[_Side]:
    """Of its linear clauses. A strict one counts as if it were not, which only makes the shortage seem smaller."""
    terms = [term for term in written.terms if isinstance(term, Expression) and term.requirement]
    for clause in [clause for term in terms for clause in clauses_in(term)]:
        if not isinstance(clause, Row) or clause.total.rest:
            continue
        weights = [*clause.total.weights, *clause.total.counted_weights]
        row = clause.negated() if weights and max(weights) < 0 else clause
        total = added([row.total, Sum(-row.total.constant)])
        for bound in row.bounds:
            for sign, symbols in ((1, ("<", "<=", "==")), (-1, (">", ">=", "=="))):
                if bound.symbol in symbols and weights:
                    yield _Side(written, total, bound.edge - row.total.constant, sign)


def _priced(sides: Sequence[_Side], domains: Domains) -> list[_Side]:
    """The sides that have a price where the total by which all are missed is least."""
    from agentnet.solvers.lp import maximise, program_of

    columns: dict[Column, int] = defaultdict(lambda: len(columns))
    rows: list[tuple[dict[int, float], float, float]] = []
    for side in stoppable(sides, 64):
        weights = {columns[name, None]: float(side.sign * weight) for name, weight in side.total.amounts()}
        for name, value, weight in side.total.counts():
            if domains[name].find(value) is not None:
                weights[columns[name, value]] = float(side.sign * weight)
        rows.append((weights, -math.inf, float(side.sign * side.edge)))

    counted: dict[str, list[int]] = defaultdict(list)
    ranges = []
    for (name, counted_value), column in columns.items():
        ranges.append(tuple(map(float, _ends(domains[name]))) if counted_value is None else (0.0, 1.0))
        if counted_value is not None:
            counted[name].append(column)
    for name, own in counted.items():  # a variable has one value, which is among these if they are all that it has
        rows.append((dict.fromkeys(own, 1.0), float(len(own) == len(domains[name])), 1))
    for number in range(len(sides)):
        rows[number][0][len(columns) + number] = -1
    ranges += [(0.0, math.inf)] * len(sides)

    objective = np.append(np.zeros(len(columns)), -np.ones(len(sides)))
    optimum, _ = maximise(program_of(rows, ranges), objective)
    return [] if optimum is None else [side for side, price in zip(sides, optimum.prices) if price > PRICED]


def _ends(domain: Domain) -> tuple[Rational, Rational]:
    values = domain.values
    candidates = (values[0], values[-1]) if domain.is_real or domain.spacing() else values
    numbers = [rational(float(value)) for value in candidates]
    return min(numbers), max(numbers)


def _least(total: Sum, domains: Domains) -> Rational:
    """A number that the sum is never below."""
    least = total.constant
    for name, weight in total.amounts():
        least += min(weight * end for end in _ends(domains[name]))
    counts: dict[str, list[Rational]] = defaultdict(list)
    for name, value, weight in total.counts():
        if domains[name].find(value) is not None:
            counts[name].append(weight)
    for name, weights in counts.items():
        least += min(weights) if len(weights) == len(domains[name]) else min(0, *weights)
    return least
