"""A linear program with its numbers as they were written."""

from collections.abc import Sequence
from typing import NamedTuple

from agentnet.algorithms.linear.exact.simplex import Bound, Budget, Tableau
from agentnet.model.language.linear import Linear
from agentnet.model.problem import Claim
from agentnet.model.values.numbers import Rational

Point = Sequence[Rational]
"""A value for each column."""


class Column(NamedTuple):
    lower: Rational
    upper: Rational
    is_integer: bool


class Row(NamedTuple):
    """A requirement: the weighted sum of columns lies from `least` to `most`."""

    weights: dict[int, Rational]
    least: Rational
    most: Bound


class ExactProgram(NamedTuple):
    """`standings` and `claims` are by agent."""

    columns: Sequence[Column]
    rows: Sequence[Row]
    standings: Sequence[Linear[int]]
    claims: Sequence[Claim]

    def standings_at(self, point: Point) -> tuple[Rational, ...]:
        return tuple(
            standing.constant + sum(weight * point[column] for column, weight in standing.weights.items())
            for standing in self.standings
        )

    def relaxation(self, budget: Budget) -> Tableau | None:
        """A tableau whose first variables are the columns, at a point that meets the rows. None if there is none.

        Integer columns may take any value in their ranges.
        """
        budget.spend(len(self.columns))
        tableau = Tableau(budget)
        for column in self.columns:
            nearest_to_zero = min(max(0, column.lower), column.upper)
            tableau.bound(tableau.add_variable(nearest_to_zero), column.lower, column.upper)
        for row in self.rows:
            if row.most is not None and row.least > row.most:
                return None
            tableau.bound(tableau.add_row(row.weights), row.least, row.most)
        return tableau if tableau.make_feasible() else None
