"""What one pass optimises. Maximin-then-sum is not among them: ⊕ does not preserve it, so it takes two passes."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from msgspec import Struct

from agentnet.model.options import Criterion
from agentnet.model.values.numbers import Floats
from agentnet.welfare import leximin, totals
from agentnet.welfare.layout import NO_LEVELS, Layout, Scalars
from agentnet.welfare.table import Budget, Table


class Goal(Struct, frozen=True, array_like=True):
    """`floor` forbids any agent to fall below it. `feasible` asks only for an assignment that is allowed."""

    order: Literal["leximin", "sum", "maximin", "feasible"]
    floor: float | None = None

    def allowed(self, values: Floats) -> Floats:
        """One factor's values as this goal sees them."""
        if self.floor is not None:
            values = np.where(values < self.floor, -np.inf, values)
        if self.order == "feasible":
            return np.where(values == -np.inf, -np.inf, np.inf)
        return values

    def table(self, scope: tuple[str, ...], values: Floats) -> Table:
        scores = self.allowed(values)
        if self.order == "sum":
            return totals.table_of(scope, scores)
        return (
            leximin.table_of(scope, scores) if self.order == "leximin" else Table(scope, scores[..., None], NO_LEVELS)
        )

    def layout(self, tables: Sequence[Table], budget: Budget) -> Layout:
        if self.order == "leximin":
            return leximin.layout_for(tables, budget)
        return totals.Totals(tables, budget) if self.order == "sum" else Scalars(tables, np.minimum)

    def gist(self, table: Table) -> float:
        """Of a table with no variables: its level under maximin. Otherwise this tells only whether it is -inf."""
        return float(leximin.lowest(table) if self.order == "leximin" else table.rows[0])


def first_goal(criterion: Criterion) -> Goal:
    return Goal("maximin" if criterion == "maximin-sum" else criterion)
