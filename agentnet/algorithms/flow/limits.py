"""Requirements as limits on sums, and the columns that those sums are over."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import filterfalse
from typing import NamedTuple

import numpy as np

from agentnet.algorithms.flow.network import Matrix, NotANetwork, Signs
from agentnet.model.errors import KeyPath
from agentnet.model.language.linear import clauses, difference
from agentnet.model.language.operations import COMPARISONS
from agentnet.model.language.syntax import Node
from agentnet.model.problem import Part
from agentnet.model.terms.all_different import Distinct
from agentnet.model.terms.base import Domains, Term
from agentnet.model.terms.computed import Expression
from agentnet.model.terms.counts import Count
from agentnet.model.terms.separable import MOST_MARKS, Separable, separable
from agentnet.model.values.domain import grid
from agentnet.model.values.numbers import Rational
from agentnet.planning.factors import Rule

LONGEST_TABLE = 2**20
_MIRRORED = {"==": "==", "<=": ">=", ">=": "<=", "<": ">", ">": "<"}
_SYMBOLS = set(_MIRRORED)


class Limit(NamedTuple):
    """The sum compares like this with 0."""

    total: Separable
    symbol: str
    path: KeyPath


class Restriction(NamedTuple):
    """Which of one variable's positions are allowed. With no variable, whether anything is."""

    scope: tuple[str, ...]
    allowed: np.ndarray
    path: KeyPath


class Counted(NamedTuple):
    term: Count
    path: KeyPath


class Bound(NamedTuple):
    """What the rule at the path asks of a column. It `is_in_units` if the rule counts as the column does."""

    column: int
    lower: float
    upper: float
    path: KeyPath
    is_in_units: bool = False


Rules = list[Limit | Restriction | Counted]


def limits_of(part: Part) -> Iterator[Limit | Restriction | Counted]:
    if not part.require:
        return
    distinct = Distinct(part)
    for rivals in distinct.rivals():
        excess = Separable(-1)
        excess.marks = dict.fromkeys(rivals, 1)
        yield Limit(excess, "<=", (part.name, "require"))
    for number, term in enumerate(part.require):
        path = (part.name, "require", number)
        if isinstance(term, Count) and term.symbol in _SYMBOLS:
            yield Counted(term, path)
            continue
        if not isinstance(term, Expression):
            yield _restriction(term, part.domains, path)
            continue
        for clause in filterfalse(distinct.covers, clauses(term.tree if term.written.kind == "and" else term.written)):
            if found := _limits(clause, part.domains, path):
                yield from found
            else:
                yield _restriction(Expression(None, clause, part.domains, True), part.domains, path)


def _limits(clause: Node, domains: Domains, path: KeyPath) -> list[Limit | Restriction]:
    if clause.kind != "compare" or not _SYMBOLS.issuperset(clause.operators):
        return []
    limits: list[Limit | Restriction] = []
    for symbol, left, right in zip(clause.operators, clause.operands, clause.operands[1:]):
        if (total := separable(difference(left, right), domains)) is None:
            return []
        if total.marks and len(names := total.variables()) == 1 and len(domains[names[0]]) <= MOST_MARKS:
            name, slope = names[0], total.slopes.get(names[0], 0)
            sums = [total.constant + slope * at + total.marks.get((name, at), 0) for at in range(len(domains[name]))]
            limits.append(Restriction((name,), np.array([COMPARISONS[symbol](each, 0) for each in sums]), path))
        else:
            limits.append(Limit(total, symbol, path))
    return limits


def _restriction(term: Term, domains: Domains, path: KeyPath) -> Restriction:
    scope = tuple([name for name in term.scope if len(domains[name]) > 1])
    sizes = [len(domains[name]) for name in scope]
    if len(scope) > 1 or math.prod(sizes) > LONGEST_TABLE:
        raise NotANetwork("this is not a limit on a sum", *path)
    at = dict.fromkeys(term.scope, np.zeros((), np.intp)) | grid(scope, sizes)
    return Restriction(scope, np.broadcast_to(Rule(term, path).evaluate(at) > 0, sizes), path)


def is_interval(allowed: np.ndarray) -> bool:
    return bool(np.count_nonzero(np.diff(allowed, prepend=False, append=False)) <= 2)


