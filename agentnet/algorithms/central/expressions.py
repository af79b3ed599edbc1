"""Expressions as forms. Sums stay sums, small pieces become tables, and the rest follows its own structure."""

import math
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from functools import reduce
from itertools import product
from typing import Any, TypeVar

from agentnet.algorithms.central.model import (
    LARGEST,
    LARGEST_PRODUCT,
    Form,
    Model,
    TooLarge,
    in_units,
    minus,
    negation,
    number,
    scaled,
    total,
)
from agentnet.algorithms.central.variables import Variables, truths_of, weighted
from agentnet.model.interruption import checkpoint, stoppable
from agentnet.model.language.linear import Linear, difference, head, linear
from agentnet.model.language.operations import FAULTS, exact
from agentnet.model.language.scalar import value_of
from agentnet.model.language.syntax import Node
from agentnet.model.numbers import SCALE, magnitude
from agentnet.model.separable import Separable

T = TypeVar("T")

SMALL_TABLE = 64
LARGEST_TABLE = 2**17
MOST_DIVISORS = 1024
QUOTIENT_PLACES = 12

Cases = dict[Any, Form]
"""Each value that an expression can take, of any type, and the truth that it does."""


class Unencodable(Exception):
    pass


class Faulty(Exception):
    """The expression fails on these positions of some of its variables, whatever the others are."""

    def __init__(self, positions: dict[str, int]) -> None:
        self.positions = positions


