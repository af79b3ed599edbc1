"""A matrix as a network: a node for each row, and an arc for each column.

Each row has a column for its own total, so that it reads "these add up to nothing". A row that lies within another
stands there by that column, which makes nested limits a tree. If every column is then in two rows at most, and rows can
be turned so that it enters one and leaves the other, the rows conserve flow. Node 0 takes all loose ends.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from agentnet.algorithms.flow.matrix import Entries, Matrix, SignedSum, Wholes
from agentnet.algorithms.flow.nesting import nested
from agentnet.model.errors import LimitError
from agentnet.model.interruption import checkpoint

GROUND = 0
MOST_FLOW = 2**60


class NotANetwork(LimitError):
    def __init__(self, reason: str, *path: str | int) -> None:
        super().__init__(f"this is no flow problem: {reason}", ("agents", *path) if path else ())


class Network(NamedTuple):
    """Flow is conserved at every node, and lies between `lower` and `upper` on every arc."""

    nodes: int
    tails: Wholes
    heads: Wholes
    lower: Wholes
    upper: Wholes


def network_of(matrix: Matrix) -> tuple[Network, Wholes]:
    """The network, and each node's connected component, were there no ground."""
    if sum(map(abs, matrix.lower)) + sum(map(abs, matrix.upper)) > MOST_FLOW:
        raise NotANetwork("its ranges together pass 2**60")
    nesting_rows = [number for number, row in enumerate(matrix.rows) if row.nests]
    # An equation, such as a bus's balance, seldom needs nesting, so equations are first left as they are. The last
    # attempt takes all rows as they are written.
    inequalities = [number for number in nesting_rows if not matrix.is_fixed(matrix.rows[number].total)]
    distinct_attempts = dict.fromkeys([tuple(inequalities), tuple(nesting_rows), ()])
    for inner_rows in distinct_attempts:
        oriented = _oriented(matrix, nested(matrix, inner_rows))
        if oriented:
            return oriented
    raise NotANetwork("its limits overlap in a way that neither nests nor conserves a flow")


def _oriented(matrix: Matrix, sums: Sequence[SignedSum]) -> tuple[Network, Wholes] | None:
    """As `network_of`, with these sums for the rows. None if they cannot be turned so that they conserve a flow."""
    width = len(matrix.lower)
    entries = Entries.of(sums, width, [row.total for row in matrix.rows])
    counts = np.diff(entries.starts)
    if counts.max(initial=0) > 2:
        return None
    # Row r has two states: 2r as it is, and 2r + 1 turned. A column in two rows links their states in pairs.
    firsts = entries.starts[:-1][counts == 2]
    same_sign = entries.signs[firsts] == entries.signs[firsts + 1]
    states = 2 * entries.rows[firsts]
    linked = 2 * entries.rows[firsts + 1] + same_sign
    least = _least_linked(2 * len(sums), np.append(states, states ^ 1), np.append(linked, linked ^ 1))
    if (least[::2] == least[1::2]).any():
        return None
    roots, is_turned = np.divmod(least[::2], 2)
    enters = (entries.signs > 0) != is_turned.astype(bool)[entries.rows]
    tails, heads = np.full((2, width), GROUND)
    heads[entries.columns[enters]] = entries.rows[enters] + 1
    tails[entries.columns[~enters]] = entries.rows[~enters] + 1
    network = Network(len(sums) + 1, tails, heads, np.array(matrix.lower, np.int64), np.array(matrix.upper, np.int64))
    return network, np.append(GROUND, roots + 1)


def _least_linked(count: int, ones: Wholes, others: Wholes) -> Wholes:
    """For each of so many nodes, the least one of its connected component. Each of `ones` is linked to its other."""
    least = np.arange(count)
    while True:
        checkpoint()
        ones = least[ones]
        others = least[others]
        apart = ones != others
        if not apart.any():
            return least
        ones = ones[apart]
        others = others[apart]
        np.minimum.at(least, np.maximum(ones, others), np.minimum(ones, others))
        while ((further := least[least]) != least).any():
            least = further