class Columns:
    """A variable is one column, its position. A *choice* has a column for each value instead, of which one is 1."""

    def __init__(self, domains: Domains, choices: set[str]) -> None:
        self.matrix, self.choices = Matrix(), choices
        self.first: dict[str, int] = {}
        self.bounds: list[Bound] = []
        self.sizes = {name: len(domain) for name, domain in domains.items()}
        matrix = self.matrix
        for name, size in self.sizes.items():
            if name not in choices:
                self.first[name] = matrix.column(0, size - 1)
                continue
            self.first[name] = first = len(matrix.lower)
            matrix.lower += [0] * size
            matrix.upper += [1] * size
            matrix.limit(matrix.count(range(first, first + size), nests=False), 1, 1)

    def weights(self, total: Separable) -> dict[int, Rational]:
        """By rising column, however the sum was written."""
        first, weights = self.first, dict[int, Rational]()
        for name, slope in total.slopes.items():
            if name in self.choices:
                weights |= {first[name] + position: slope * position for position in range(1, self.sizes[name])}
            else:
                weights[first[name]] = slope
        for (name, position), mark in total.marks.items():
            weights[first[name] + position] = weights.get(first[name] + position, 0) + mark
        return {column: weights[column] for column in sorted(weights) if weights[column]}

    def add(self, rule: Limit | Restriction | Counted) -> None:
        if isinstance(rule, Counted):
            self._count(*rule)
        elif isinstance(rule, Limit):
            self._impose(rule)
        else:
            self._restrict(rule)

    def _bound(self, bound: Bound) -> None:
        self.bounds.append(bound)
        self.matrix.limit(*bound[:3])

    def _count(self, count: Count, path: KeyPath) -> None:
        firsts = map(self.first.__getitem__, count.scope)
        columns = [first + place for first, place in zip(firsts, count.places()) if place is not None]
        total = columns[0] if len(columns) == 1 else self.matrix.count(columns, nests=True)
        self._bound(Bound(total, *_ends(count.symbol, count.limit), path, True))

    def _restrict(self, restriction: Restriction) -> None:
        scope, allowed, path = restriction
        if not allowed.any():
            self.matrix.column(1, 0)
        elif scope and scope[0] in self.choices:
            for position in np.flatnonzero(~allowed).tolist():
                self._bound(Bound(self.first[scope[0]] + position, 0, 0, path))
        elif scope:
            ends = int(allowed.argmax()), len(allowed) - 1 - int(allowed[::-1].argmax())
            self._bound(Bound(self.first[scope[0]], *ends, path))

    def _impose(self, limit: Limit) -> None:
        if (uniform := in_units(self.weights(limit.total))) is None:
            raise NotANetwork("the terms of this sum have different weights", *limit.path)
        signs, unit = uniform
        edge = -limit.total.constant if unit == 1 else Fraction(-limit.total.constant) / unit
        column = next(iter(signs)) if len(signs) == 1 else self.matrix.total(signs, nests=True)
        ends = _ends(limit.symbol if unit > 0 else _MIRRORED[limit.symbol], edge)
        self._bound(Bound(column, *ends, limit.path, unit in (1, -1)))

    def columns_of(self, name: str) -> range:
        return range(self.first[name], self.first[name] + (self.sizes[name] if name in self.choices else 1))

    def positions(self, flows: Sequence[int]) -> dict[str, int]:
        return {
            name: flows.index(1, first) - first if name in self.choices else flows[first]
            for name, first in self.first.items()
        }


def _ends(symbol: str, edge: Rational) -> tuple[float, float]:
    """Of the whole numbers that compare like this with the edge."""
    lower = {"<": -math.inf, "<=": -math.inf, ">": math.floor(edge) + 1}.get(symbol, math.ceil(edge))
    upper = {">": math.inf, ">=": math.inf, "<": math.ceil(edge) - 1}.get(symbol, math.floor(edge))
    return lower, upper


def in_units(weights: dict[int, Rational]) -> tuple[Signs, Rational] | None:
    """Where all weights have one size: the first of them, and each one's sign against it."""
    unit = next(iter(weights.values()), 1)
    if len(weights) > 1 and not {unit, -unit}.issuperset(weights.values()):
        return None
    return {column: 1 if weight == unit else -1 for column, weight in weights.items()}, unit
