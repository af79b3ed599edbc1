"""Where a join puts each pair of entries, which follows from the public amounts alone."""

from typing import NamedTuple

import numpy as np

from agentnet.algorithms.secret.knapsack.planes import Integers

NO_ENTRY = -1


class Splits(NamedTuple):
    """All ways to split each amount between a `left` and a `right` entry, laid out for `Planes`.

    Eight amounts in a row make a *group*, and a byte holds one split of each of them. So rival splits are at the same
    bit of different bytes, and a knockout moves only whole bytes. `sizes` has each group's number of bytes. An amount
    with fewer splits than that is filled up with `NO_ENTRY`.
    """

    left: Integers
    right: Integers
    sizes: Integers
    amounts: int


def places_within(sizes: Integers) -> Integers:
    """Each item's place in its own group, for groups of those sizes that lie one after another."""
    return np.arange(sizes.sum()) - np.repeat(_starts_of(sizes), sizes)


def _starts_of(sizes: Integers) -> Integers:
    return np.cumsum(sizes) - sizes


def splits_of(left: Integers, right: Integers) -> Splits:
    """From the amounts of two tables. The splits of each amount are in the order of the left entries."""
    totals = np.add.outer(left, right).ravel()
    pairs = np.argsort(totals, kind="stable")
    _, counts = np.unique(totals, return_counts=True)
    sizes = np.maximum.reduceat(counts, np.arange(0, len(counts), 8))

    group, bit = np.divmod(np.repeat(np.arange(len(counts)), counts), 8)
    byte = _starts_of(sizes)[group] + places_within(counts)
    entries = np.full((2, 8 * sizes.sum()), NO_ENTRY)
    entries[:, 8 * byte + bit] = np.divmod(pairs, len(right))
    return Splits(entries[0], entries[1], sizes, len(counts))
