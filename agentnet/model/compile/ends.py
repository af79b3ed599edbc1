"""Exact bounds on a sum. They always hold, and they are reached if each variable is in one summand."""

from fractions import Fraction

from agentnet.model.compile.separable import Separable, split_separable
from agentnet.model.compile.sums import Sum, compile_sum
from agentnet.model.language.functions import Ends, function_of, unfolded
from agentnet.model.language.nodes import ADDING, Arithmetic, Call, Node, is_truth
from agentnet.model.terms.base import Domains
from agentnet.model.values.numbers import Rational

MOST_FACTORS = 4  # of a product whose ends are worked out; each takes another level of recursion


def ends_of(total: Sum, domains: Domains) -> Ends | None:
    """The least and the most that the sum can be. None if that is not known of some leaf."""
    weighted = [(domains[name].ends(), weight) for name, weight in total.amounts()]
    if total.counted or total.rest:
        others = _others(total, domains)
        if others is None:
            return None
        weighted += others
    low = high = total.constant
    for (least, most), weight in weighted:
        if weight < 0:
            least, most = most, least
        if least:  # fractions are slow, and most ranges start at 0
            low += weight * least
        if most:
            high += weight * most
    return low, high


def _others(total: Sum, domains: Domains) -> list[tuple[Ends, Rational]] | None:
    """The ends of all but its constant and its amounts, each with a weight."""
    without_amounts = Sum(0, (), (), total.counted, total.counted_values, total.counted_weights, total.rest)
    listed, leftovers = split_separable(without_amounts, domains)
    found: list[tuple[Ends, Rational]] = [((1, 1), listed.constant)]
    found += [((0, len(domains[name]) - 1), slope) for name, slope in listed.slopes.items()]
    found.append((_ends_of_marks(listed, domains), 1))
    for leaf, weight in leftovers:
        ends = _ends_of_leaf(leaf, domains)
        if ends is None:
            return None
        found.append((ends, weight))
    return found


def _ends_of_marks(listed: Separable, domains: Domains) -> Ends:
    if len(set(listed.marked)) == len(listed.marked):  # each variable can take its one mark, or leave it
        return sum([mark for mark in listed.marks if mark < 0]), sum([mark for mark in listed.marks if mark > 0])
    low: Rational = 0
    high: Rational = 0
    for name, by_position in listed.marks_by_variable().items():
        values = list(by_position.values())
        if len(values) < len(domains[name]):
            values.append(0)
        low += min(values)
        high += max(values)
    return low, high


def _ends_of_leaf(leaf: Node, domains: Domains) -> Ends | None:
    if is_truth(leaf):
        return 0, 1
    if isinstance(leaf, Arithmetic):
        return _ends_of_product(leaf, domains)
    call = unfolded(leaf)
    if call is not leaf and not isinstance(call, Call):
        return ends_of(compile_sum(call, domains), domains)
    if not isinstance(call, Call):
        return None
    bounds = function_of(call).rising_bounds
    arguments = [ends_of(compile_sum(each, domains), domains) for each in call.operands]
    known = [each for each in arguments if each is not None]
    return bounds(known) if bounds and len(known) == len(arguments) else None


def _ends_of_product(chain: Arithmetic, domains: Domains) -> Ends | None:
    """Of a chain that ends in a product, or in a quotient whose divisor keeps its sign."""
    left, symbol, right = chain.last_operation()
    if symbol not in ("*", "/") or sum(each not in ADDING for each in chain.operators) > MOST_FACTORS:
        return None
    ones = ends_of(compile_sum(left, domains), domains)
    others = ends_of(compile_sum(right, domains), domains)
    if ones is None or others is None or (symbol == "/" and others[0] <= 0 <= others[1]):
        return None
    factors = others if symbol == "*" else [Fraction(1, end) for end in others]
    corners = [one * factor for one in ones for factor in factors]
    return min(corners), max(corners)
