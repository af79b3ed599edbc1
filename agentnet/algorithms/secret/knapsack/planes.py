"""Arithmetic on secret numbers of any width, so that an AND gate costs one bit. No branch or index depends on a secret.

Numbers are bit-sliced. An array's last axis goes through the numbers, and the axis before it through their *planes*,
from the most significant bit down. `Bits` have a byte, 0 or 1, for each bit, so that numbers can be picked out.
`Planes` have eight numbers to a byte, and are what gates work on.

The first axis is the two shares. Any further axes in front are carried along, which `cost` relies on.
"""

import numpy as np
from numpy.typing import NDArray

from agentnet.algorithms.secret.circuits import fold, merging
from agentnet.algorithms.secret.sharing import Circuit, Shared, conjoin

Bits = Shared
Planes = Shared
Integers = NDArray[np.int64]

WORD_WIDTH = 64
RIPPLE = 3  # planes that a comparison takes one by one: that needs fewer gates than halving, and hardly more rounds


def width_for(count: int) -> int:
    """The planes that the numbers below `count` need."""
    return max(1, (count - 1).bit_length())


def pack(bits: Bits) -> Planes:
    return np.packbits(bits, axis=-1)


def unpack(planes: Planes, count: int) -> Bits:
    """The first `count` numbers."""
    return np.unpackbits(planes, axis=-1)[..., :count]


def repeated(bits: Bits) -> Planes:
    """A byte for each number, with eight copies of it."""
    return bits * np.uint8(255)


def gather(bits: Bits, places: Integers) -> Planes:
    """The numbers at those public places."""
    planes = np.empty((*bits.shape[:-1], (len(places) + 7) // 8), np.uint8)
    for plane in range(bits.shape[-2]):  # all at once would take eight times the memory of the result
        planes[..., plane, :] = pack(bits[..., plane, :].take(places, axis=-1))
    return planes


def padded(shares: Shared, length: int) -> Shared:
    """With zeros at the end of the last axis, up to that length."""
    zeros = np.zeros((*shares.shape[:-1], length - shares.shape[-1]), np.uint8)
    return np.concatenate([shares, zeros], axis=-1)


def stacked(*parts: Shared) -> Shared:
    """Numbers that have the planes of all these, with those of the first as the most significant."""
    return np.concatenate(parts, axis=-2)


def constants(numbers: Integers, width: int, like: Shared) -> Bits:
    """Public numbers as shares, with the leading axes of `like`."""
    shifts = np.arange(width)[::-1, None]
    bits = (numbers >> shifts & 1).astype(np.uint8)
    return np.broadcast_to(bits, (*like.shape[:-2], *bits.shape))


def bits_of_words(words: Shared) -> Bits:
    """The numbers that an agent has shared as folded words."""
    octets = fold(words).astype(">u8")[..., None].view(np.uint8)
    return np.unpackbits(octets, axis=-1).swapaxes(-1, -2)


def compare(x: Planes, y: Planes) -> Circuit[tuple[Planes, Planes]]:
    """A plane for whether `x` is above `y`, and one for whether they are the same."""
    above, same = yield from _compare_stretches(x[..., ::-1, :], y[..., ::-1, :])
    while above.shape[-2] > 1:
        pairs = above.shape[-2] // 2
        low = np.s_[..., 0 : 2 * pairs : 2, :]
        high = np.s_[..., 1 : 2 * pairs : 2, :]
        unpaired = np.s_[..., 2 * pairs :, :]
        products = yield from conjoin(stacked(same[high], same[high]), stacked(above[low], same[low]))
        above = stacked(above[high] ^ products[..., :pairs, :], above[unpaired])
        same = stacked(products[..., pairs:, :], same[unpaired])
    return above, same


def _compare_stretches(x: Planes, y: Planes) -> Circuit[tuple[Planes, Planes]]:
    """Compare each stretch of `RIPPLE` planes by itself. Here the least significant plane comes first."""
    differ = x ^ y
    above = yield from conjoin(differ[..., ::RIPPLE, :], x[..., ::RIPPLE, :])
    same = ~differ[..., ::RIPPLE, :]
    for offset in range(1, min(RIPPLE, x.shape[-2])):
        differs = differ[..., offset::RIPPLE, :]
        count = differs.shape[-2]  # the last stretch may be short
        # Where this plane differs, x's bit replaces the verdict of the lower planes.
        change = x[..., offset::RIPPLE, :] ^ above[..., :count, :]
        products = yield from conjoin(stacked(differs, differs), stacked(change, same[..., :count, :]))
        above[..., :count, :] ^= products[..., :count, :]
        same[..., :count, :] ^= products[..., count:, :]
    return above, same


def greater(x: Planes, y: Planes) -> Circuit[Planes]:
    above, _ = yield from compare(x, y)
    return above


def select(plane: Planes, x: Planes, y: Planes) -> Circuit[Planes]:
    """Each number of `y` where its bit in the plane is set, and otherwise that of `x`."""
    change = yield from conjoin(plane, x ^ y)
    return x ^ change


def lesser(x: Planes, y: Planes) -> Circuit[Planes]:
    is_above = yield from greater(x, y)
    return (yield from select(is_above, x, y))


def carry(x: Planes, y: Planes, z: Planes) -> Circuit[Planes]:
    """Whether at least two of three bits are set."""
    change = yield from conjoin(x ^ z, y ^ z)
    return z ^ change


def add(x: Planes, y: Planes) -> Circuit[Planes]:
    """The sums, which must fit in the same width."""
    carries = np.zeros_like(x)
    for plane in range(x.shape[-2] - 1, 0, -1):
        at = np.s_[..., plane, :]
        carries[..., plane - 1, :] = yield from carry(x[at], y[at], carries[at])
    return x ^ y ^ carries


def merge(x: Planes, y: Planes, width: int) -> Circuit[Planes]:
    """Merge ascending lists, in which each item is `width` planes."""
    left = x.shape[-2] // width
    right = y.shape[-2] // width
    layers, order = merging(left, right)
    *leading, _, length = x.shape
    items = stacked(x, y).reshape(*leading, left + right, width, length)
    for lower, upper in layers:
        one = items.take(lower, axis=-3)
        other = items.take(upper, axis=-3)
        least = yield from lesser(one, other)
        items[..., lower, :, :] = least
        items[..., upper, :, :] = one ^ other ^ least
    return items.take(order, axis=-3).reshape(*leading, (left + right) * width, length)


def window(planes: Planes, start: Bits, count: int) -> Circuit[Bits]:
    """So many numbers, from a secret place on. Each bit of `start` moves them all by its weight, or does not."""
    width = start.shape[-2]
    for plane in range(width):
        weight = 2 ** (width - 1 - plane)
        reach = weight - 1 + count  # the lower bits can bring no later number into the window
        moves = repeated(start[..., plane : plane + 1, :])
        planes = yield from select(moves, _stretch(planes, 0, reach), _stretch(planes, weight, reach))
    return unpack(planes, count)


def _stretch(planes: Planes, start: int, count: int) -> Planes:
    """At least so many numbers, from a public place on. Those past the end are 0."""
    byte, bit = divmod(start, 8)
    length = (count + 7) // 8
    octets = padded(planes[..., byte : byte + length + 1], length + 1)
    return octets[..., :-1] << bit | octets[..., 1:] >> (8 - bit)
