"""What one pass optimises. Maximin-then-sum is not among them: ⊕ does not preserve it, so it takes two passes."""

from collections.abc import Sequence
from typing import Literal, cast

import numpy as np
from msgspec import Struct

from agentnet.model.criteria import FEASIBLE, LEXIMIN, MAXIMIN, SUM, Criterion
from agentnet.model.values.numbers import Floats
from agentnet.welfare import leximin, totals
from agentnet.welfare.layout import NO_LEVELS, Layout, Scalars
from agentnet.welfare.table import Budget, Table

GoalName = Literal["leximin", "sum", "maximin", "feasible"]

_CRITERIA = {each.name: each for each in (LEXIMIN, SUM, MAXIMIN, FEASIBLE)}


class Goal(Struct, frozen=True, array_like=True):
    """A criterion that takes one pass, and a `floor` below which no agent may fall.

    A goal crosses the wire, so it holds its criterion by name, as its `order`.
    """

    order: GoalName
    floor: float | None = None

    @classmethod
    def of(cls, criterion: Criterion, floor: float | None = None) -> "Goal":
        assert criterion.name in _CRITERIA
        return cls(cast(GoalName, criterion.name), floor)

    @property
    def criterion(self) -> Criterion:
        return _CRITERIA[self.order]

    @property
    def is_total_alone(self) -> bool:
        """Whether only the total matters, with no floor, so that it makes no difference whose a term is."""
        return self.criterion.is_total and self.floor is None

    def allowed(self, values: Floats) -> Floats:
        """One factor's values as this goal sees them."""
        if self.floor is not None:
            values = np.where(values < self.floor, -np.inf, values)
        if not self.criterion.optimises:
            return np.where(values == -np.inf, -np.inf, np.inf)
        return values

    def table(self, scope: tuple[str, ...], values: Floats) -> Table:
        scores = self.allowed(values)
        if self.criterion.is_total:
            return totals.table_of(scope, scores)
        if self.criterion.counts_everyone:
            return leximin.table_of(scope, scores)
        return Table(scope, scores[..., None], NO_LEVELS)

    def layout(self, tables: Sequence[Table], budget: Budget) -> Layout:
        if self.criterion.is_total:
            return totals.Totals(tables, budget)
        if self.criterion.counts_everyone:
            return leximin.layout_for(tables, budget)
        return Scalars(tables, np.minimum)

    def gist(self, table: Table) -> float:
        """Of a table with no variables: its level under maximin. Otherwise this tells only whether it is -inf."""
        if self.criterion.counts_everyone:
            return float(leximin.lowest(table))
        return float(table.rows[0])


def first_goal(criterion: Criterion) -> Goal:
    return Goal.of(criterion.passes[0])
