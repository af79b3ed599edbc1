"""A keeper's join: one entry from each child's table, so that the amounts meet its limit and the outcome is best.

It is the dynamic program for a multiple-choice knapsack. Where a smaller amount is never harder on any limit, a table
is *pruned*: it keeps an entry only if that beats all smaller amounts.
"""

from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from agentnet.algorithms.dpop.nested.limits import Limit
from agentnet.algorithms.dpop.nested.outcomes import Keys, Outcomes, best_for_each, ranks_of, unbeaten
from agentnet.model.interruption import stoppable
from agentnet.model.values.numbers import Indices
from agentnet.welfare.table import Budget, Rows


class Span(NamedTuple):
    """Amounts from `low` to `high`."""

    low: int
    high: int

    def size(self) -> int:
        return max(0, self.high - self.low + 1)


class ChildEntries(NamedTuple):
    """A child's entries by rising amount. `places` say where each is in the table that the child sent."""

    amounts: Indices
    outcomes: Rows
    places: Indices

    def only(self, kept: Indices | slice) -> "ChildEntries":
        return ChildEntries(self.amounts[kept], self.outcomes[kept], self.places[kept])

    def span(self) -> Span:
        return Span(int(self.amounts[0]), int(self.amounts[-1]))


class Packing(NamedTuple):
    """A limit's table. For each child, `choices` has the place in the child's table that each entry takes."""

    amounts: Indices
    outcomes: Rows
    choices: list[Indices]


class _Partial(NamedTuple):
    """The best key for each amount that some of the children take together."""

    amounts: Indices
    keys: Keys


class _Step(NamedTuple):
    """What each entry after a join is made of: an entry from before it, and one of the child's options."""

    earlier: Indices
    option: Indices


def entries_of(amounts: Indices, outcomes: Rows, prunes: bool) -> ChildEntries:
    """The best of a child's entries for each amount."""
    ranks = ranks_of(outcomes)
    places = best_for_each(amounts, ranks)
    if prunes:
        places = places[unbeaten(ranks[places])]
    return ChildEntries(amounts[places], outcomes[places], places)


def windows(spans: Sequence[Span], target: Span) -> list[Span]:
    """After each child, the amounts so far from which the other children can still reach the target."""
    rest_low = sum([span.low for span in spans])
    rest_high = sum([span.high for span in spans])
    low = 0
    high = 0
    found = []
    for span in spans:
        rest_low -= span.low
        rest_high -= span.high
        low = max(low + span.low, target.low - rest_high)
        high = min(high + span.high, target.high - rest_low)
        found.append(Span(low, high))
    return found


def target_span(limit: Limit, spans: Sequence[Span], is_pruned_root: bool) -> Span:
    """The totals that the limit's table must tell apart.

    A pruned root needs only its best entry. So it counts every total as the most that it allows.
    """
    if not is_pruned_root:
        return Span(limit.low, limit.high)
    most = min(limit.high, sum([span.high for span in spans]))
    return Span(most, most)


