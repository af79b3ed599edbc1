"""Equal chances for kinds that have any number of lots: their agents pass the lots round, as in a circle."""

import math

import numpy as np

from agentnet.algorithms.lottery.lots import SHORTEST
from agentnet.model.values.numbers import Floats, Indices


class Circle:
    """The agents of a kind pass their lots round.

    Lay the turns along a line, each as long as its chance. Those in which the kind has the same lots make one stretch,
    which is cut into equal pieces. From piece to piece the lots move on, until they have gone round once.
    The cuts are at the `offsets` within the `turns`.
    """

    def __init__(self, numbers: Indices, chances: Floats) -> None:
        self._numbers = numbers
        self._before = np.zeros(len(chances))  # by turn: how much of its stretch comes before it
        self._piece = np.zeros(len(chances))  # how long the pieces of its stretch are
        self._stride = np.zeros(len(chances), np.intp)  # by how many agents the lots move on
        stretches: dict[bytes, list[int]] = {}
        for turn, lots in enumerate(numbers):
            stretches.setdefault(lots.tobytes(), []).append(turn)
        turns, offsets = [], []
        for members in map(np.array, stretches.values()):
            # If every lot comes in a multiple of three, say, then the agents can move in threes.
            stride = math.gcd(*np.bincount(numbers[members[0]]).tolist())
            count = numbers.shape[1] // stride
            piece = chances[members].sum() / count
            before = chances[members].cumsum() - chances[members]
            self._before[members], self._piece[members], self._stride[members] = before, piece, stride
            cuts = piece * np.arange(1, count)
            places = np.searchsorted(before, cuts, "right") - 1
            turns.append(members[places])
            offsets.append(cuts - before[places])
        self.turns: Indices = np.concatenate(turns)
        self.offsets: Floats = np.concatenate(offsets)

    def numbers_at(self, turns: Indices, offsets: Floats) -> Indices:
        """The number of each agent's lot, at these offsets within these turns."""
        count = self._numbers.shape[1]
        pieces = ((self._before[turns] + offsets) // self._piece[turns]).astype(np.intp)
        shifts = pieces * self._stride[turns]
        return np.asarray(self._numbers[turns[:, None], (np.arange(count) + shifts[:, None]) % count])


def cut_by_circles(chances: Floats, circles: list[Circle]) -> tuple[Floats, Indices, Floats]:
    """Cut the turns wherever a circle moves on. Returns each piece's chance, its turn, and its middle within that."""
    if not circles:
        return chances, np.arange(len(chances)), chances / 2
    edges = np.append(0, chances.cumsum())
    cuts = np.unique(np.concatenate([edges, *[edges[each.turns] + each.offsets for each in circles]]))
    cuts = cuts[np.diff(cuts, append=np.inf) > SHORTEST]
    middles = (cuts[1:] + cuts[:-1]) / 2
    turns = (np.searchsorted(edges, middles) - 1).clip(0, len(chances) - 1)
    return np.diff(cuts), turns, middles - edges[turns]