class Expressions:
    """`approximates` lets a quotient by a long range be cut after 9 to 12 places, and `approximated` says so."""

    def __init__(self, model: Model, variables: Variables) -> None:
        self._model, self._variables = model, variables
        self._known: dict[tuple[Node, bool], Form] = {}
        self._guards = 0  # within a branch, which is perhaps not taken where it would fail
        self.approximates = self.approximated = False

    def number(self, node: Node) -> Form:
        return self.sum_of(linear(node))

    def sum_of(self, form: Linear[Node]) -> Form:
        simple, others = Separable(form.constant), number(0)
        for leaf, weight in stoppable(form.weights.items(), 64):
            if self._is_long_bend(leaf) or not simple.add_leaf(leaf, weight, self._variables.domains):
                others.add(self._leaf(leaf), weight)
        return self._variables.sum_of(simple).add(others)

    def _is_long_bend(self, leaf: Node) -> bool:
        """A function of one range that is better followed than tabulated."""
        if leaf.kind == "variable" or len(scope := leaf.variables()) != 1:
            return False
        domain = self._variables.domains[scope[0]]
        return len(domain) > SMALL_TABLE and domain.spacing() is not None

    def _leaf(self, node: Node) -> Form:
        key = node, self.approximates
        if key not in self._known:
            checkpoint()
            logical = node.is_truth()
            try:
                if not logical and self._variables.cells(node.variables()) <= SMALL_TABLE:
                    raise Unencodable
                self._known[key] = self.truth(node) if logical else self._structure(node)
            except (Unencodable, TooLarge):
                self._known[key] = self._as_number(self._tabulated(node))
        return self._known[key]

    def _as_number(self, cases: Cases) -> Form:
        if any(isinstance(value, str | float) for value in cases):
            raise Unencodable
        return weighted(list(cases.values()), cases)

    def truth(self, node: Node) -> Form:
        model, operands = self._model, node.operands
        if self._variables.cells(scope := node.variables()) <= SMALL_TABLE and len(scope) <= 1:
            return total(truth for value, truth in self._tabulated(node).items() if value)
        if node.kind == "not":
            return negation(self.truth(operands[0]))
        if node.kind in ("and", "or"):
            truths = [self.truth(operands[0]), *(self._guarded(self.truth, each) for each in operands[1:])]
            return model.all_of(truths) if node.kind == "and" else model.any_of(truths)
        if node.kind == "compare":
            first, *rest = (
                Node("compare", (symbol,), operands[at : at + 2]) for at, symbol in enumerate(node.operators)
            )
            return model.all_of([self._comparison(first), *(self._guarded(self._comparison, each) for each in rest)])
        if self.is_textual(node):
            return total(truth for value, truth in self.cases(node).items() if value)
        return negation(model.is_zero(self.number(node)))

    def _guarded(self, encode: Callable[[Node], T], node: Node) -> T:
        self._guards += 1
        try:
            return encode(node)
        finally:
            self._guards -= 1

    def _comparison(self, node: Node) -> Form:
        model, (symbol,) = self._model, node.operators
        if self.compares_cases(node):
            left, right = map(self.cases, node.operands)
            if symbol in ("==", "!="):
                same = total(model.all_of([truth, right[value]]) for value, truth in left.items() if value in right)
                return same if symbol == "==" else negation(same)
            return total(truth for value, truth in self._combined(node).items() if value)
        gap = self.gap(node)
        if symbol in ("==", "!="):
            return model.is_zero(gap) if symbol == "==" else negation(model.is_zero(gap))
        at_least = model.is_at_least_zero(gap if symbol in (">=", "<") else scaled(gap, -1))
        return at_least if "=" in symbol else negation(at_least)

    def compares_cases(self, node: Node) -> bool:
        listed = all(
            each.kind == "variable" and self._variables.cells(each.variables()) <= SMALL_TABLE for each in node.operands
        )
        return (listed and node.operators[0] in ("==", "!=")) or any(map(self.is_textual, node.operands))

    def gap(self, comparison: Node) -> Form:
        """A form with the sign of the left side less the right. A positive divisor is multiplied out."""
        approximates, self.approximates = self.approximates, False
        try:
            for sign, (side, other) in ((1, comparison.operands), (-1, comparison.operands[::-1])):
                if side.kind == "arithmetic" and side.operators[-1] == "/" and side.operands[-1].variables():
                    bottom = self.number(side.operands[-1])
                    if self._model.bounds(bottom)[0] > 0:
                        top = self.number(head(side, len(side.operators) - 1))
                        with suppress(TooLarge):
                            return scaled(minus(top, self._model.product(self.number(other), bottom)), sign)
            return self.sum_of(difference(*comparison.operands))
        finally:
            self.approximates = approximates

    def _structure(self, node: Node) -> Form:
        model, kind, operands = self._model, node.kind, node.operands
        if any(map(self.is_textual, operands[kind == "if" :] or [node])):
            return self._as_number(self.cases(node))
        if kind == "if":
            return model.either(self.truth(operands[0]), *(self._guarded(self.number, each) for each in operands[1:]))
        if kind in ("and", "or"):
            rest = operands[1] if len(operands) == 2 else node._replace(operands=operands[1:])
            sides = (rest, operands[0]) if kind == "and" else (operands[0], rest)
            return self._structure(Node("if", None, (operands[0], *sides)))
        if kind == "call":
            return self._call(str(node.detail), [self.number(each) for each in operands])
        if kind == "arithmetic":
            left, right = self.number(head(node, len(node.operators) - 1)), self.number(operands[-1])
            return self._arithmetic(node.operators[-1], left, right)
        raise Unencodable

    def _call(self, name: str, arguments: list[Form]) -> Form:
        model = self._model
        if name == "round":
            places = arguments[1] if len(arguments) > 1 else number(0)
            if places.weights or places.constant.denominator > 1 or magnitude(places.constant) > 100:
                raise Unencodable
            scale = Fraction(10) ** int(places.constant)
            return scaled(model.nearest(scaled(arguments[0], scale)), 1 / scale)
        if name == "min":
            return scaled(model.greatest([scaled(each, -1) for each in arguments]), -1)
        return model.greatest(arguments if name == "max" else [arguments[0], scaled(arguments[0], -1)])

    def _arithmetic(self, symbol: str, left: Form, right: Form) -> Form:
        model = self._model
        if symbol == "*":
            return model.product(left, right)
        if symbol == "**":
            if not right.weights and right.constant in range(1, 9):
                return reduce(model.product, [left] * int(right.constant))
            bases, exponents = self._values(left, LARGEST_TABLE), self._values(right, MOST_DIVISORS)
            power = Node("arithmetic", ("**",), (Node("variable", "0"), Node("variable", "1")))
            return self._as_number(self._applied(power, [bases, exponents]))
        if symbol == "%":
            return minus(left, model.product(self._arithmetic("//", left, right), right))
        low, high = model.bounds(right)
        if (low > 0 or high < 0) and high - low > MOST_DIVISORS * in_units(right)[1]:
            if symbol == "//":
                return self._floor_of(left, right)
            size = float(max(1, model.size(left)) / min(magnitude(low), magnitude(high)))
            room = min(LARGEST / 4 / max(size, model.size(left)), LARGEST_PRODUCT / size / model.size(right))
            if self.approximates and room >= SCALE:
                self.approximated, scale = True, 10 ** min(QUOTIENT_PLACES, int(math.log10(room)))
                return scaled(self._floor_of(scaled(left, scale), right), Fraction(1, scale))
        divisors = self._values(right, MOST_DIVISORS)
        exact_quotient = total(
            model.only_if(truth, scaled(left, 1 / Fraction(value))) for value, truth in divisors.items() if value
        )
        return exact_quotient if symbol == "/" else model.floor(exact_quotient)

    def _floor_of(self, top: Form, bottom: Form) -> Form:
        """For a divisor of one sign."""
        model = self._model
        if model.bounds(bottom)[1] < 0:
            top, bottom = scaled(top, -1), scaled(bottom, -1)
        corners = [a // b for a in model.bounds(top) for b in model.bounds(bottom)]
        result = model.integer(min(corners), max(corners))
        rest = minus(top, model.product(result, bottom, model.size(top) + model.size(bottom)))
        model.require(rest)
        model.require(minus(bottom, rest), strictly=True)
        return result

    def _values(self, form: Form, most: int) -> Cases:
        whole, unit = in_units(form)
        low, high = map(int, self._model.bounds(whole))
        if high - low >= most:
            raise Unencodable
        truths = truths_of(self._model, high - low + 1, self._model.named(scaled(whole, 1, -low)))
        return {exact(form.constant + unit * step): truth for step, truth in enumerate(truths, low)}

    def is_textual(self, node: Node) -> bool:
        """Whether its value may be a string, or an infinity."""
        if node.kind == "constant":
            return isinstance(node.detail, str) or node.detail == math.inf
        if node.kind == "variable":
            return self._variables.domains[str(node.detail)].has_text()
        return node.kind not in ("compare", "not") and any(map(self.is_textual, node.operands[node.kind == "if" :]))

    def cases(self, node: Node) -> Cases:
        if len(scope := node.variables()) <= 1 or self._variables.cells(scope) <= SMALL_TABLE:
            return self._tabulated(node)
        if not self.is_textual(node):
            return self._values(self.number(node), LARGEST_TABLE)
        return self._combined(node)

    def _combined(self, node: Node) -> Cases:
        """From the cases of its operands."""
        first, *rest = node.operands
        lazy = node.kind in ("if", "and", "or")
        test = self.truth(first) if node.kind == "if" else None
        options = [self.cases(first) if test is None else {1: test, 0: negation(test)}]
        options += [self._guarded(self.cases, each) if lazy else self.cases(each) for each in rest]
        return self._applied(
            node._replace(operands=tuple(Node("variable", str(at)) for at in range(len(options)))), options
        )

    def _applied(self, pattern: Node, options: list[Cases]) -> Cases:
        """The pattern's variables are numbered. A pair of values on which it fails may never occur together."""
        if math.prod(map(len, options)) > LARGEST_TABLE:
            raise Unencodable
        found: Cases = {}
        for chosen in stoppable(product(*(each.items() for each in options)), 64):
            value: Any = 0
            with suppress(*FAULTS):
                value = value_of(pattern, {str(at): each for at, (each, _) in enumerate(chosen)})
            found.setdefault(value, number(0)).add(self._model.all_of([truth for _, truth in chosen]))
        return found

    def listing(self, node: Node) -> tuple[tuple[str, ...], list[Any]]:
        """Its sorted scope, and its value on each tuple."""
        scope, values = tuple(sorted(node.variables())), []
        if self._variables.cells(scope) > LARGEST_TABLE:
            raise Unencodable
        columns = [list(enumerate(map(exact, self._variables.domains[name].values))) for name in scope]
        for chosen in stoppable(product(*columns)):
            try:
                values.append(value_of(node, {name: value for name, (_, value) in zip(scope, chosen)}))
            except FAULTS:
                if not self._guards:
                    raise Faulty({name: position for name, (position, _) in zip(scope, chosen)}) from None
                values.append(0)
        return scope, values

    def _tabulated(self, node: Node) -> Cases:
        (scope, values), found = self.listing(node), dict[Any, Form]()
        for value, truth in zip(values, self._variables.tuples(scope)):
            found.setdefault(value, number(0)).add(truth)
        return found
