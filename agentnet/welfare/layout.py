"""A layout puts the inputs of one join into a common form, and knows how their rows combine and compare."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import reduce
from typing import Any

import numpy as np

from agentnet.model.values.numbers import Floats, Indices
from agentnet.welfare.table import Rows, Table

NO_LEVELS = np.empty(0)


class Layout(ABC):
    inputs: list[Rows]
    row_bytes: int
    gist_operator: np.ufunc = np.minimum
    gist_is_all = False
    gist_type: type[Any] = float

    @abstractmethod
    def combine(self, parts: Sequence[Rows]) -> Rows:
        """The ⊕ of one block of each input. Blocks broadcast against each other."""

    @abstractmethod
    def best(self, rows: Rows) -> Indices:
        """For rows of shape (cases, options, row), each case's first best option."""

    @abstractmethod
    def gists(self) -> list[Floats]:
        """One float per row of each input. Combined by `gist_operator`, a higher gist means a better row."""

    def tie_breakers(self, cells: Sequence[Indices]) -> Iterator[Rows]:
        """Keys, lower better and most telling first, that order the combined cells where gists tie."""
        return iter(())

    @abstractmethod
    def finish(self, scope: tuple[str, ...], rows: Rows, forbidden: Rows | None = None) -> Table:
        """The table of the chosen rows."""

    @abstractmethod
    def shortfalls(self, rows: Rows, best: Rows) -> Floats:
        """Grade each row against a best one that broadcasts to it. Higher is nearer, and -inf is forbidden.

        Under leximin a grade is the lowest level at which the row is worse, and +inf for a tie. Under sum it is
        the loss in billionths, negated. Grades of independent choices combine by `gist_operator`.
        """

    def gather(self, cells: Sequence[Indices]) -> Rows:
        """The combined rows at flat positions of each input."""
        return self.combine(
            [rows.reshape(-1, rows.shape[-1]).take(at, axis=0, mode="clip") for rows, at in zip(self.inputs, cells)]
        )


class Scalars(Layout):
    """Sum and maximin: a row is one number."""

    row_bytes = 8
    gist_is_all = True

    def __init__(self, tables: Sequence[Table], operator: np.ufunc) -> None:
        self.inputs = [table.rows for table in tables]
        self.gist_operator = operator

    def combine(self, parts: Sequence[Rows]) -> Rows:
        return reduce(self.gist_operator, parts)

    def best(self, rows: Rows) -> Indices:
        return np.asarray(rows[..., 0].argmax(axis=1))

    def shortfalls(self, rows: Rows, best: Rows) -> Floats:
        return np.asarray(rows[..., 0] - np.where(best > -np.inf, best, 0)[..., 0])

    def gists(self) -> list[Floats]:
        return [rows.ravel() for rows in self.inputs]

    def finish(self, scope: tuple[str, ...], rows: Rows, forbidden: Rows | None = None) -> Table:
        return Table(scope, rows if forbidden is None else np.where(forbidden[..., None], -np.inf, rows), NO_LEVELS)
