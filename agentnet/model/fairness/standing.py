"""An agent's *standing* is what it is compared by. It rises with its utility, so algorithms take it for one.

It is the mean of the utility and the past, over the weight. A step is taken off for each lighter weight that there is,
which is less than any two quotients differ by, and a span for each lower priority, which is more than all do. Linear
programs have no digits to spare for those, so their footing is *flat*, and they go by the weights and priorities.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from fractions import Fraction
from typing import Annotated, Any

from msgspec import Meta, Struct
from msgspec.structs import replace

from agentnet.model.compile.extent import extent_of
from agentnet.model.errors import InputError, LimitError
from agentnet.model.fairness.draw import drawn
from agentnet.model.language.nodes import Constant, fraction, operation
from agentnet.model.options import IN_REAL_AMOUNTS, Options
from agentnet.model.problem import Claim, Part
from agentnet.model.terms.base import Cells, Domains, Term
from agentnet.model.terms.computed import Expression, Function
from agentnet.model.terms.tables import Rows, Table
from agentnet.model.values.domain import Value
from agentnet.model.values.numbers import SCALE, Rational, rational
from agentnet.model.values.ratios import Ratios

SPAN = 10**6  # with nine places, a few of these still fit in a float
LARGEST_WHOLE = 10**15
LARGEST_SECRET = 10**9  # a secret run's words hold nine times as much

Pasts = Mapping[str, Sequence[float]]


class Footing(Struct, frozen=True, gc=False, omit_defaults=True):
    """What all agents of a run must share to work out their standings. It is public.

    `weights` and `priorities` are all that occur, in rising order, or none where claims are left aside. Only one who
    holds every part can fit the `scale` and the `span` to the utilities, and know that standings are `whole` numbers.
    """

    draw: str = ""
    is_sum: bool = False
    weights: tuple[float, ...] = ()
    priorities: tuple[int, ...] = ()
    remember: Annotated[int, Meta(ge=0)] = 0
    scale: Annotated[int, Meta(ge=1)] = 1
    span: Annotated[int, Meta(ge=1)] = SPAN
    whole: bool = False
    flat: bool = False

    @property
    def is_fitted(self) -> bool:
        return (self.scale, self.span, self.whole) != (1, SPAN, False)

    @property
    def is_even(self) -> bool:
        return len(self.weights) < 2 and len(self.priorities) < 2 and not self.remember

    def scales(self, past: Sequence[float]) -> bool:
        """Whether an agent with this past has a standing that is not just its utility."""
        if not self.weights:
            return False
        if self.is_sum:  # a total takes no past, so having one must not decide who is multiplied
            return not self.is_even
        return bool(past) or not self.is_even


def footing_of(claims: Mapping[str, Claim], options: Options, has_reals: bool) -> Footing:
    """From the claims of the agents that have a utility."""
    weights, priorities = distinct(claims.values())
    if options.criterion.is_total and len(priorities) > 1:
        first = next(name for name, claim in claims.items() if claim.priority)
        raise InputError("a total knows no priorities; choose another criterion", ("agents", first, "priority"))
    if options.criterion.is_total and len(weights) == 1:
        weights = ()  # one common weight changes no ranking, and without it parties of older releases agree
    is_flat = has_reals or options.lottery or options.algorithm in IN_REAL_AMOUNTS
    return Footing(options.order or "", options.criterion.is_total, weights, priorities, options.remember, flat=is_flat)


def distinct(claims: Iterable[Claim]) -> tuple[tuple[float, ...], tuple[int, ...]]:
    found = set(claims)
    return tuple(sorted({each.weight for each in found})), tuple(sorted({each.priority for each in found}))


def footing_for(parts: Sequence[Part], options: Options) -> Footing | None:
    """For one who holds every part."""
    if options.draw is None:
        return None
    claims = {part.name: part.claim for part in parts if part.utility and options.criterion.heeds_claims}
    largest = LARGEST_SECRET if "secret" in (options.algorithm, options.disclose) else LARGEST_WHOLE
    has_reals = any([domain.is_real for part in parts for domain in part.domains.values()])
    return _fitted(footing_of(claims, options, has_reals), parts, options.after, largest)


def _fitted(footing: Footing, parts: Sequence[Part], pasts: Pasts, largest: int) -> Footing:
    """Whole standings are exact at any size, and far quicker to solve."""
    if footing.is_even or footing.is_sum or footing.flat:
        return footing
    most, bottom, count = 1.0, 1, len(footing.weights)
    for part in [part for part in parts if part.utility]:
        (factor, offset), extent = _quotient(footing, part.claim, pasts.get(part.name, ())), extent_of(part)
        most = max(most, count * (factor * extent.most + abs(offset) + 1 / SCALE))
        grain = extent.bottom and (factor / extent.bottom).denominator
        bottom = math.lcm(bottom, grain, offset.denominator) if bottom < largest else 0
    if most == math.inf:
        return footing
    tiers = len(footing.priorities)
    is_whole = 0 < bottom <= largest / (4 * (most + count) * tiers)
    scale = bottom if is_whole else 10 ** max(0, math.floor(math.log10(SPAN / (4 * most * tiers))))
    return replace(footing, scale=scale, span=2 * math.ceil(scale * most) + 2 * count + 2, whole=is_whole)


def _quotient(footing: Footing, claim: Claim, past: Sequence[float]) -> tuple[Fraction, Fraction]:
    """As a factor of the utility, and an offset. A weight that all have changes nothing."""
    factor = Fraction(1, len(past) + 1) / (rational(claim.weight) if len(footing.weights) > 1 else 1)
    return factor, factor * sum(map(rational, past))


def prepared(part: Part, footing: Footing, past: Sequence[float] = ()) -> Part:
    """The part as algorithms see it: with its standing for a utility, and in the order of the draw.

    Priorities are kept apart only if it passes `check_size`.
    """
    if part.utility and footing.scales(past):
        factor, offset = _standing(part, footing, past)
        terms = [_times(term, factor, 0 if at else offset, part.domains) for at, term in enumerate(part.utility)]
        part = part._replace(utility=tuple(terms))
    return drawn(part, footing.draw)


def check_size(part: Part, footing: Footing, past: Sequence[float] = ()) -> None:
    """Raise `LimitError` if the part's standing could reach into that of another priority."""
    if not part.utility or not footing.scales(past) or footing.is_sum or footing.flat or len(footing.priorities) < 2:
        return
    factor, offset = _scaled_quotient(footing, part.claim, past)
    most = extent_of(part).most
    if 2 * (factor * most + abs(offset) + 1) < footing.span:
        return
    cause = "with priorities, a utility needs a known bound; write it in smaller terms"
    if most < math.inf:
        limit = float((footing.span / 2 - 1 - abs(offset)) / factor)
        cause = f"with priorities, this utility must stay below {limit:.6g} in size; scale all utilities down"
    raise LimitError(cause, ("agents", part.name, "utility"))


