"""A linear program as arrays. Some of its rows are agents' standings, and the others requirements."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from agentnet.model.values.numbers import Floats, Indices

Mask = NDArray[np.bool_]
NOBODY = -1
LAST_DIGIT = 1e-15


class Agents(NamedTuple):
    """By number. An agent's standing is its row plus its constant."""

    constants: Floats
    priorities: Indices
    weights: Floats

    def first_tier(self, among: Indices | None = None) -> Mask:
        priorities = self.priorities if among is None else self.priorities[among]
        return np.asarray(priorities == priorities.max(initial=-(2**62)))


@dataclass(frozen=True)
class Program:
    """Its entries are sorted by row. Columns lie from `lower` to `upper`, and rows from `least` to `most`.

    Each row has its `agent`, or `NOBODY`.
    """

    rows: Indices
    columns: Indices
    values: Floats
    lower: Floats
    upper: Floats
    is_integer: Mask
    least: Floats
    most: Floats
    agent: Indices
    agents: Agents

    def by_row(self, entries: Floats | Mask) -> Floats:
        return np.bincount(self.rows, entries, len(self.least)).astype(float, copy=False)

    def by_column(self, entries: Floats | Mask) -> Floats:
        return np.bincount(self.columns, entries, len(self.lower)).astype(float, copy=False)

    def activity(self, point: Floats) -> Floats:
        return self.by_row(self.values * point[self.columns])

    def priced_total(self, prices: Floats) -> Floats:
        """Each column's share in the total of the agents' standings at these prices."""
        return self.by_column(self.values * np.append(prices, 0)[self.agent][self.rows])

    def of_agents(self, by_row: Floats) -> Floats:
        """Their standings, from their rows' values."""
        standings = self.agents.constants.copy()
        standings[self.agent[self.agent != NOBODY]] += by_row[self.agent != NOBODY]
        return standings

    def standings(self, point: Floats) -> Floats:
        return self.of_agents(self.activity(point))

    def entry_ends(self) -> tuple[Floats, Floats]:
        one, other = self.values * self.lower[self.columns], self.values * self.upper[self.columns]
        return np.minimum(one, other), np.maximum(one, other)

    def reaches(self) -> Floats:
        """How far from 0 each column can be."""
        return np.maximum(abs(self.lower), abs(self.upper))

    def row_sizes(self, scales: Floats) -> Floats:
        """Each row's largest term, with the columns at these sizes."""
        sizes = np.zeros(len(self.least))
        np.maximum.at(sizes, self.rows, abs(self.values) * scales[self.columns])
        return sizes

    def sole_owners(self, owners: Indices) -> Indices:
        """For each row, the agent that owns all its columns, or `NOBODY`."""
        lowest, highest = np.full(len(self.least), 2**62), np.full(len(self.least), NOBODY)
        np.minimum.at(lowest, self.rows, owners[self.columns])
        np.maximum.at(highest, self.rows, owners[self.columns])
        return np.where(lowest == highest, highest, NOBODY)

    def part(self, rows: Mask, columns: Mask, point: Floats) -> "Program":
        """The other columns are fixed at the point, so agents' constants take them in."""
        is_kept = columns[self.columns]
        fixed = self.by_row(np.where(is_kept, 0, self.values * point[self.columns]))
        entries = is_kept & rows[self.rows]
        return Program(
            (rows.cumsum() - 1)[self.rows[entries]],
            (columns.cumsum() - 1)[self.columns[entries]],
            self.values[entries],
            *(self.lower[columns], self.upper[columns], self.is_integer[columns]),
            *((self.least - fixed)[rows], (self.most - fixed)[rows], self.agent[rows]),
            self.agents._replace(constants=self.of_agents(fixed)),
        )

    def with_columns(self, lower: Floats, upper: Floats) -> "Program":
        return replace(
            self,
            lower=np.append(self.lower, lower),
            upper=np.append(self.upper, upper),
            is_integer=np.append(self.is_integer, np.zeros(len(lower), bool)),
        )

    def with_rows(self, rows: Indices, columns: Indices, values: Floats, least: Floats) -> "Program":
        """Requirements, numbered from 0, that have no upper limit."""
        order = np.argsort(rows, kind="stable")
        return replace(
            self,
            rows=np.append(self.rows, rows[order] + len(self.least)),
            columns=np.append(self.columns, columns[order]),
            values=np.append(self.values, values[order]),
            least=np.append(self.least, least),
            most=np.append(self.most, np.full(len(least), np.inf)),
            agent=np.append(self.agent, np.full(len(least), NOBODY)),
        )

    def with_at_least(self, weights: Floats, least: float) -> "Program":
        """With the requirement `weights @ point >= least`."""
        columns = np.flatnonzero(weights)
        return self.with_rows(np.zeros_like(columns), columns, weights[columns], np.array([least]))

    def relaxed(self) -> "Program":
        return replace(self, is_integer=np.zeros_like(self.is_integer))

    def with_integers_at(self, point: Floats) -> "Program":
        """With the integer columns fixed. In requirements they join the limits, or a big M would set the tolerance."""
        integers = point.round()
        is_moved = self.is_integer[self.columns] & (self.agent[self.rows] == NOBODY)
        moved = self.by_row(np.where(is_moved, self.values * integers[self.columns], 0))
        return replace(
            self.relaxed(),
            rows=self.rows[~is_moved],
            columns=self.columns[~is_moved],
            values=self.values[~is_moved],
            lower=np.where(self.is_integer, integers, self.lower),
            upper=np.where(self.is_integer, integers, self.upper),
            least=_difference(self.least, moved),
            most=_difference(self.most, moved),
        )

    def with_floors(self, floors: Floats) -> "Program":
        """With a least standing for each agent."""
        by_agent = np.append(floors - self.agents.constants, -np.inf)  # the last is nobody's
        return replace(self, least=np.maximum(self.least, by_agent[self.agent]))


def _difference(limits: Floats, amounts: Floats) -> Floats:
    """The limits less the amounts, and exactly 0 where only rounding is left."""
    difference = limits - amounts
    return np.where(abs(difference) <= LAST_DIGIT * abs(amounts), 0, difference)
