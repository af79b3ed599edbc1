"""Comparing, choosing, merging and adding secrets. No branch or index here depends on one.

A *word* is an unsigned 64-bit number, and a *row*, along the last axis, is some words read as one long number. A word
is kept *folded*: its bit of weight `2**w` lies at the place whose six binary digits are those of `w` in reverse. Then
neighbouring bits lie half a word apart, and each step of a comparison halves the word.
"""

from functools import cache
from itertools import zip_longest

import numpy as np
from numpy.typing import NDArray

from agentnet.algorithms.secret.sharing import Circuit, Shared, conjoin

WORD = np.dtype("<u8")
HALVINGS = ((32, "<u8"), (16, "<u4"), (8, "<u2"), (4, "u1"), (2, "u1"), (1, "u1"))
CARRIES = (1, 2, 4, 8, 16, 32)
_FOLDED = [int(f"{weight:06b}"[::-1], 2) for weight in range(64)]

Places = NDArray[np.intp]


def fold(words: Shared) -> Shared:
    """It also unfolds."""
    bits = np.unpackbits(np.ascontiguousarray(words)[..., None].view(np.uint8), axis=-1, bitorder="little")
    return np.packbits(bits.take(_FOLDED, axis=-1), axis=-1, bitorder="little").view(WORD)[..., 0]


def spread(bits: Shared) -> Shared:
    """Words of 64 copies of each bit."""
    return -(bits & 1).astype(WORD)