class Knapsack:
    def __init__(self, limit: Limit, outcomes: Outcomes, budget: Budget, prunes: bool, is_root: bool) -> None:
        self._limit = limit
        self._outcomes = outcomes
        self._budget = budget
        self._prunes = prunes
        self._is_root = is_root

    def pack(self, children: list[ChildEntries], counts_the_worst_off: bool) -> Packing | None:
        """None if nothing meets the limit."""
        if not all(len(child.amounts) for child in children) or self._room_left_by(children) < 0:
            return None
        is_pruned_root = self._prunes and self._is_root
        if is_pruned_root and counts_the_worst_off:
            children = self._from_the_best_worst_level(children)
        room = self._room_left_by(children)
        children = [_within(child, room) for child in children]

        spans = [child.span() for child in children]
        targets = windows(spans, target_span(self._limit, spans, is_pruned_root))
        keys = self._outcomes.keys([child.outcomes for child in children], self._budget, _longest(children, targets))
        partial = _Partial(children[0].amounts, keys[0])
        partial, kept = self._cut_to(partial, targets[0])
        steps = [_Step(kept, kept)]
        for child, own_keys, window in zip(children[1:], keys[1:], targets[1:]):
            if not len(partial.amounts):
                return None
            partial, step = self._join(partial, _Partial(child.amounts, own_keys), window)
            steps.append(step)
        if not len(partial.amounts):
            return None
        return self._traced_back(partial, steps, children)

    def _room_left_by(self, children: Sequence[ChildEntries]) -> int:
        """If each takes its least."""
        return self._limit.high - sum([int(child.amounts[0]) for child in children])

    def _from_the_best_worst_level(self, children: list[ChildEntries]) -> list[ChildEntries]:
        """Without the entries in which someone is worse off than need be. That leaves little room to share."""

        def from_level(level: float) -> list[ChildEntries]:
            # In a pruned table, the worst level rises with the amount.
            return [child.only(slice(child.outcomes[:, 0].searchsorted(level), None)) for child in children]

        def is_too_high(level: float) -> bool:
            return self._room_left_by(from_level(level)) < 0

        levels = np.unique(np.concatenate([child.outcomes[:, 0] for child in children]))
        within_reach_of_all = levels[levels <= min([child.outcomes[-1, 0] for child in children])].tolist()
        first_too_high = bisect_left(within_reach_of_all, True, key=is_too_high)
        return from_level(within_reach_of_all[first_too_high - 1])

    def _cut_to(self, partial: _Partial, window: Span) -> tuple[_Partial, Indices]:
        """The first child's entries within the window, and their places."""
        starts, stops = self._slices(partial.amounts, np.zeros(1, np.int64), window)
        kept = np.arange(starts[0], stops[0])
        return _Partial(np.maximum(partial.amounts[kept], window.low), partial.keys[kept]), kept

    def _slices(self, amounts: Indices, added: Indices, window: Span) -> tuple[list[int], list[int]]:
        """For each added amount, where the amounts start and stop that lead into the window.

        In a pruned table, all that lead to its low end or less leave room enough. The last of them is the best, and
        is counted as leading to that end.
        """
        if self._prunes:
            starts = np.maximum(amounts.searchsorted(window.low - added, "right") - 1, 0)
        else:
            starts = amounts.searchsorted(window.low - added)
        stops = amounts.searchsorted(window.high - added, "right")
        return starts.tolist(), stops.tolist()

    def _join(self, earlier: _Partial, child: _Partial, window: Span) -> tuple[_Partial, _Step]:
        """Each turn of the loop adds one entry of the shorter table to a slice of the longer one."""
        is_child_shorter = len(child.amounts) <= len(earlier.amounts)
        short, long = (child, earlier) if is_child_shorter else (earlier, child)
        totals = self._totals(short.amounts, long.amounts, window)
        best = np.full(len(totals), _below_all(long.keys), long.keys.dtype)
        from_short = np.full(len(totals), -1)
        from_long = np.full(len(totals), -1)
        starts, stops = self._slices(long.amounts, short.amounts, window)
        for place, (start, stop) in stoppable(enumerate(zip(starts, stops)), 16):
            if start >= stop:
                continue
            slots = totals.searchsorted(long.amounts[start:stop] + short.amounts[place])
            keys = self._outcomes.combine(long.keys[start:stop], short.keys[place : place + 1])
            (better,) = (keys > best[slots]).nonzero()
            slots = slots[better]
            best[slots] = keys[better]
            from_short[slots] = place
            from_long[slots] = better + start

        kept = np.flatnonzero(from_short >= 0)
        if self._prunes:
            kept = kept[unbeaten(best[kept])]
        from_earlier, from_child = (from_long, from_short) if is_child_shorter else (from_short, from_long)
        return _Partial(totals[kept], best[kept]), _Step(from_earlier[kept], from_child[kept])

    def _totals(self, one: Indices, other: Indices, window: Span) -> Indices:
        """Rising amounts, among which are all sums within the window, and its low end."""
        if window.size() <= len(one) * len(other):
            return np.arange(window.low, window.high + 1)
        self._budget.claim(3 * one.itemsize * len(one) * len(other))
        sums = np.add.outer(one, other)
        return np.union1d(sums[(sums > window.low) & (sums <= window.high)], [window.low])

    def _traced_back(self, last: _Partial, steps: list[_Step], children: list[ChildEntries]) -> Packing:
        """A root keeps only its first best entry."""
        entries = np.array([last.keys.argmax()]) if self._is_root else np.arange(len(last.amounts))
        amounts = last.amounts[entries]
        chosen = []
        for step, child in stoppable(zip(reversed(steps), reversed(children)), 16):
            chosen.append(child.only(step.option[entries]))
            entries = step.earlier[entries]
        chosen.reverse()
        outcomes = self._outcomes.joined([each.outcomes for each in chosen])
        return Packing(amounts, outcomes, [each.places for each in chosen])


def _within(child: ChildEntries, room: int) -> ChildEntries:
    """Those that take at most so much more than the least."""
    return child.only(slice(child.amounts.searchsorted(child.amounts[0] + room, "right")))


def _longest(children: Sequence[ChildEntries], targets: Sequence[Span]) -> int:
    """The most entries that any step can have."""
    entries = 1
    longest = 1
    for child, window in zip(children, targets):
        entries = min(entries * len(child.amounts), window.size())
        longest = max(longest, entries)
    return longest


def _below_all(keys: Keys) -> float:
    return np.iinfo(np.int64).min if keys.dtype == np.int64 else -np.inf
