"""What a choice gives the agents below a node, under each criterion.

An *outcome* is a row of numbers, and of two rows the lexicographically greater is better. To join long tables, each
outcome is turned into a *key*: one number that keeps the order, and that `combine` joins with another.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from agentnet.model.interruption import stoppable
from agentnet.model.values.numbers import DIGITS, PLACES, SCALE, Floats, Indices, billionths
from agentnet.model.values.ratios import integers
from agentnet.welfare.goal import Goal
from agentnet.welfare.table import Budget, Rows

Keys = NDArray[Any]

INTEGER_BYTES = 40  # that one of Python's integers takes in an array, besides its digits
KEY_COPIES = 4  # of a table's keys, that exist at once during a join


class Outcomes(ABC):
    combine: np.ufunc

    @abstractmethod
    def of_levels(self, levels: Floats) -> Rows:
        """One agent's outcomes. Its level is infinite if it has no utility."""

    @abstractmethod
    def joined(self, parts: Sequence[Rows]) -> Rows:
        """The outcomes of several groups of agents together, row by row."""

    @abstractmethod
    def keys(self, tables: Sequence[Rows], budget: Budget, longest: int) -> list[Keys]:
        """Keys that can be combined across these tables, in joins of up to `longest` entries."""


class WorstLevels(Outcomes):
    """For maximin, and for feasibility, where all levels are infinite."""

    combine = np.minimum

    def of_levels(self, levels: Floats) -> Rows:
        return levels[:, None]

    def joined(self, parts: Sequence[Rows]) -> Rows:
        return reduce(np.minimum, parts)

    def keys(self, tables: Sequence[Rows], budget: Budget, longest: int) -> list[Keys]:
        return [rows[:, 0] for rows in tables]


class Totals(Outcomes):
    """In billionths, so that they add up exactly."""

    combine = np.add

    def of_levels(self, levels: Floats) -> Rows:
        levels = np.where(levels == np.inf, 0, levels)
        if abs(levels).max(initial=0) < 10 ** (DIGITS - PLACES):
            return np.rint(levels * SCALE).astype(np.int64)[:, None]
        totals = list(map(billionths, levels.tolist()))
        return integers(totals, max(map(abs, totals)))[:, None]

    def joined(self, parts: Sequence[Rows]) -> Rows:
        return reduce(np.add, _with_room_to_add(parts))

    def keys(self, tables: Sequence[Rows], budget: Budget, longest: int) -> list[Keys]:
        return [rows[:, 0] for rows in _with_room_to_add(tables)]


def _with_room_to_add(tables: Sequence[Rows]) -> list[Rows]:
    most = sum([int(abs(rows).max(initial=0)) for rows in tables])
    return [integers(rows, most) for rows in tables]


class SortedLevels(Outcomes):
    """For leximin. A key is a negative number with a digit for each level, which counts the agents at that level.

    The worst level has the highest digit. Each digit's base is just large enough for all agents that can be at its
    level, so a level that only one of them can have takes one bit.
    """

    combine = np.add

    def of_levels(self, levels: Floats) -> Rows:
        return levels[:, None]

    def joined(self, parts: Sequence[Rows]) -> Rows:
        return np.sort(np.hstack(parts), axis=1)

    def keys(self, tables: Sequence[Rows], budget: Budget, longest: int) -> list[Keys]:
        levels = np.unique(np.concatenate([rows.ravel() for rows in tables]))
        digits = [levels.searchsorted(rows) for rows in tables]
        bases = np.ones(len(levels), np.int64)
        for own in stoppable(digits, 16):
            found, counts = _most_in_a_row(own)
            bases[found] += counts

        key_bytes = INTEGER_BYTES + int(np.log2(bases).sum()) // 7
        budget.claim(key_bytes * (len(levels) + sum(map(len, tables)) + KEY_COPIES * longest))
        place_values = [1]
        for base in stoppable(reversed(bases.tolist())):
            place_values.append(place_values[-1] * base)
        beyond_all = place_values.pop()
        penalties = -integers(place_values[::-1], beyond_all)
        return [penalties[own].sum(axis=1) for own in stoppable(digits, 1)]


def _most_in_a_row(digits: Indices) -> tuple[Indices, Indices]:
    """The numbers in these sorted rows, and how often each occurs in one row at most."""
    if digits.shape[1] == 1:
        found = np.unique(digits)
        return found, np.ones(len(found), np.intp)
    columns = np.arange(digits.shape[1])
    is_first = np.diff(digits, axis=1, prepend=-1) != 0
    run_starts = np.maximum.accumulate(np.where(is_first, columns, 0), axis=1)
    most = np.zeros(digits.max() + 1, np.intp)
    np.maximum.at(most, digits, columns - run_starts + 1)
    found = np.flatnonzero(most)
    return found, most[found]


def outcomes_for(goal: Goal) -> Outcomes:
    if goal.criterion.counts_everyone:
        return SortedLevels()
    if goal.criterion.is_total:
        return Totals()
    return WorstLevels()


def ranks_of(rows: Rows) -> Indices:
    """A better outcome has a higher rank, and an equal one the same."""
    order = np.lexsort(rows.T[::-1])
    ordered = rows[order]
    ranks = np.zeros(len(rows), np.intp)
    ranks[order[1:]] = np.cumsum((ordered[1:] != ordered[:-1]).any(axis=1))
    return ranks


def best_for_each(labels: Indices, ranks: Indices) -> Indices:
    """For each label in rising order, the place of its first outcome of the highest rank."""
    order = np.lexsort((-ranks, labels))
    is_first = np.ones(len(order), bool)
    is_first[1:] = labels[order[1:]] != labels[order[:-1]]
    return order[is_first]


def unbeaten(keys: Keys) -> Indices:
    """The places of the keys that are greater than all before them."""
    is_better = np.ones(len(keys), bool)
    is_better[1:] = keys[1:] > np.maximum.accumulate(keys[:-1])
    return np.flatnonzero(is_better)
