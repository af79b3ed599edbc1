"""Whether a term only rises, or only falls, as each of its variables rises.

Sums, products, comparisons and the like are judged by their operands. Where that shows nothing, a small term is
tabulated. So a trend that is found is always true, but one of a large and intricate term may be missed.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple, assert_never

import numpy as np

from agentnet.model.compile.sums import Leaf, Sum, compile_difference, compile_sum
from agentnet.model.errors import InputError
from agentnet.model.language.functions import Curvature, function_of, unfolded
from agentnet.model.language.nodes import (
    ZERO,
    And,
    Arithmetic,
    Call,
    Compare,
    Constant,
    If,
    Node,
    Not,
    Or,
    Signed,
    Var,
    comparison,
    is_truth,
    operation,
    sum_of,
    variables_in,
)
from agentnet.model.terms.base import Domains, Term
from agentnet.model.terms.computed import Expression
from agentnet.model.values.domain import grid
from agentnet.model.values.numbers import Floats
from agentnet.model.values.scale import Scale

MOST_EXPRESSION_TUPLES = 2**16  # that are tabulated; a staying agent does that at every edit

Slopes = dict[str, int]
"""For each variable that matters: 1 if the term never falls as it rises, and -1 if the term never rises."""


class Trend(NamedTuple):
    """A monotone term, whose values lie from `least` to `most`."""

    least: float
    most: float
    slopes: Slopes

    def times(self, factor: float) -> "Trend":
        if factor == 0:
            return Trend(0, 0, {})
        if factor > 0:
            return Trend(self.least * factor, self.most * factor, self.slopes)
        return Trend(self.most * factor, self.least * factor, _reversed(self.slopes))


class _NotMonotone(Exception):
    """The term is not monotone, or cannot be shown to be."""


def slopes_of_test(test: Node, domains: Domains) -> Slopes | None:
    """The slopes of an expression's truth, or None if it is not monotone."""
    try:
        return _Analysis(domains).truth(test).slopes
    except _NotMonotone:
        return None


def slopes_of_table(table: Floats, scope: Sequence[str]) -> Slopes | None:
    """The slopes of a table whose axes are in rising order, or None if it is not monotone."""
    slopes = {}
    for axis, name in enumerate(scope):
        steps = np.diff(table, axis=axis)
        rises = bool((steps > 0).any())
        falls = bool((steps < 0).any())
        if rises and falls:
            return None
        if rises or falls:
            slopes[name] = 1 if rises else -1
    return slopes


def rising_table(term: Term, domains: Domains, most_tuples: int) -> Floats | None:
    """All values of a term, with each axis in rising order. None if there are too many, or the term fails."""
    sizes = [len(domains[name]) for name in term.scope]
    if math.prod(sizes) > most_tuples or len(sizes) > 32:  # NumPy's arrays have at most 32 axes everywhere
        return None
    try:
        cells = term.evaluate(grid(term.scope, sizes))
    except InputError:
        return None
    table = np.broadcast_to(cells.values.floats(), sizes)
    for axis, name in enumerate(term.scope):
        table = table.take(np.argsort(Scale(domains[name]).ranks()), axis)
    return table


