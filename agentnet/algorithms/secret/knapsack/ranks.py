"""Secret ranks, which stand in for levels. Leximin only compares, and a rank has a sixth of the bits of a word."""

import numpy as np

from agentnet.algorithms.secret.knapsack.planes import (
    Bits,
    Planes,
    carry,
    compare,
    pack,
    repeated,
    stacked,
    unpack,
    width_for,
)
from agentnet.algorithms.secret.sharing import Circuit


def ranks_of(levels: Bits) -> Circuit[Bits]:
    """For each level, how many of them are lower. So equal levels have equal ranks."""
    count = levels.shape[-1]
    exceeds = yield from _compare_all(levels)
    ranks = yield from _count_ones(pack(exceeds), width_for(count))
    return unpack(ranks, count)


def _compare_all(levels: Bits) -> Circuit[Bits]:
    """A square whose bit `[j, i]` says whether level `i` is above level `j`.

    To sort would take fewer gates, but about twenty times the rounds.
    """
    count = levels.shape[-1]
    planes = pack(levels)
    # One comparison settles a pair both ways, so each level meets only its own byte of levels and the later ones.
    is_compared = np.arange(count)[:, None] // 8 <= np.arange(planes.shape[-1])
    singles, octets = np.nonzero(is_compared)
    above, same = yield from compare(planes.take(octets, axis=-1), repeated(levels).take(singles, axis=-1))

    def square_of(verdicts: Planes) -> Bits:
        square = np.zeros((*levels.shape[:-2], *is_compared.shape), np.uint8)
        square[..., singles, octets] = verdicts[..., 0, :]
        return unpack(square, count)

    below = ~(above ^ same)
    return np.where(np.tri(count, dtype=bool), square_of(below).swapaxes(-1, -2), square_of(above))


def _count_ones(column: Planes, width: int) -> Circuit[Planes]:
    """How many of each number's bits are set."""
    digits = []
    for _ in range(width - 1):
        digit, column = yield from _add_up_column(column)
        digits.append(digit)
    digits.append(np.bitwise_xor.reduce(column, axis=-2, keepdims=True))  # the last digit has no carry
    return stacked(*reversed(digits))


def _add_up_column(column: Planes) -> Circuit[tuple[Planes, Planes]]:
    """Add two or more planes of one weight, three at a time. Return the one that is left, and all the carries."""
    carries = []
    while column.shape[-2] > 1:
        if column.shape[-2] == 2:
            column = stacked(column, np.zeros_like(column[..., :1, :]))
        third = column.shape[-2] // 3
        x, y, z, rest = np.split(column, [third, 2 * third, 3 * third], axis=-2)
        carries.append((yield from carry(x, y, z)))
        column = stacked(x ^ y ^ z, rest)
    return column, stacked(*carries)