def greater(x: Shared, y: Shared) -> Circuit[Shared]:
    """A bit for each row. Two stretches are `above` if the higher is, or if that is the `same` and the lower is."""
    above = yield from conjoin(x, ~y)
    same: Shared = ~(x ^ y)
    for half, kind in HALVINGS:
        above, same, low = above.astype(kind, copy=False), same.astype(kind, copy=False), (1 << half) - 1
        high: Shared = same >> half
        both = yield from conjoin(high | high << half, above & low | (same & low) << half)  # two ANDs side by side
        above, same = (above >> half ^ both) & low, both >> half & low
    while (end := above.shape[-1] // 2 * 2) > 0:
        both = yield from conjoin(same[..., 0:end:2] * 3, above[..., 1:end:2] | same[..., 1:end:2] << 1)
        above = np.concatenate([above[..., 0:end:2] ^ both & 1, above[..., end:]], -1)
        same = np.concatenate([both >> 1 & 1, same[..., end:]], -1)
    return above[..., 0]


def select(bits: Shared, x: Shared, y: Shared) -> Circuit[Shared]:
    """Each row of `y` where its bit is set, and otherwise of `x`."""
    return x ^ (yield from conjoin(spread(bits)[..., None], x ^ y))


def best(rows: Shared) -> Circuit[tuple[Shared, list[Shared]]]:
    """The first greatest row along the axis before the last, by a knockout. Also, by stage, whether each second won."""
    stages = []
    while (end := rows.shape[-2] // 2 * 2) > 0:
        firsts, seconds = rows[..., 0:end:2, :], rows[..., 1:end:2, :]
        stages.append((yield from greater(seconds, firsts)))
        rows = np.concatenate([(yield from select(stages[-1], firsts, seconds)), rows[..., end:, :]], -2)
    return rows[..., 0, :], stages


def best_at_once(rows: Shared) -> Circuit[tuple[Shared, Shared]]:
    """The same row, by comparing all pairs in one go. Also a bit for each row, which is set for that one."""
    count = rows.shape[-2]
    firsts, seconds = np.triu_indices(count, 1)
    wins = yield from greater(rows[..., seconds, :], rows[..., firsts, :])
    bouts = np.zeros((count, count), np.intp)
    bouts[seconds, firsts], bouts[firsts, seconds] = np.arange(2 * len(firsts)).reshape(2, -1)
    marks = yield from every(
        np.concatenate([wins, ~wins], -1)[..., bouts[~np.eye(count, dtype=bool)].reshape(count, -1)]
    )
    changes = yield from conjoin(spread(marks[..., 1:, None]), rows[..., 1:, :] ^ rows[..., :1, :])
    return rows[..., 0, :] ^ np.bitwise_xor.reduce(changes, axis=-2), marks


def every(bits: Shared) -> Circuit[Shared]:
    """AND along the last axis."""
    while (end := bits.shape[-1] // 2 * 2) > 0:
        bits = np.concatenate([(yield from conjoin(bits[..., 0:end:2], bits[..., 1:end:2])), bits[..., end:]], -1)
    return bits[..., 0]


def winner(stages: list[Shared], wanted: Shared) -> Circuit[Shared]:
    """A bit for each entrant of one knockout: `wanted` for its winner, and 0 for the others."""
    marks = wanted[:, None]
    for wins in reversed(stages):
        pairs = wins.shape[1]
        seconds = yield from conjoin(marks[:, :pairs], wins)
        played = np.stack([marks[:, :pairs] ^ seconds, seconds], -1).reshape(2, -1)
        marks = np.concatenate([played, marks[:, pairs:]], -1)
    return marks


def look_up(table: Shared, marks: Shared) -> Circuit[Shared]:
    """The entry along the table's first axis that is marked."""
    products = yield from conjoin(table, marks.reshape(marks.shape + (1,) * (table.ndim - 2)))
    return np.asarray(np.bitwise_xor.reduce(products, axis=1))


def merge(x: Shared, y: Shared) -> Circuit[tuple[Shared, list[Shared]]]:
    """Of two ascending lists of rows. Also, by layer, which pairs changed places."""
    layers, order = merging(x.shape[-2], y.shape[-2])
    rows, swaps = np.concatenate([x, y], -2), []
    for lower, upper in layers:
        one, other = rows[..., lower, :], rows[..., upper, :]
        swaps.append((yield from greater(one, other)))
        least = yield from select(swaps[-1], one, other)
        rows[..., lower, :], rows[..., upper, :] = least, one ^ other ^ least
    return rows[..., order, :], swaps


def unmerge(bits: Shared, swaps: list[Shared], left: int) -> Circuit[tuple[Shared, Shared]]:
    """Send a bit for each merged row back to where that row came from."""
    layers, order = merging(left, bits.shape[-1] - left)
    bits = bits[:, np.argsort(order)]
    for (lower, upper), swapped in zip(reversed(layers), reversed(swaps)):
        change = yield from conjoin(swapped, bits[:, lower] ^ bits[:, upper])
        bits[:, lower], bits[:, upper] = bits[:, lower] ^ change, bits[:, upper] ^ change
    return bits[:, :left], bits[:, left:]


def merge_at_once(x: Shared, y: Shared) -> Circuit[Shared]:
    """Of ascending words, by comparing all pairs in one go.

    From `x` and then `y`, each pair that is the wrong way round would change places `i + j` and `i + j + 1`.
    """
    one, other = x[..., :, None, None], y[..., None, :, None]
    changes = (yield from conjoin(spread((yield from greater(one, other)))[..., None], one ^ other))[..., 0]
    rows = np.concatenate([x, y], -1)
    for place in range(x.shape[-1]):
        for start in (place, place + 1):
            rows[..., start : start + y.shape[-1]] ^= changes[..., place, :]
    return rows


@cache
def merging(left: int, right: int) -> tuple[list[Places], Places]:
    """Batcher's odd-even merge: layers of pairs of places to put in order, and then the places in ascending order."""
    if not left or not right or left == right == 1:
        return [np.array([[0], [1]])] * (left * right), np.arange(left + right)
    halves, orders = [], []
    for odd in (0, 1):
        places = np.concatenate([np.arange(odd, left, 2), np.arange(left + odd, left + right, 2)])
        layers, order = merging((left + 1 - odd) // 2, (right + 1 - odd) // 2)
        halves.append([places[layer] for layer in layers])
        orders.append(places[order])
    (evens, odds), count = orders, min(len(orders[1]), len(orders[0]) - 1)
    last = np.stack([odds[:count], evens[1 : count + 1]])
    layers = [np.hstack(pair) for pair in zip_longest(*halves, fillvalue=np.empty((2, 0), np.intp))]
    return [*layers, last], np.concatenate([evens[:1], last.T.ravel(), odds[count:], evens[count + 1 :]])


def add(x: Shared, y: Shared) -> Circuit[Shared]:
    """Of words, with Kogge and Stone's carries."""
    x, y = fold(x), fold(y)
    carries, passes = (yield from conjoin(x, y)), x ^ y
    for distance in CARRIES:
        both = yield from conjoin(passes[..., None], np.stack([carries, passes], -1) << distance)
        carries, passes = carries ^ both[..., 0], both[..., 1]
    return fold(x ^ y ^ carries << 1)
