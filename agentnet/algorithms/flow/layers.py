"""The best flow where utilities are choices among arcs, or short curves, as in giving each person one item.

Leximin wants the fewest agents on the lowest level, then on the next: a minimum-cost flow with lexicographic costs.
Those overflow 64 bits, so it takes as many levels at a time as fit, and keeps only the arcs of zero reduced cost.
"""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from agentnet.algorithms.flow.circulation import any_flow, cheapest_flow, cheapest_only, largest_cost
from agentnet.algorithms.flow.curves import Choice, Curve
from agentnet.algorithms.flow.matrix import Wholes
from agentnet.algorithms.flow.network import Network, NotANetwork
from agentnet.model.interruption import stoppable
from agentnet.model.values.numbers import SCALE, Floats, Rational, billionths


class _Moves(NamedTuple):
    """A unit on the arc puts an agent on the level, or with a change of -1 takes it off."""

    arcs: Wholes
    levels: Floats
    changes: Wholes

    def only(self, index: Any) -> "_Moves":
        return _Moves(self.arcs[index], self.levels[index], self.changes[index])

    def open_in(self, network: Network) -> "_Moves":
        """Those on whose arcs the flow is not yet fixed."""
        return self.only((network.lower < network.upper)[self.arcs])


class Layers:
    """A curve's arc becomes an arc for each unit. The best flow fills those in order, since the curve has one peak."""

    def __init__(self, network: Network, choices: Sequence[Choice], curves: Sequence[tuple[int, Curve]]) -> None:
        self._count = len(network.tails)
        spans = {arc: range(network.lower[arc], network.upper[arc] + 1) for arc, _ in curves}
        option_arcs, _ = _all_options(choices)
        shared = option_arcs[np.isin(option_arcs, list(spans))].tolist()
        for arc in shared:  # it is one agent's curve and another's option, so it carries one unit at most
            spans[arc] = range(spans[arc].start, min(spans[arc].stop, 2))
        self._owners = np.array([arc for arc, span in spans.items() for _ in span[1:]], np.int64)
        firsts = dict(zip(spans, np.cumsum([self._count] + [len(span) - 1 for span in spans.values()]).tolist()))
        self._curves = [(firsts[arc], spans[arc], curve) for arc, curve in curves]
        self._choices = _on_unit_arcs(choices, {arc: firsts[arc] for arc in shared if len(spans[arc]) == 2})
        upper = network.upper.copy()
        upper[list(spans)] = network.lower[list(spans)]
        self._network = Network(
            network.nodes,
            np.concatenate([network.tails, network.tails[self._owners]]),
            np.concatenate([network.heads, network.heads[self._owners]]),
            np.concatenate([network.lower, np.zeros_like(self._owners)]),
            np.concatenate([upper, np.ones_like(self._owners)]),
        )

    def _gathered(self, flows: Wholes) -> Wholes:
        np.add.at(flows, self._owners, flows[self._count :])
        return flows[: self._count]

    def largest_total(self) -> Wholes:
        gains: list[Rational] = [0] * len(self._network.tails)
        for choice in stoppable(self._choices):
            best = billionths(float(choice.levels.max()))
            for arc, level in choice.options():
                gains[arc] += billionths(level) - best if level > -math.inf else 0
        for first, span, curve in stoppable(self._curves, 1):
            for arc, (before, after) in enumerate(pairwise(map(curve.value, span)), first):
                gains[arc] += (after - before) * SCALE
        scale = math.lcm(*{gain.denominator for gain in gains})
        wholes = [int(gain * scale) for gain in gains]
        unit = math.gcd(*wholes) or 1
        if max(map(abs, wholes)) > unit * largest_cost(self._network):
            raise NotANetwork("its utilities have too many digits to add as costs")
        return self._gathered(cheapest_flow(self._network, np.array([-whole // unit for whole in wholes], np.int64)))

    def fairest(self, flows: Wholes | None = None) -> Wholes:
        """The leximin flow. Without curves, it can start from any `flows` that are known."""
        network = self._network
        if flows is None or self._curves:
            flows = any_flow(network)
            assert flows is not None
        moves = self._moves().open_in(network)
        while len(moves.arcs):
            settled = 0
            if not self._curves:
                network, flows, settled = _without_needless_levels(network, flows, moves)
            if not settled:
                costs, settled = _lexicographic_costs(network, moves)
                flows = cheapest_flow(network, costs)
                network = cheapest_only(network, costs, flows)
            moves = moves.only(slice(settled, None)).open_in(network)
        return self._gathered(flows)

    def _moves(self) -> _Moves:
        """Lowest level first."""
        listed = []
        for first, span, curve in stoppable(self._curves, 1):
            for arc, (before, after) in enumerate(pairwise(map(curve.level, span)), first):
                listed += [(arc, before, -1), (arc, after, 1)]
        arcs, levels, changes = np.array(listed).reshape(-1, 3).T
        option_arcs, option_levels = _all_options(self._choices)
        moves = _Moves(
            np.append(option_arcs, arcs.astype(np.int64)),
            np.append(option_levels, levels),
            np.append(np.ones_like(option_arcs), changes.astype(np.int64)),
        )
        return moves.only(moves.levels.argsort(kind="stable"))


def _all_options(choices: Sequence[Choice]) -> tuple[Wholes, Floats]:
    """The arcs and levels of all the choices, one after the other."""
    arcs = np.concatenate([np.empty(0, np.int64), *(choice.arcs for choice in choices)])
    levels = np.concatenate([np.empty(0), *(choice.levels for choice in choices)])
    return arcs, levels


def _on_unit_arcs(choices: Sequence[Choice], unit_arcs: Mapping[int, int]) -> Sequence[Choice]:
    """The choices, with each option moved to the arc that carries its unit, where that is another."""
    if not unit_arcs:
        return choices
    return [Choice(np.array([unit_arcs.get(arc, arc) for arc in arcs.tolist()]), levels) for arcs, levels in choices]


def _without_needless_levels(network: Network, flows: Wholes, moves: _Moves) -> tuple[Network, Wholes, int]:
    """Close the arcs of the lowest levels, as many as some flow does without. Returns how many moves that settles."""
    ends = np.append(np.flatnonzero(np.diff(moves.levels)) + 1, len(moves.levels))

    def closed(count: int) -> Network:
        upper = network.upper.copy()
        upper[moves.arcs[: ends[count - 1] if count else 0]] = 0
        return network._replace(upper=upper)

    def unused_by(some: Wholes) -> int:
        used = np.flatnonzero(some[moves.arcs])
        return int(ends.searchsorted(used[0], "right")) if len(used) else len(ends)

    low = unused_by(flows)
    high = len(ends) + 1
    trial = low + 1  # often no further level can go, which one trial shows
    while high - low > 1:
        found = any_flow(closed(trial))
        if found is None:
            high = trial
        else:
            flows = found
            low = unused_by(found)
        trial = (low + high) // 2
    return closed(low), flows, int(ends[low - 1]) if low else 0


def _lexicographic_costs(network: Network, moves: _Moves) -> tuple[Wholes, int]:
    """For as many of the lowest levels as fit, and the number of moves that they have."""
    counts = np.diff(np.flatnonzero(np.diff(moves.levels)) + 1, prepend=0, append=len(moves.levels))[:64].tolist()
    taken, span = 1, counts[0] + 1
    while taken < len(counts) and (span := span * (counts[taken] + 1)) <= largest_cost(network):
        taken += 1
    weights = [math.prod([count + 1 for count in counts[level + 1 : taken]]) for level in range(taken)]
    end, costs = sum(counts[:taken]), np.zeros(len(network.tails), np.int64)
    np.add.at(costs, moves.arcs[:end], np.repeat(weights, counts[:taken]) * moves.changes[:end])
    return costs, end
