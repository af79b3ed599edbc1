"""The best flow where every utility rises with an arc into the ground, as loads on a grid do.

What those arcs can carry together is a polymatroid, so it is best to hand out units greedily: under leximin the lowest
level first, and among equals the largest gain. This does the same without counting units. It offers every load all its
units up to a middle one in that order, and finds the minimum cut. Loads behind the cut will get no more than that, the
others get at least that, and the two sides no longer affect each other. One maximum flow halves every such *group* at
once, so a few dozen do for any size.
"""

from collections.abc import Callable, Sequence

import numpy as np

from agentnet.algorithms.flow.circulation import any_flow, inflow, maximum_flow
from agentnet.algorithms.flow.curves import Curve, Curves
from agentnet.algorithms.flow.matrix import Wholes
from agentnet.algorithms.flow.network import GROUND, MOST_FLOW, Network
from agentnet.model.interruption import checkpoint
from agentnet.model.values.numbers import Floats

Ranks = Callable[[Wholes], tuple[Floats, Floats]]
"""For each load at some flow, two keys that say how soon its next unit is due. They never fall as the flow grows."""


def fill(network: Network, flows: Wholes, arcs: Wholes, curves: Sequence[Curve], by_sum: bool) -> Wholes:
    """`flows` is any flow. Each curve belongs to an arc of its own, which ends at the ground."""
    together, low = Curves(curves), network.lower[arcs]
    high = np.array([curve.peak(*ends) for curve, *ends in zip(curves, low.tolist(), network.upper[arcs].tolist())])

    def ranks(at: Wholes) -> tuple[Floats, Floats]:
        return (-together.gains(at), np.zeros(len(at))) if by_sum else (together.levels(at), -together.levels(at + 1))

    groups = _Groups(network, flows, arcs)
    while (low < high).any():
        group, alone = groups.of_loads(), np.zeros(network.nodes, np.int64)
        np.add.at(alone, group, (high - low).clip(max=2))
        offer = _offer(low, high, group, ranks)
        short = groups.divide(offer - low)
        high = np.where(short, np.where(alone[group] == 1, low, offer), high)
        low = np.where(short, low, offer)
    lower = network.lower.copy()
    lower[arcs] = low
    best = any_flow(network._replace(lower=lower))
    assert best is not None
    return best


def _offer(low: Wholes, high: Wholes, group: Wholes, ranks: Ranks) -> Wholes:
    """Each load's units up to its group's pivot: the weighted median of the loads' middle units."""
    loads, middle = np.arange(len(low)), np.maximum(low, (low + high - 1) // 2)
    first, second = ranks(middle)
    order = np.lexsort((second, first, group))
    running = (high - low)[order].cumsum()
    in_order, totals = group[order], np.zeros(group.max() + 1, np.int64)
    np.add.at(totals, group, high - low)
    halves = totals.cumsum() - totals // 2
    pivot = order[running.searchsorted(halves[group]).clip(in_order.searchsorted(group))]
    least, most = low.copy(), high.copy()
    least[pivot] = most[pivot] = np.minimum(high[pivot], middle[pivot] + 1)
    while (undecided := least < most).any():
        checkpoint()
        trial = (least + most) // 2
        one, two = ranks(trial)
        due = (one < first[pivot]) | (one == first[pivot]) & (
            (two < second[pivot]) | (two == second[pivot]) & (loads < pivot)
        )
        least, most = np.where(undecided & due, trial + 1, least), np.where(undecided & ~due, trial, most)
    return least


class _Groups:
    """What is left of the network: the room on each arc in either direction, and what each node has to give."""

    def __init__(self, network: Network, flows: Wholes, arcs: Wholes) -> None:
        others = np.ones(len(flows), bool)
        others[arcs] = False
        self._places = network.tails[arcs]
        self._tails = np.concatenate([network.tails[others], network.heads[others]])
        self._heads = np.concatenate([network.heads[others], network.tails[others]])
        self._room = np.concatenate([(network.upper - flows)[others], (flows - network.lower)[others]])
        self._supplies = np.zeros(network.nodes, np.int64)
        np.add.at(self._supplies, self._places, (flows - network.lower)[arcs])  # what loads hold now is up for grabs
        self._supplies[GROUND] = 2 * MOST_FLOW
        self._group = np.zeros(network.nodes, np.int64)

    def of_loads(self) -> Wholes:
        return self._group[self._places]

    def divide(self, wanted: Wholes) -> np.ndarray:
        """Which loads are behind the cut. The others are given what they want for good."""
        tails, heads, nodes = self._tails, self._heads, len(self._group)
        demands = np.zeros(nodes, np.int64)
        np.add.at(demands, self._places, wanted)
        flows, short = maximum_flow(tails, heads, self._room, self._supplies, demands)
        kept = np.where(short[tails], 0, flows)
        self._supplies += inflow(Network(nodes, tails, heads, kept, kept), kept) - np.where(short, 0, demands)
        self._room = np.where(short[tails] != short[heads], 0, self._room - kept + np.roll(kept, len(kept) // 2))
        self._group = np.unique(2 * self._group + short, return_inverse=True)[1]
        return np.asarray(short[self._places])
