"""A linear program with its numbers as they were written."""

from collections.abc import Sequence
from typing import NamedTuple

from agentnet.algorithms.linear.exact.simplex import Bound, Budget, Tableau
from agentnet.encoding.forms import Form
from agentnet.model.problem import Claim
from agentnet.model.values.numbers import Rational, magnitude

Point = Sequence[Rational]
"""A value for each column."""


class Column(NamedTuple):
    lower: Rational
    upper: Rational
    is_integer: bool

    def nearest_to_zero(self) -> Rational:
        return min(max(0, self.lower), self.upper)


class Row(NamedTuple):
    """A requirement: the weighted sum of columns lies from `least` to `most`."""

    weights: dict[int, Rational]
    least: Rational
    most: Bound


class ExactProgram(NamedTuple):
    """`standings` and `claims` are by agent."""

    columns: Sequence[Column]
    rows: Sequence[Row]
    standings: Sequence[Form]
    claims: Sequence[Claim]

    def standings_at(self, point: Point) -> tuple[Rational, ...]:
        return tuple(
            standing.constant + sum(weight * point[column] for column, weight in standing.weights.items())
            for standing in self.standings
        )

    def loosened(self, share: Rational) -> "ExactProgram":
        """With each requirement on amounts wider by that share of its limit, and of the least that its terms can be."""
        rows = []
        for row in self.rows:
            if all(self.columns[column].is_integer for column in row.weights):
                rows.append(row)
                continue
            terms = [weight * self.columns[column].nearest_to_zero() for column, weight in row.weights.items()]
            margin = share * sum(map(magnitude, [row.least, *terms]))
            rows.append(Row(row.weights, row.least - margin, None if row.most is None else row.most + margin))
        return self._replace(rows=rows)

    def relaxation(self, budget: Budget) -> Tableau | None:
        """A tableau whose first variables are the columns, at a point that meets the rows. None if there is none.

        Integer columns may take any value in their ranges.
        """
        budget.spend(len(self.columns))
        tableau = Tableau(budget)
        for column in self.columns:
            tableau.bound(tableau.add_variable(column.nearest_to_zero()), column.lower, column.upper)
        for row in self.rows:
            if row.most is not None and row.least > row.most:
                return None
            tableau.bound(tableau.add_row(row.weights), row.least, row.most)
        return tableau if tableau.make_feasible() else None