class _Analysis:
    """Each method returns the trend of an expression, or raises `_NotMonotone`."""

    def __init__(self, domains: Domains) -> None:
        self._domains = domains

    def truth(self, node: Node) -> Trend:
        """The trend of whether the expression counts as true."""
        return self.trend(node if is_truth(node) else comparison(node, "!=", ZERO))

    def trend(self, node: Node) -> Trend:
        try:
            return self._by_operands(node)
        except _NotMonotone:
            if isinstance(node, Compare) and node.operators == ("==",) and len(variables_in(node)) > 1:
                raise  # a grid has thousands of equations, and tables of them would show nothing
            return self._by_table(node)

    def _by_table(self, node: Node) -> Trend:
        term = Expression("", node, self._domains, requirement=False)
        table = rising_table(term, self._domains, MOST_EXPRESSION_TUPLES)
        slopes = None if table is None else slopes_of_table(table, term.scope)
        if table is None or slopes is None:
            raise _NotMonotone
        return Trend(float(table.min()), float(table.max()), slopes)

    def _by_operands(self, node: Node) -> Trend:
        total = compile_sum(node, self._domains)
        if not total.is_just(node):
            return self._sum(total)
        match node:
            case Var():
                return self._variable(node.name)
            case Compare():
                return self._comparison(node)
            case Not():
                return Trend(0, 1, _reversed(self.truth(node.operand).slopes))
            case And() | Or():
                if not is_truth(node):
                    raise _NotMonotone
                return Trend(0, 1, _joined(self.trend(each).slopes for each in node.operands))
            case If():
                return self._choice(node)
            case Call():
                return self._call(node)
            case Arithmetic():
                left, symbol, right = node.last_operation()
                return _arithmetic(symbol, self.trend(left), self.trend(right))
            case Constant() | Signed():  # a number would have been a sum, so this is text
                raise _NotMonotone
        assert_never(node)

    def _variable(self, name: str) -> Trend:
        scale = Scale(self._domains[name])
        if not scale.is_numeric:
            raise _NotMonotone
        return Trend(scale.least, scale.most, {name: 1})

    def _sum(self, total: Sum) -> Trend:
        # Summands of the same variables are judged together, since 16 * (mode == 'slow') + 32 * (mode == 'fast') rises
        # although its first summand does not.
        groups: dict[tuple[str, ...], list[Leaf]] = {}
        for leaf, weight in total.leaves():
            groups.setdefault(variables_in(leaf), []).append((leaf, weight))
        offset = float(total.constant)
        return _added([Trend(offset, offset, {}), *map(self._group, groups.values())])

    def _difference(self, left: Node, right: Node) -> Trend:
        return self._sum(compile_difference(left, right, self._domains))

    def _group(self, summands: list[Leaf]) -> Trend:
        try:
            return _added([self.trend(leaf).times(float(weight)) for leaf, weight in summands])
        except _NotMonotone:
            products = [operation("*", Constant(float(weight)), leaf) for leaf, weight in summands]
            return self._by_table(sum_of(products))

    def _comparison(self, chain: Compare) -> Trend:
        links = []
        for symbol, left, right in zip(chain.operators, chain.operands, chain.operands[1:]):
            if symbol in ("<", "<="):
                links.append(self._difference(right, left).slopes)
            elif symbol in (">", ">="):
                links.append(self._difference(left, right).slopes)
            elif symbol in ("==", "!="):
                links.append(self._test_of_an_end(symbol, left, right))
            else:
                raise _NotMonotone
        return Trend(0, 1, _joined(links))

    def _test_of_an_end(self, symbol: str, left: Node, right: Node) -> Slopes:
        """The slopes of a test for equality. `a + b == 0` is monotone where the sum cannot be negative."""
        gap = _one_signed(self._difference(left, right))
        if gap.least > 0:  # the two sides are never equal, so no variable matters
            return {}
        return gap.slopes if symbol == "!=" else _reversed(gap.slopes)

    def _choice(self, choice: If) -> Trend:
        """It is monotone if one branch is never below the other, as in `amps if on else 0`."""
        one = self.trend(choice.then)
        other = self.trend(choice.otherwise)
        switch = self.truth(choice.test).slopes
        if one.most <= other.least:
            switch = _reversed(switch)
        elif one.least < other.most:
            raise _NotMonotone
        slopes = _joined([switch, one.slopes, other.slopes])
        return Trend(min(one.least, other.least), max(one.most, other.most), slopes)

    def _call(self, call: Call) -> Trend:
        function = function_of(call)
        if function.definition:
            return self._by_operands(unfolded(call))
        arguments = [self.trend(each) for each in call.operands]
        bounds = function.rising_bounds
        ends = bounds([(each.least, each.most) for each in arguments]) if bounds else None
        if ends is None:
            raise _NotMonotone
        try:
            slopes = _joined(each.slopes for each in arguments)
        except _NotMonotone:
            if function.curvature is None:
                raise
            slopes = _winner(arguments, function.curvature).slopes
        return Trend(*ends, slopes)


def _winner(arguments: list[Trend], curvature: Curvature) -> Trend:
    """The argument of `min` or `max` that is always picked, as `x` is by `max(x, -x)` if it cannot be negative."""
    signed = [each.times(curvature.value) for each in arguments]
    best = max(range(len(signed)), key=lambda at: signed[at].least)
    if any(each.most > signed[best].least for at, each in enumerate(signed) if at != best):
        raise _NotMonotone
    return arguments[best]


def _arithmetic(symbol: str, left: Trend, right: Trend) -> Trend:
    is_by_a_positive_number = right.least == right.most > 0
    if symbol == "*":
        return _product(left, right)
    if symbol == "/" and right.least * right.most > 0:
        reciprocal = Trend(1 / right.most, 1 / right.least, _reversed(right.slopes))
        return _product(left, reciprocal)
    if symbol == "//" and is_by_a_positive_number:
        return Trend(left.least / right.least - 1, left.most / right.least, left.slopes)
    if symbol == "**" and is_by_a_positive_number and left.least >= 0:
        try:
            return Trend(left.least**right.least, left.most**right.least, left.slopes)
        except OverflowError:
            raise _NotMonotone from None
    raise _NotMonotone


def _product(left: Trend, right: Trend) -> Trend:
    if left.least == left.most:
        return right.times(left.least)
    if right.least == right.most:
        return left.times(right.least)
    one = _one_signed(left)
    other = _one_signed(right)
    size = Trend(one.least * other.least, one.most * other.most, _joined([one.slopes, other.slopes]))
    have_one_sign = (left.least >= 0) == (right.least >= 0)
    return size if have_one_sign else size.times(-1)


def _one_signed(trend: Trend) -> Trend:
    """The trend of the absolute value."""
    if trend.least >= 0:
        return trend
    if trend.most <= 0:
        return trend.times(-1)
    raise _NotMonotone


def _added(trends: Sequence[Trend]) -> Trend:
    least = sum(each.least for each in trends)
    most = sum(each.most for each in trends)
    return Trend(least, most, _joined(each.slopes for each in trends))


def _joined(several: Iterable[Slopes]) -> Slopes:
    joined: Slopes = {}
    for slopes in several:
        for name, slope in slopes.items():
            if joined.setdefault(name, slope) != slope:
                raise _NotMonotone
    return joined


def _reversed(slopes: Slopes) -> Slopes:
    return {name: -slope for name, slope in slopes.items()}
