"""The best flow where curves with one peak have long ranges, by capacity scaling.

Such a problem is convex, so a flow is best once no short move betters it. Each step solves for moves of a few strides
around the present flow, and the stride halves when none helps. So the work grows with a range's digits, not its length.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from agentnet.algorithms.flow.curves import Choice, Curve, Levels, Lines
from agentnet.algorithms.flow.layers import Layers
from agentnet.algorithms.flow.matrix import Wholes
from agentnet.algorithms.flow.network import Network
from agentnet.model.values.numbers import SCALE, billionths

REACH = 2  # strides, either way
SHORT = 24  # units of the average curve, up to which one step over all of them is quicker


def best_flow(
    network: Network, flows: Wholes, choices: Sequence[Choice], curves: Sequence[tuple[int, Curve]], by_sum: bool
) -> Wholes:
    """`flows` is any flow."""
    arcs = np.array([arc for arc, _ in curves], np.int64)
    lengths = (network.upper - network.lower)[arcs]
    if lengths.sum() <= SHORT * len(curves):
        return _solved(Layers(network, choices, curves), by_sum, flows)
    stride = 1 << max(0, int(lengths.max() // REACH).bit_length() - 1)
    while stride:
        origin = flows if stride > 1 else np.zeros_like(flows)  # a choice's arcs must keep their meaning
        lower, upper = -((origin - network.lower) // stride), (network.upper - origin) // stride
        now = (flows - origin)[arcs]
        lower[arcs], upper[arcs] = np.maximum(lower[arcs], now - REACH), np.minimum(upper[arcs], now + REACH)
        near = [
            (arc, _sampled(curve, int(origin[arc]), stride, range(lower[arc], upper[arc] + 1))) for arc, curve in curves
        ]
        layers = Layers(network._replace(lower=lower, upper=upper), choices if stride == 1 else [], near)
        moved = origin + stride * _solved(layers, by_sum)
        is_inside = (abs(moved - flows)[arcs] < REACH * stride).all()
        is_better = _merit(moved, choices, curves, by_sum) > _merit(flows, choices, curves, by_sum)
        if is_better:
            flows = moved
        if is_inside or not is_better:
            stride //= 2
    return flows


def _solved(layers: Layers, by_sum: bool, flows: Wholes | None = None) -> Wholes:
    return layers.largest_total() if by_sum else layers.fairest(flows)


def _sampled(curve: Curve, origin: int, stride: int, steps: range) -> Curve:
    if isinstance(curve, Lines):
        return Lines([(slope * stride, start + slope * origin) for slope, start in curve.lines])
    return Levels(np.array([curve.level(origin + stride * step) for step in steps]), steps.start)


def _merit(flows: Wholes, choices: Sequence[Choice], curves: Sequence[tuple[int, Curve]], by_sum: bool) -> Any:
    chosen = [choice.level(flows) for choice in choices]
    if by_sum:
        return sum([curve.value(int(flows[arc])) for arc, curve in curves]) * SCALE + sum(map(billionths, chosen))
    return sorted([curve.level(int(flows[arc])) for arc, curve in curves] + chosen)
