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
from agentnet.model.compile.clauses import Bound, Row
from agentnet.model.compile.sums import Sum, added, number_in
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


class Sides(NamedTuple):
    """The `needing` requirements and the variables' own ranges ask for more than the `offering` ones allow."""

    needed: Rational
    offered: Rational
    needing: list[Written]
    offering: list[Written]


class _Inequality(NamedTuple):
    """A requirement says that the sum is at most the edge if `sign` is 1, or else at least."""

    written: Written
    total: Sum
    edge: Rational
    sign: int


def find_shortage(problem: Problem, parts: Sequence[Part]) -> Sides | None:
    """The two sides of a shortage, or None unless one is shown."""
    domains = domains_of(problem)
    inequalities: list[_Inequality] = []
    for part in stoppable(parts, 16):
        for written in requirements_of(problem, part):
            inequalities += _inequalities_of(written, domains)
    priced = _priced(inequalities, domains) if inequalities else []
    if not priced:
        return None
    needing = [each for each in priced if each.sign < 0]
    offering = [each for each in priced if each.sign > 0]

    # Every decision has: offering edges - needing edges >= offering sums - needing sums >= surplus.
    # The surplus is 0 where both sides count the same things. It is positive where everyone must go somewhere.
    surplus = _least(added([each.total.times(each.sign) for each in priced]), domains)
    needed = sum([each.edge for each in needing]) + max(0, surplus)
    offered = sum([each.edge for each in offering]) + max(0, -surplus)
    if needed <= offered or offered < 0:  # a negative offer would mean nothing to a reader
        return None
    return Sides(needed, offered, _requirements(needing), _requirements(offering))


def _requirements(inequalities: Sequence[_Inequality]) -> list[Written]:
    return list({id(each.written): each.written for each in inequalities}.values())


def _inequalities_of(written: Written, domains: Domains) -> Iterator[_Inequality]:
    """Those that the requirement's linear clauses state."""
    for term in written.terms:
        if not isinstance(term, Expression) or not term.requirement:
            continue
        for clause in clauses_in(term):
            if isinstance(clause, Row) and not clause.total.rest:
                yield from _inequalities_of_row(clause, written, domains)


def _as_written(row: Row) -> tuple[Sum, Sequence[Bound]]:
    """The amount that the row limits, and its bounds. A number that stands alone on a side is the bound's edge."""
    if len(row.bounds) > 1:  # between two numbers
        return row.total, row.bounds
    left, right = map(number_in, row.node.operands)
    weights = [*row.total.weights, *row.total.counted_weights]
    if right:
        number = right
    elif left:
        row = row.negated()
        number = left
    else:  # as in `5 - x >= 0`, or `x + 1 <= y`
        row = row.negated() if max(weights) < 0 else row
        number = -row.total.constant
    (bound,) = row.bounds
    return added([row.total, Sum(number)]), [Bound(bound.symbol, number)]


def _inequalities_of_row(row: Row, written: Written, domains: Domains) -> Iterator[_Inequality]:
    """A strict bound on fractions counts as if it were not strict, which only makes the shortage seem smaller."""
    if not row.total.weights and not row.total.counted_weights:
        return
    total, bounds = _as_written(row)
    for bound in bounds:
        edge = bound.edge
        if bound.symbol in ("<", ">") and total.is_whole(domains):
            least, most = bound.whole_ends()
            edge = int(most if bound.symbol == "<" else least)
        if bound.symbol in ("<", "<=", "=="):
            yield _Inequality(written, total, edge, sign=1)
        if bound.symbol in (">", ">=", "=="):
            yield _Inequality(written, total, edge, sign=-1)


def _priced(inequalities: Sequence[_Inequality], domains: Domains) -> list[_Inequality]:
    """Those that have a price where the total by which all are missed is least."""
    from agentnet.solvers.lp import maximise, program_of

    # The first columns say by how much each inequality is missed.
    ranges: list[tuple[float, ...]] = [(0.0, math.inf)] * len(inequalities)
    columns: dict[Column, int] = {}

    def column_of(name: str, value: Value | None) -> int:
        if (name, value) not in columns:
            columns[name, value] = len(ranges)
            ranges.append(tuple(map(float, _ends(domains[name]))) if value is None else (0.0, 1.0))
        return columns[name, value]

    rows: list[tuple[dict[int, float], float, float]] = []
    for missed_by, each in enumerate(stoppable(inequalities, 64)):
        weights = {missed_by: -1.0}
        for name, weight in each.total.amounts():
            weights[column_of(name, None)] = float(each.sign * weight)
        for name, value, weight in each.total.counts():
            if domains[name].find(value) is not None:
                weights[column_of(name, value)] = float(each.sign * weight)
        rows.append((weights, -math.inf, float(each.sign * (each.edge - each.total.constant))))

    counted: dict[str, list[int]] = defaultdict(list)
    for (name, counted_value), column in columns.items():
        if counted_value is not None:
            counted[name].append(column)
    for name, own in counted.items():  # a variable has one value, which is among these if they are all that it has
        rows.append((dict.fromkeys(own, 1.0), float(len(own) == len(domains[name])), 1))

    objective = np.append(-np.ones(len(inequalities)), np.zeros(len(columns)))
    optimum, _ = maximise(program_of(rows, ranges), objective)
    if optimum is None:
        return []
    return [each for each, price in zip(inequalities, optimum.prices) if price > PRICED]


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
