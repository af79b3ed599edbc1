"""The problem's variables as the columns of a matrix, and its constraints as rows and bounds."""

from collections.abc import Sequence
from fractions import Fraction
from operator import add

import numpy as np
from msgspec import Struct

from agentnet.algorithms.flow.limits import Constraint, Restriction, SumLimit
from agentnet.algorithms.flow.matrix import Matrix, SignedSum
from agentnet.algorithms.flow.network import NotANetwork
from agentnet.model.compile.clauses import Bound
from agentnet.model.compile.origin import Origin
from agentnet.model.compile.separable import Separable
from agentnet.model.language.nodes import MIRRORED
from agentnet.model.terms.base import Domains
from agentnet.model.values.numbers import Rational

Weights = dict[int, Rational]
"""By column."""


class ColumnBound(Struct, frozen=True, gc=False):
    """What a requirement asks of a column. It `is_in_units` if the requirement counts as the column does."""

    column: int
    lower: float
    upper: float
    origin: Origin | None
    is_in_units: bool = False


class Columns:
    """A variable is one column, its position. A *choice* has a column for each value instead, of which one is 1."""

    def __init__(self, domains: Domains, choices: set[str]) -> None:
        self.matrix = matrix = Matrix()
        self.choices = choices
        self.first: dict[str, int] = {}
        self.bounds: list[ColumnBound] = []
        self.sizes = {name: len(domain.values) for name, domain in domains.items()}
        for name, size in self.sizes.items():
            self.first[name] = len(matrix.lower)
            if name in choices:
                matrix.choice(size)
            else:
                matrix.column(0, size - 1)

    def weights(self, total: Separable) -> Weights:
        """The weight of each column in the sum."""
        columns = list(map(add, map(self.first.__getitem__, total.marked), total.positions))
        weights = list(total.marks)
        for name, slope in total.slopes.items():
            first = self.first[name]
            if name in self.choices:
                columns += range(first + 1, first + self.sizes[name])
                weights += [slope * position for position in range(1, self.sizes[name])]
            else:
                columns.append(first)
                weights.append(slope)
        by_column = dict(zip(columns, weights))
        if len(by_column) < len(columns):
            return _added_up(columns, weights)
        return by_column

    def add(self, constraint: Constraint) -> None:
        if isinstance(constraint, SumLimit):
            self._impose(constraint)
        else:
            self._restrict(constraint)

    def _bound(self, bound: ColumnBound) -> None:
        self.bounds.append(bound)
        self.matrix.limit(bound.column, bound.lower, bound.upper)

    def _restrict(self, restriction: Restriction) -> None:
        scope, allowed, origin = restriction
        if not allowed.any():
            self.matrix.column(1, 0)  # bounds that cross allow nothing
        elif scope and scope[0] in self.choices:
            for position in np.flatnonzero(~allowed).tolist():
                self._bound(ColumnBound(self.first[scope[0]] + position, 0, 0, origin))
        elif scope:
            positions = np.flatnonzero(allowed)
            self._bound(ColumnBound(self.first[scope[0]], int(positions[0]), int(positions[-1]), origin))

    def _impose(self, limit: SumLimit) -> None:
        uniform = as_signs(self.weights(limit.total))
        if uniform is None:
            path = limit.origin.path[1:] if limit.origin else ()
            raise NotANetwork("the terms of this sum have different weights", *path)
        terms, unit = uniform
        column = self.column_for(terms, nests=True)
        room = limit.bound.edge - limit.total.constant
        symbol = limit.bound.symbol if unit > 0 else MIRRORED[limit.bound.symbol]
        is_in_units = unit in (1, -1)
        lower, upper = Bound(symbol, room * unit if is_in_units else Fraction(room) / unit).whole_ends()
        self._bound(ColumnBound(column, lower, upper, limit.origin, is_in_units))

    def column_for(self, terms: SignedSum, nests: bool) -> int:
        """A column that equals the sum: its only term, or the total of a new row."""
        if len(terms.added) == 1 and not terms.subtracted:
            return terms.added[0]
        return self.matrix.total(terms, nests)

    def columns_of(self, name: str) -> range:
        return range(self.first[name], self.first[name] + (self.sizes[name] if name in self.choices else 1))

    def positions(self, flows: Sequence[int]) -> dict[str, int]:
        return {
            name: flows.index(1, first) - first if name in self.choices else flows[first]
            for name, first in self.first.items()
        }


def _added_up(columns: Sequence[int], weights: Sequence[Rational]) -> Weights:
    """The total weight of each column that has any."""
    totals: Weights = {}
    for column, weight in zip(columns, weights):
        totals[column] = totals.get(column, 0) + weight
    return {column: weight for column, weight in totals.items() if weight}


def as_signs(weights: Weights) -> tuple[SignedSum, Rational] | None:
    """The sum as a multiple of a signed sum in which the lowest column is added. None if the weights differ in size."""
    columns = sorted(weights)
    unit = weights[columns[0]] if columns else 1
    distinct = set(weights.values()) if len(columns) > 1 else ()
    if len(distinct) <= 1:
        return SignedSum.adding(columns), unit
    if distinct != {unit, -unit}:
        return None
    return SignedSum.of({column: 1 if weight == unit else -1 for column, weight in weights.items()}), unit
