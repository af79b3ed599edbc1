"""Look-alikes take turns, so that each has the same chance of each lot.

Lay the decisions along a line, each as long as its chance. Those in which a kind has the same lots make one stretch,
which is cut into a piece for each of its agents. From piece to piece, the lots move on by one agent.
"""

from collections.abc import Callable

import numpy as np

from agentnet.algorithms.lottery.look_alikes import Kind
from agentnet.model.values.numbers import Floats, Indices

SHORTEST = 1e-11  # cuts that are nearer than this are one


def rotated(chances: Floats, points: Floats, kinds: list[Kind], check: Callable[[int], None]) -> tuple[Floats, Floats]:
    """`check` is told how many decisions there will be."""
    edges = np.append(0, chances.cumsum())
    turns = [_Turns(kind, chances, points) for kind in kinds if kind.columns.size]
    cuts = np.unique(np.concatenate([edges, *[edges[each.decisions] + each.offsets for each in turns]]))
    cuts = cuts[np.diff(cuts, append=np.inf) > SHORTEST]
    middles = (cuts[1:] + cuts[:-1]) / 2
    check(len(middles))
    decisions = (np.searchsorted(edges, middles) - 1).clip(0, len(chances) - 1)
    turned = points[decisions]
    for each in turns:
        turned[:, each.columns] = each.lots_at(decisions, middles - edges[decisions])
    return np.diff(cuts), turned


class _Turns:
    """The cuts of one kind are at these `offsets` within these `decisions`."""

    def __init__(self, kind: Kind, chances: Floats, points: Floats) -> None:
        self.columns, self._count = kind.columns, len(kind.agents)
        self._lots = np.array([lots[np.lexsort(lots.T)] for lots in points[:, kind.columns]])
        stretches: dict[bytes, list[int]] = {}
        for decision, lots in enumerate(self._lots):
            stretches.setdefault(lots.tobytes(), []).append(decision)
        self._before, self._piece = np.zeros(len(chances)), np.full(len(chances), np.inf)
        self.decisions: Indices = np.zeros(0, np.intp)
        self.offsets: Floats = np.zeros(0)
        for members in map(np.array, stretches.values()):
            if (self._lots[members[0]] != self._lots[members[0], 0]).any():
                before = self._before[members] = chances[members].cumsum() - chances[members]
                piece = self._piece[members] = chances[members].sum() / self._count
                places = np.searchsorted(before, cuts := piece * np.arange(1, self._count), "right") - 1
                self.decisions = np.append(self.decisions, members[places])
                self.offsets = np.append(self.offsets, cuts - before[places])

    def lots_at(self, decisions: Indices, offsets: Floats) -> Floats:
        shifts = ((self._before[decisions] + offsets) // self._piece[decisions]).astype(np.intp)
        return np.asarray(self._lots[decisions[:, None], (np.arange(self._count) + shifts[:, None]) % self._count])
