"""`min` and `max`, and all that is defined by them, as the least or the greatest of some sums."""

import math
from itertools import product
from typing import NamedTuple

from msgspec.structs import replace

from agentnet.model.compile.ends import ends_of
from agentnet.model.compile.sums import Leaf, Sum, added, compile_sum
from agentnet.model.language.functions import Curvature, curvature_of, options_of, unfolded
from agentnet.model.language.nodes import Node, with_operands
from agentnet.model.terms.base import Domains
from agentnet.model.values.numbers import Rational


class Envelope(NamedTuple):
    """The greatest of its `options` if it is convex, and the least if it is concave."""

    curvature: Curvature
    options: list[Sum]


def envelope_of(leaf: Node, domains: Domains) -> Envelope | None:
    """The leaf as an envelope, if it is one of numbers.

    Options that the domains never let win are left out. So `max(x, 0)` is just `x` where that cannot be negative.
    """
    call = unfolded(leaf)
    curvature = curvature_of(call)
    if curvature is None:
        return None
    contenders = _contenders(call, curvature, domains)
    return Envelope(curvature, list(contenders.values())) if contenders else None


def without_idle_options(node: Node, domains: Domains) -> Node:
    """The same expression, without the arguments of `min` and `max` that the domains never let win."""
    node = with_operands(node, [without_idle_options(each, domains) for each in node.operands])
    curvature = curvature_of(node)
    kept = list(_contenders(node, curvature, domains)) if curvature else []
    if len(kept) == 1:
        return kept[0]
    return with_operands(node, kept) if kept else node


def _contenders(call: Node, curvature: Curvature, domains: Domains) -> dict[Node, Sum]:
    """The options with their sums, but for those that are at best as good as another is at worst.

    There are none if some option is no number.
    """
    options = {each: compile_sum(each, domains) for each in options_of(call)}
    if not all(option.is_numeric(domains) for option in options.values()):
        return {}
    ranges = {}  # of each option's merit: its value under `max`, and its negative under `min`
    for node, option in options.items():
        ends = ends_of(option, domains)
        if ends:
            ranges[node] = sorted([curvature.value * end for end in ends])
    if not ranges:
        return options
    safest = max(ranges, key=ranges.__getitem__)
    idle = {node for node, (_, best) in ranges.items() if node != safest and best <= ranges[safest][0]}
    return {node: option for node, option in options.items() if node not in idle}


def concave_pieces(total: Sum, domains: Domains, most: int) -> list[Sum]:
    """Sums of which this one is the least: each `min` that is added, and each `max` that is taken off, is opened.

    If that would make more than `most` of them, there is only the sum itself.
    """
    kept: list[Leaf] = []
    choices: list[list[Sum]] = []
    for leaf, weight in total.rest:
        envelope = envelope_of(leaf, domains)
        if envelope and _bends_down(envelope, weight):
            weighted = [option.times(weight) for option in envelope.options]
            choices.append([piece for option in weighted for piece in concave_pieces(option, domains, most)])
        else:
            kept.append((leaf, weight))
    if not choices or math.prod(map(len, choices)) > most:
        return [total]
    unopened = replace(total, rest=kept)
    return [added([unopened, *chosen]) for chosen in product(*choices)]


def _bends_down(envelope: Envelope, weight: Rational) -> bool:
    return len(envelope.options) == 1 or envelope.curvature.value * weight < 0
