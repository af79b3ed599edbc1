"""The circuits that make a table from others: joining two, limiting one, and finding the best entries."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from agentnet.algorithms.secret.circuits import every
from agentnet.algorithms.secret.knapsack.planes import (
    Bits,
    Integers,
    Planes,
    constants,
    gather,
    pack,
    padded,
    stacked,
    unpack,
    width_for,
    window,
)
from agentnet.algorithms.secret.knapsack.rows import RowFormat, allowed_in, better, utilities_in
from agentnet.algorithms.secret.knapsack.splits import places_within, splits_of
from agentnet.algorithms.secret.sharing import Circuit


class Table(NamedTuple):
    """A secret row for each of the public `amounts`."""

    amounts: Integers
    rows: Bits


class Chosen(NamedTuple):
    """A new table's rows. Their `origins` are the numbers of the entries that they were made of, stacked."""

    rows: Bits
    origins: Bits


def all_of(conditions: Sequence[Bits]) -> Circuit[Bits]:
    """AND of arrays of one shape."""
    planes = yield from every(np.stack([pack(each) for each in conditions], axis=-1))
    return unpack(planes, conditions[0].shape[-1])


def limited(rows: Bits, conditions: Sequence[Bits]) -> Circuit[Bits]:
    """The rows, forbidden wherever one of the conditions is not set."""
    allowed = yield from all_of([allowed_in(rows), *conditions])
    return stacked(allowed, utilities_in(rows))


def join(left: Table, right: Table, row_format: RowFormat) -> Circuit[Chosen]:
    """The best split of each amount that the two can add up to, in ascending order of those."""
    splits = splits_of(left.amounts, right.amounts)
    rows = yield from row_format.combine(_entries(left.rows, splits.left), _entries(right.rows, splits.right))
    compared = rows.shape[-2]
    rows = stacked(rows, _entries(_numbers(left), splits.left), _entries(_numbers(right), splits.right))
    winners = yield from _knockout(rows, splits.sizes, compared)
    return _chosen(unpack(winners, splits.amounts), compared)


def running_best(table: Table) -> Circuit[Chosen]:
    """The best entry with at most each amount, in ascending order of those. Of equals, the least amount wins."""
    compared = table.rows.shape[-2]
    count = len(table.amounts)
    rows = stacked(table.rows, _numbers(table))[..., np.argsort(table.amounts)]
    distance = 1
    while distance < count:
        winners = yield from better(pack(rows[..., :-distance]), pack(rows[..., distance:]), compared)
        rows[..., distance:] = unpack(winners, count - distance)
        distance *= 2
    return _chosen(rows, compared)


def best_entry(table: Table) -> Circuit[Chosen]:
    """The first of the best entries."""
    return (yield from _best_of_all(stacked(table.rows, _numbers(table)), table.rows.shape[-2]))


def best_within(left: Table, right: Table, capacity: Bits, row_format: RowFormat) -> Circuit[Chosen]:
    """The best pair of entries that take at most a secret capacity, if `right` is a running best.

    Each left entry then has one partner that matters: the last that fits in the room that it leaves. To move the
    right table by the capacity brings all partners to public places, so that no other pairs are made.
    """
    most_left = int(left.amounts.max())
    rooms = np.arange(-most_left, most_left + right.amounts[-1] + 1)
    last_fitting = np.searchsorted(right.amounts, rooms, side="right") - 1  # `NO_ENTRY` where the room is negative
    by_room = _entries(stacked(right.rows, _numbers(right)), last_fitting)
    moved = yield from window(by_room, capacity, most_left + 1)
    partners = _chosen(moved[..., most_left - left.amounts], right.rows.shape[-2])

    combined = yield from row_format.combine(pack(left.rows), pack(partners.rows))
    rows = unpack(combined, len(left.amounts))
    return (yield from _best_of_all(stacked(rows, _numbers(left), partners.origins), rows.shape[-2]))


def _numbers(table: Table) -> Bits:
    """Each entry's own number."""
    count = len(table.amounts)
    return constants(np.arange(count), width_for(count), table.rows)


def _entries(bits: Bits, numbers: Integers) -> Planes:
    """Those entries. `NO_ENTRY` counts from the end, where it finds a forbidden row of zeros."""
    return gather(padded(bits, bits.shape[-1] + 1), numbers)


def _chosen(bits: Bits, compared: int) -> Chosen:
    return Chosen(bits[..., :compared, :], bits[..., compared:, :])


def _knockout(rows: Planes, sizes: Integers, compared: int) -> Circuit[Planes]:
    """Reduce each group of bytes to one, which has at each bit the first of the group's best rows there."""
    while sizes.max() > 1:
        is_second = places_within(sizes) % 2 == 1
        seconds = np.flatnonzero(is_second)
        winners = yield from better(rows.take(seconds - 1, axis=-1), rows.take(seconds, axis=-1), compared)
        rows[..., seconds - 1] = winners
        rows = rows.compress(~is_second, axis=-1)
        sizes = (sizes + 1) // 2
    return rows


def _best_of_all(bits: Bits, compared: int) -> Circuit[Chosen]:
    """The first of the best rows, by a knockout of neighbours."""
    while bits.shape[-1] > 1:
        pairs = (bits.shape[-1] + 1) // 2
        bits = padded(bits, 2 * pairs)
        winners = yield from better(pack(bits[..., 0::2]), pack(bits[..., 1::2]), compared)
        bits = unpack(winners, pairs)
    return _chosen(bits, compared)
