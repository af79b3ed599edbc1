"""Rows under sum. A total is a whole number of 10 ** -places: a float while that is exact, or else an integer."""

import math
from collections.abc import Sequence

import numpy as np

from agentnet.model.interruption import stoppable
from agentnet.model.limits import EXACT_INTEGER
from agentnet.model.values.numbers import PLACES, Floats, billionths
from agentnet.model.values.ratios import decimal_form
from agentnet.welfare.layout import NO_LEVELS, Scalars
from agentnet.welfare.table import Budget, Rows, Table

FEW_CELLS = 100  # Python looks these over sooner than NumPy
OBJECT_BYTES = 56  # a pointer, and the integer behind it


def table_of(scope: tuple[str, ...], levels: Floats) -> Table:
    """A requirement that holds adds nothing."""
    few = levels.ravel().tolist() if levels.size <= FEW_CELLS else None
    if few and all(map(float.is_integer, few)) and (largest := max(map(abs, few))) < EXACT_INTEGER:
        return Table(scope, levels[..., None], NO_LEVELS, largest=largest)
    finite = np.where(np.isfinite(levels), levels, 0.0)
    if short := decimal_form(finite):
        wholes, places = short
    else:
        distinct, inverse = np.unique(finite, return_inverse=True)
        exact = np.array([billionths(level) for level in stoppable(distinct.tolist())], object)
        wholes, places = np.asarray(exact[inverse], object).reshape(levels.shape), PLACES
    rows = np.where(levels == -np.inf, -np.inf, wholes)[..., None]
    return Table(
        scope, rows, NO_LEVELS, places=places, largest=float(np.abs(wholes).max() if wholes.ndim else abs(wholes))
    )


def total_in(table: Table) -> int:
    """Of a table with no variables that allows something, in billionths."""
    return int(int(table.rows[0]) * 10 ** (PLACES - table.places))


class Totals(Scalars):
    def __init__(self, tables: Sequence[Table], budget: Budget) -> None:
        super().__init__(tables, np.add)
        self._places = max([table.places for table in tables])
        factors = [10 ** (self._places - table.places) for table in tables]
        self._largest = math.fsum([table.largest * factor for table, factor in zip(tables, factors)])
        if self._largest >= EXACT_INTEGER / 2 or any([rows.dtype == object for rows in self.inputs]):
            self.row_bytes, self.gist_type = OBJECT_BYTES, object
            budget.claim(OBJECT_BYTES * sum([rows.size for rows in self.inputs]))
            self.inputs = list(map(_as_objects, self.inputs))
        if self._places:
            self.inputs = [rows * factor if factor > 1 else rows for rows, factor in zip(self.inputs, factors)]

    def shortfalls(self, rows: Rows, best: Rows) -> Floats:
        return np.asarray(super().shortfalls(rows, best) * 10 ** (PLACES - self._places), np.float64)

    def finish(self, scope: tuple[str, ...], rows: Rows, forbidden: Rows | None = None) -> Table:
        table = super().finish(scope, rows, forbidden)
        table.places, table.largest = self._places, self._largest
        return table


def _as_objects(rows: Rows) -> Rows:
    if rows.dtype == object:
        return rows
    allowed = rows > -np.inf
    return np.where(allowed, np.where(allowed, rows, 0).astype(np.int64).astype(object), -np.inf)