def _scaled_quotient(footing: Footing, claim: Claim, past: Sequence[float]) -> tuple[Fraction, Fraction]:
    factor, offset = _quotient(footing, claim, past)
    scale = len(footing.weights) * footing.scale
    return factor * scale, offset * scale


def _standing(part: Part, footing: Footing, past: Sequence[float]) -> tuple[Rational, Rational]:
    """The standing as a factor of the utility, and an offset."""
    claim, weights, priorities = part.claim, footing.weights, footing.priorities
    if claim.weight not in weights or claim.priority not in priorities:
        raise InputError("the coordinator has misstated its weight or priority", ("agents", part.name))
    if footing.is_sum:
        return rational(claim.weight), 0
    if footing.flat:  # no standing is smaller than its utility, so a tolerance holds for both
        factor, offset = _quotient(footing, claim, past)
        heaviest = rational(weights[-1]) if len(weights) > 1 else 1
        return factor * heaviest, offset * heaviest
    factor, offset = _scaled_quotient(footing, claim, past)
    steps = Fraction(weights.index(claim.weight), 1 if footing.whole else SCALE)
    spans = (priorities.index(claim.priority) - len(priorities) // 2) * footing.span
    return factor, offset - part.sign * (steps + spans)


def priced(part: Part, price: Rational) -> Part:
    return part._replace(utility=tuple([_times(term, price, 0, part.domains) for term in part.utility]))


def _times(term: Term, factor: Rational, offset: Rational, domains: Domains) -> Term:
    if isinstance(term, Expression):
        tree = term.tree
        if factor.numerator != 1:
            tree = operation("*", tree, Constant(factor.numerator))
        if factor.denominator != 1:
            tree = operation("/", tree, Constant(factor.denominator))
        if offset:
            tree = operation("+", tree, fraction(offset.numerator, offset.denominator))
        return Expression(None, tree, domains, requirement=False)
    if isinstance(term, Function):

        def call(*values: Value) -> Any:
            value = term.function(*values)
            return value if value is None else float(rational(float(value)) * factor + offset)

        return Function(term.scope, call, domains, False)
    assert isinstance(term, Table | Rows)
    values, barred = term.cells
    values = values * Ratios(factor.numerator, factor.denominator) + Ratios(offset.numerator, offset.denominator)
    cells = Cells(values.reduced() if barred is None else values.where(~barred, Ratios(0)).reduced(), barred)
    if isinstance(other := copy(term), Table):
        other.hold(cells)
    else:
        other.cells = cells
    return other


def compared_by(utility: float, claim: Claim, past: Sequence[float], sign: int) -> tuple[int, Rational, float]:
    """A key that sorts the worst-off first. `sign` is -1 for costs."""
    mean = Fraction(rational(utility) + sum(map(rational, past)), len(past) + 1)
    return -claim.priority, sign * mean / rational(claim.weight), -claim.weight
