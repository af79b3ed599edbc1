"""Expressions as forms. Sums stay sums, small pieces become tables, and the rest follows its own structure."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction
from functools import partial, reduce
from itertools import product
from typing import Any, TypeVar

from agentnet.algorithms.central.model import Form, Model, TooLarge, in_units, negation, number, scaled, total
from agentnet.algorithms.central.quotients import Quotient, Quotients, divides
from agentnet.algorithms.central.variables import Variables, truths_of, weighted
from agentnet.model.interruption import checkpoint, stoppable
from agentnet.model.language.aggregates import optional_members
from agentnet.model.language.linear import Linear, difference, head, linear
from agentnet.model.language.operations import FAULTS, exact
from agentnet.model.language.scalar import value_of
from agentnet.model.language.syntax import Node
from agentnet.model.terms.separable import Separable
from agentnet.model.values.numbers import Rational, magnitude

T = TypeVar("T")

SMALL_TABLE = 64
LARGEST_TABLE = 2**17
FEW_DIVISORS = 64  # past which to cut a quotient is far quicker than to take each divisor by itself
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
    """`gain` is how far an error here would be magnified in a utility, or 0 where there must be none.

    With a gain, a quotient by a long range may be cut after some places. `cuts` lists the gain of each.
    """

    def __init__(self, model: Model, variables: Variables) -> None:
        self._model, self._variables, self._quotients = model, variables, Quotients(model)
        self._known: dict[tuple[Node, Rational], tuple[Form, list[Rational]]] = {}
        self._guards = 0  # within a branch, which is perhaps not taken where it would fail
        self.gain: Rational = 0
        self.cuts: list[Rational] = []

    @contextmanager
    def _magnified(self, factor: Rational) -> Iterator[None]:
        gain, self.gain = self.gain, self.gain * factor
        try:
            yield
        finally:
            self.gain = gain

    def number(self, node: Node) -> Form:
        return self.sum_of(linear(node))

    def _exactly(self, node: Node) -> Form:
        with self._magnified(0):
            return self.number(node)

    def sum_of(self, form: Linear[Node]) -> Form:
        simple, others = Separable(form.constant), number(0)
        bends = {leaf: weight for leaf, weight in form.weights.items() if self._is_long_bend(leaf)}
        rest = [each for each in form.weights.items() if each[0] not in bends] if bends else form.weights.items()
        for leaf, weight in [*bends.items(), *simple.add_leaves(rest, self._variables.domains)]:
            with self._magnified(magnitude(weight)):
                others.add(self._leaf(leaf), weight)
        return self._variables.sum_of(simple).add(others)

    def _is_long_bend(self, leaf: Node) -> bool:
        """A function of one range that is better followed than tabulated."""
        if leaf.kind == "variable" or len(scope := leaf.variables()) != 1:
            return False
        domain = self._variables.domains[scope[0]]
        return len(domain) > SMALL_TABLE and domain.spacing() is not None

    def _leaf(self, node: Node) -> Form:
        key, before = (node, self.gain and self.gain * divides(node, _varies)), len(self.cuts)
        if key not in self._known:
            checkpoint()
            logical = node.is_truth()
            try:
                if not logical and self._variables.cells(node.variables()) <= SMALL_TABLE:
                    raise Unencodable
                self._known[key] = self.truth(node) if logical else self._structure(node), self.cuts[before:]
            except (Unencodable, TooLarge):
                self._known[key] = self._as_number(self._tabulated(node)), []
        form, self.cuts[before:] = self._known[key]
        return form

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
        return negation(model.is_zero(self._sign_of(linear(node))))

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
        """A form with the sign of the left side less the right."""
        return self._sign_of(difference(*comparison.operands))

    def _sign_of(self, form: Linear[Node]) -> Form:
        """Divisors are multiplied out, unless they are several and short."""
        with self._magnified(0):
            divided = [leaf for leaf in form.weights if leaf.operands and divides(leaf, _varies)]
            if len(divided) == 1 or any(divides(leaf, partial(self._is_long, most=MOST_DIVISORS)) for leaf in divided):
                with suppress(Unencodable, TooLarge):
                    return self._sum_over(form, _varies).top
            return self.sum_of(form)

    def _structure(self, node: Node) -> Form:
        model, kind, operands = self._model, node.kind, node.operands
        if (members := optional_members(node)) and not self.is_textual(node):
            return model.either(self.truth(operands[0]), *self._among(members, operands[1], operands[2]))
        if self.is_textual(node):
            return self._as_number(self.cases(node))
        if kind == "if":
            return model.either(self.truth(operands[0]), *(self._guarded(self.number, each) for each in operands[1:]))
        if kind in ("and", "or"):
            return self._structure(_as_choice(node))
        if kind == "call" and node.detail != "round":
            return self._extreme(str(node.detail), [self.number(each) for each in operands])
        if kind not in ("call", "arithmetic"):
            raise Unencodable
        if self.gain and divides(node, _varies):
            with suppress(Unencodable, TooLarge):
                return self._divided_out(node, FEW_DIVISORS)
        return self._divided_out(node, MOST_DIVISORS)

    def _divided_out(self, node: Node, most_divisors: int) -> Form:
        with self._magnified(0):  # whatever lies within is multiplied or rounded, so no error is small
            quotient = self._quotient(node, partial(self._is_long, most=most_divisors))
        if (form := quotient.form()) is not None:
            return form
        if not self.gain:
            raise Unencodable
        form = self._quotients.cut(quotient, QUOTIENT_PLACES + max(0, math.ceil(math.log10(self.gain))))
        self.cuts.append(self.gain)
        return form

    def _among(self, members: list[tuple[Node, Node]], call: Node, default: Node) -> tuple[Form, Form]:
        """The `min` or `max` of the members that are there, and its default."""
        model, values = self._model, [self._guarded(self.number, value) for value, _ in members]
        ends = [end for value in values for end in model.bounds(value)]
        loser = number(max(ends) if call.detail == "min" else min(ends))
        present = [model.either(self.truth(test), value, loser) for value, (_, test) in zip(values, members)]
        return self._extreme(str(call.detail), present), self._guarded(self.number, default)

    def _extreme(self, name: str, arguments: list[Form]) -> Form:
        if name == "min":
            return scaled(self._model.greatest([scaled(each, -1) for each in arguments]), -1)
        return self._model.greatest(arguments if name == "max" else [arguments[0], scaled(arguments[0], -1)])

    def _is_long(self, divisor: Node, most: int) -> bool:
        """Whether it has too many values to take one by one."""
        if self._variables.cells(divisor.variables()) <= most or self.is_textual(divisor):
            return False
        if divides(divisor, _varies):
            return True
        low, high = self._model.bounds(form := self._guarded(self._exactly, divisor))
        return high - low >= most * in_units(form)[1]

    def _sum_over(self, form: Linear[Node], counts: Callable[[Node], bool]) -> Quotient:
        """As one quotient, over the divisors that `count`."""
        divided = {leaf: weight for leaf, weight in form.weights.items() if divides(leaf, counts)}
        rest = Linear(form.constant, {leaf: weight for leaf, weight in form.weights.items() if leaf not in divided})
        terms = [self._quotient(leaf, counts).times(weight) for leaf, weight in divided.items()]
        return reduce(self._quotients.add, terms, Quotient.of(self.sum_of(rest)))

    def _quotient(self, leaf: Node, counts: Callable[[Node], bool]) -> Quotient:
        def within(node: Node) -> Quotient:
            return self._sum_over(linear(node), counts)

        quotients, kind, operands = self._quotients, leaf.kind, leaf.operands
        if self.is_textual(leaf) or optional_members(leaf):
            raise Unencodable
        if kind in ("and", "or"):
            return self._quotient(_as_choice(leaf), counts)
        if kind == "if":
            return quotients.either(self.truth(operands[0]), *(self._guarded(within, each) for each in operands[1:]))
        if kind == "arithmetic":
            left, right = within(head(leaf, len(leaf.operators) - 1)), within(operands[-1])
            return self._arithmetic(leaf.operators[-1], left, right, counts(operands[-1]))
        first, *rest = map(within, operands)
        if leaf.detail == "round":
            return Quotient.of(self._rounded(first, rest[0].form() if rest else number(0)))
        if leaf.detail == "min":
            return quotients.greatest([each.times(-1) for each in (first, *rest)]).times(-1)
        return quotients.greatest([first, *rest] if leaf.detail == "max" else [first, first.times(-1)])

    def _rounded(self, value: Quotient, places: Form | None) -> Form:
        if places is None or places.weights or places.constant.denominator > 1 or magnitude(places.constant) > 100:
            raise Unencodable
        scale = Fraction(10) ** int(places.constant)
        form = value.times(scale).form()
        return scaled(
            self._quotients.nearest(value.times(scale)) if form is None else self._model.nearest(form), 1 / scale
        )

    def _arithmetic(self, symbol: str, left: Quotient, right: Quotient, stays_below: bool) -> Quotient:
        """A divisor that does not stay below the line is taken value by value."""
        quotients, one, other = self._quotients, left.form(), right.form()
        if symbol == "*":
            return quotients.multiply(left, right)
        if symbol == "**":
            if other is not None and not other.weights and other.constant in range(1, 9):
                return reduce(quotients.multiply, [left] * int(other.constant))
            if one is None or other is None:
                raise Unencodable
            bases, exponents = self._values(one, LARGEST_TABLE), self._values(other, MOST_DIVISORS)
            power = Node("arithmetic", ("**",), (Node("variable", "0"), Node("variable", "1")))
            return Quotient.of(self._as_number(self._applied(power, [bases, exponents])))
        if symbol == "%":
            whole = self._arithmetic("//", left, right, stays_below)
            return quotients.add(left, quotients.multiply(whole, right).times(-1))
        if stays_below or other is None:
            if quotients.may_be_zero(right) and not self._guards:
                raise Unencodable
            divided = quotients.multiply(left, quotients.inverse(right))
        else:
            cases = self._values(other, MOST_DIVISORS).items()
            shares = [
                self._model.only_if(truth, scaled(left.top, 1 / Fraction(value))) for value, truth in cases if value
            ]
            divided = Quotient(total(shares), left.bottom)
        return divided if symbol == "/" else Quotient.of(quotients.floor(divided)[0])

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
        if members := optional_members(node):
            return any(map(self.is_textual, [node.operands[2], *[value for value, _ in members]]))
        return node.kind not in ("compare", "not") and any(map(self.is_textual, node.operands[node.kind == "if" :]))

    def cases(self, node: Node) -> Cases:
        if len(scope := node.variables()) <= 1 or self._variables.cells(scope) <= SMALL_TABLE:
            return self._tabulated(node)
        if not self.is_textual(node):
            return self._values(self._exactly(node), LARGEST_TABLE)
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
        scope, values = self._variables.in_order(node.variables()), []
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


def _varies(node: Node) -> bool:
    return bool(node.variables())


def _as_choice(junction: Node) -> Node:
    """`and` or `or`, of numbers."""
    first, *others = junction.operands
    rest = others[0] if len(others) == 1 else junction._replace(operands=tuple(others))
    return Node("if", None, (first, *((rest, first) if junction.kind == "and" else (first, rest))))
