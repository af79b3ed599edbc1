"""`min` and `max`, and all that is defined by them, as the least or the greatest of some sums."""

import math
from itertools import product
from typing import NamedTuple

from msgspec.structs import replace

from agentnet.model.compile.ends import ends_of
from agentnet.model.compile.sums import Leaf, Sum, added, compile_sum
from agentnet.model.language.functions import Curvature, curvature_of, unfolded
from agentnet.model.language.nodes import Node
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
    options = [compile_sum(each, domains) for each in call.operands]
    if not all(option.is_numeric(domains) for option in options):
        return None
    return Envelope(curvature, _contenders(options, curvature, domains))


def _contenders(options: list[Sum], curvature: Curvature, domains: Domains) -> list[Sum]:
    """Without the options that are at best as good as another is at worst."""
    sign = curvature.value
    ends = [ends_of(option, domains) for option in options]
    worsts = {at: min(sign * each[0], sign * each[1]) for at, each in enumerate(ends) if each}
    bests = {at: max(sign * each[0], sign * each[1]) for at, each in enumerate(ends) if each}
    if not worsts:
        return options
    safest = max(worsts, key=lambda at: (worsts[at], bests[at]))
    return [option for at, option in enumerate(options) if at == safest or bests.get(at, math.inf) > worsts[safest]]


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
