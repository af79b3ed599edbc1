"""Whether a term only rises, or only falls, as each of its variables rises.

Sums, products, comparisons and the like are judged by their operands. Where that shows nothing, a small term is
tabulated. So a trend that is found is always true, but one of a large and intricate term may be missed.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from agentnet.model.errors import InputError
from agentnet.model.language.linear import Linear, difference, head, linear
from agentnet.model.language.syntax import Node, constant, operation, sum_of
from agentnet.model.terms.base import Domains, Term
from agentnet.model.terms.computed import Expression
from agentnet.model.values.domain import grid
from agentnet.model.values.numbers import Floats, Rational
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
        if node.is_truth():
            return self.trend(node)
        return self.trend(Node("compare", ("!=",), (node, constant(0))))

    def trend(self, node: Node) -> Trend:
        try:
            return self._by_operands(node)
        except _NotMonotone:
            if node.detail == ("==",) and len(node.variables()) > 1:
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
        form = linear(node)
        if form.constant or form.weights != {node: 1}:
            return self._sum(form)
        match node.kind:
            case "variable":
                return self._variable(str(node.detail))
            case "compare":
                return self._comparison(node)
            case "not":
                return Trend(0, 1, _reversed(self.truth(node.operands[0]).slopes))
            case "and" | "or" if node.is_truth():
                return Trend(0, 1, _joined(self.trend(each).slopes for each in node.operands))
            case "if":
                return self._choice(*node.operands)
            case "call":
                return self._call(str(node.detail), [self.trend(each) for each in node.operands])
            case "arithmetic":
                left = self.trend(head(node, len(node.operators) - 1))
                return _arithmetic(node.operators[-1], left, self.trend(node.operands[-1]))
        raise _NotMonotone

    def _variable(self, name: str) -> Trend:
        scale = Scale(self._domains[name])
        if not scale.is_numeric:
            raise _NotMonotone
        return Trend(scale.least, scale.most, {name: 1})

    def _sum(self, form: Linear[Node]) -> Trend:
        # Summands of the same variables are judged together, since 16 * (mode == 'slow') + 32 * (mode == 'fast') rises
        # although its first summand does not.
        groups: dict[tuple[str, ...], list[tuple[Node, Rational]]] = {}
        for leaf, weight in form.weights.items():
            groups.setdefault(leaf.variables(), []).append((leaf, weight))
        offset = float(form.constant)
        return _added([Trend(offset, offset, {}), *map(self._group, groups.values())])

    def _group(self, summands: list[tuple[Node, Rational]]) -> Trend:
        try:
            return _added([self.trend(leaf).times(float(weight)) for leaf, weight in summands])
        except _NotMonotone:
            products = [operation("*", constant(float(weight)), leaf) for leaf, weight in summands]
            return self._by_table(sum_of(products))

    def _comparison(self, node: Node) -> Trend:
        links = []
        for symbol, left, right in zip(node.operators, node.operands, node.operands[1:]):
            if symbol in ("<", "<="):
                links.append(self._sum(difference(right, left)).slopes)
            elif symbol in (">", ">="):
                links.append(self._sum(difference(left, right)).slopes)
            elif symbol in ("==", "!="):
                links.append(self._test_of_an_end(symbol, left, right))
            else:
                raise _NotMonotone
        return Trend(0, 1, _joined(links))

    def _test_of_an_end(self, symbol: str, left: Node, right: Node) -> Slopes:
        """The slopes of a test for equality. `a + b == 0` is monotone where the sum cannot be negative."""
        gap = _one_signed(self._sum(difference(left, right)))
        if gap.least > 0:  # the two sides are never equal, so no variable matters
            return {}
        return gap.slopes if symbol == "!=" else _reversed(gap.slopes)

    def _choice(self, test: Node, if_true: Node, if_false: Node) -> Trend:
        """It is monotone if one branch is never below the other, as in `amps if on else 0`."""
        one = self.trend(if_true)
        other = self.trend(if_false)
        switch = self.truth(test).slopes
        if one.most <= other.least:
            switch = _reversed(switch)
        elif one.least < other.most:
            raise _NotMonotone
        slopes = _joined([switch, one.slopes, other.slopes])
        return Trend(min(one.least, other.least), max(one.most, other.most), slopes)

    def _call(self, function: str, arguments: list[Trend]) -> Trend:
        first = arguments[0]
        if function == "abs":
            return _one_signed(first)
        if function == "round" and len(arguments) == 1:
            return Trend(math.floor(first.least), math.ceil(first.most), first.slopes)
        if function not in ("min", "max"):
            raise _NotMonotone
        pick = min if function == "min" else max
        least = pick(each.least for each in arguments)
        most = pick(each.most for each in arguments)
        return Trend(least, most, _joined(each.slopes for each in arguments))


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
