"""What only CP-SAT can take: products, quotients, powers and rounding of variables with long ranges."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction
from functools import partial, reduce
from typing import assert_never

from msgspec.structs import replace

from agentnet.algorithms.central.model import Model
from agentnet.algorithms.central.quotients import Quotient, Quotients
from agentnet.encoding.backend import Unencodable
from agentnet.encoding.cases import number_of
from agentnet.encoding.expressions import Expressions, Wanted
from agentnet.encoding.forms import Form, in_units, scaled, total
from agentnet.encoding.variables import Variables
from agentnet.model.compile.sums import Sum, compile_sum, may_be_text
from agentnet.model.language.aggregates import optional_extreme
from agentnet.model.language.functions import ROUND, function_of, unfolded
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
    as_choice,
    has_variables,
    operation,
    value_operands,
)
from agentnet.model.values.numbers import Rational, magnitude

FEW_DIVISORS = 64  # past which to cut a quotient is far quicker than to take each divisor by itself
MOST_DIVISORS = 1024
QUOTIENT_PLACES = 12
HIGHEST_POWER = 8  # that is multiplied out
MOST_ROUNDED_PLACES = 100

StaysBelow = Callable[[Node], bool]
"""Whether a divisor is to stay the denominator of a quotient. Any other is taken value by value."""


class NonlinearExpressions(Expressions):
    """Expressions in which variables may also be multiplied and divided.

    Within a utility, a quotient by a long range may be *cut*: it is worked out to only so many decimal places.

    The *gain* is how far an error in the present leaf would be magnified in the utility, or 0 where there must be none.
    """

    def __init__(self, model: Model, variables: Variables) -> None:
        super().__init__(model, variables)
        self._model = model
        self._quotients = Quotients(model)
        self._known: dict[tuple[Node, Rational], tuple[Form, list[Rational]]] = {}
        self._gain: Rational = 0
        self._cuts: list[Rational] = []

    @contextmanager
    def within_a_utility(self) -> Iterator[list[Rational]]:
        """Allow cuts. Yields a list that is given the gain of each."""
        self._gain = 1
        self._cuts = []
        try:
            yield self._cuts
        finally:
            self._gain = 0
            self._cuts = []

    @contextmanager
    def _magnified(self, factor: Rational) -> Iterator[None]:
        before = self._gain
        self._gain *= factor
        try:
            yield
        finally:
            self._gain = before

    def exactly(self, node: Node) -> Form:
        with self._magnified(0):
            return self.number(node)

    def _weighted_leaf(self, leaf: Node, weight: Rational, wanted: Wanted) -> Form:
        """Equal leaves share their form, in all parts. One that may be cut is shared only at an equal gain."""
        with self._magnified(magnitude(weight) if _divides(leaf, has_variables) else 0):
            key = (leaf, self._gain)
            count = len(self._cuts)
            if key not in self._known:
                form = self._leaf(leaf, Wanted.EXACT)
                self._known[key] = (form, self._cuts[count:])
        form, cuts = self._known[key]  # a shared form brings its cuts into this utility too
        self._cuts[count:] = cuts
        return form

    def _sign_of(self, summed: Sum, wanted: Wanted) -> Form:
        """Divisors are multiplied out, unless they are several and short."""
        divided = [leaf for leaf, _ in summed.rest if _divides(leaf, has_variables)]
        is_long = partial(self._is_long, most=MOST_DIVISORS)
        with self._magnified(0):
            if len(divided) == 1 or any(_divides(leaf, is_long) for leaf in divided):
                with suppress(Unencodable):
                    return self._as_one_quotient(summed, has_variables).top
            return self.total(summed, wanted)

    def _nonlinear(self, leaf: Arithmetic | Call, wanted: Wanted) -> Form:
        if self._gain:
            with suppress(Unencodable):
                return self._divided_out(leaf, FEW_DIVISORS)
        return self._divided_out(leaf, MOST_DIVISORS)

    def _divided_out(self, leaf: Node, most_divisors: int) -> Form:
        with self._magnified(0):  # whatever lies within is multiplied or rounded, so no error is small
            quotient = self._quotient(leaf, partial(self._is_long, most=most_divisors))
        form = quotient.form()
        if form is not None:
            return form
        if not self._gain:
            raise Unencodable(leaf)
        form = self._quotients.cut(quotient, QUOTIENT_PLACES + max(0, math.ceil(math.log10(self._gain))))
        self._cuts.append(self._gain)
        return form

    def _is_long(self, divisor: Node, most: int) -> bool:
        """Whether it has too many values to take one by one."""
        if self.cells(divisor) <= most or may_be_text(divisor, self._domains):
            return False
        if _divides(divisor, has_variables):
            return True
        with self.tabulator.guarded():
            form = self.exactly(divisor)
        low, high = self._model.bounds(form)
        _, unit = in_units(form)
        return high - low >= most * unit

    def _as_one_quotient(self, summed: Sum, stays_below: StaysBelow) -> Quotient:
        quotients = []
        undivided = []
        for leaf, weight in summed.rest:
            if _divides(leaf, stays_below):
                quotients.append(self._quotient(leaf, stays_below).times(weight))
            else:
                undivided.append((leaf, weight))
        rest = self.total(replace(summed, rest=undivided), Wanted.EXACT)
        return reduce(self._quotients.add, quotients, Quotient.of(rest))

    def _within(self, node: Node, stays_below: StaysBelow) -> Quotient:
        return self._as_one_quotient(compile_sum(node, self._domains), stays_below)

    def _quotient(self, leaf: Node, stays_below: StaysBelow) -> Quotient:
        if may_be_text(leaf, self._domains) or optional_extreme(leaf):
            raise Unencodable(leaf)
        match leaf:
            case And() | Or():
                return self._quotient(as_choice(leaf), stays_below)
            case If():
                test = self.truth(leaf.test)
                with self.tabulator.guarded():
                    then = self._within(leaf.then, stays_below)
                    otherwise = self._within(leaf.otherwise, stays_below)
                return self._quotients.either(test, then, otherwise)
            case Arithmetic():
                left, symbol, right = leaf.last_operation()
                one = self._within(left, stays_below)
                other = self._within(right, stays_below)
                return self._arithmetic(symbol, one, other, stays_below(right))
            case Call():
                return self._call(leaf, stays_below)
            case Constant() | Var() | Signed() | Compare() | Not():  # as numbers these are sums or truths
                raise Unencodable(leaf)
        assert_never(leaf)

    def _call(self, call: Call, stays_below: StaysBelow) -> Quotient:
        function = function_of(call)
        if function.definition:
            return self._within(unfolded(call), stays_below)
        arguments = [self._within(each, stays_below) for each in call.operands]
        if function.curvature:
            sign = function.curvature.value
            return self._quotients.greatest([each.times(sign) for each in arguments]).times(sign)
        if function is ROUND:
            return Quotient.of(self._rounded(*arguments))
        raise Unencodable(call)

    def _rounded(self, value: Quotient, places: Quotient | None = None) -> Form:
        digits = _whole_number_in(places) if places else 0
        if digits is None or abs(digits) > MOST_ROUNDED_PLACES:
            raise Unencodable
        scale = Fraction(10) ** digits
        shifted = value.times(scale)
        form = shifted.form()
        nearest = self._quotients.nearest(shifted) if form is None else self._model.nearest(form)
        return scaled(nearest, 1 / scale)

    def _arithmetic(self, symbol: str, left: Quotient, right: Quotient, stays_below: bool) -> Quotient:
        quotients = self._quotients
        if symbol == "*":
            return quotients.multiply(left, right)
        if symbol == "**":
            return self._power(left, right)
        divided = self._divided(left, right, stays_below)
        if symbol == "/":
            return divided
        floor, _ = quotients.floor(divided)
        if symbol == "//":
            return Quotient.of(floor)
        return quotients.add(left, quotients.multiply(Quotient.of(floor), right).times(-1))

    def _divided(self, left: Quotient, right: Quotient, stays_below: bool) -> Quotient:
        quotients = self._quotients
        divisor = right.form()
        if stays_below or divisor is None:
            if quotients.may_be_zero(right) and not self.tabulator.is_guarded:
                raise Unencodable
            return quotients.multiply(left, quotients.inverse(right))
        cases = self.tabulator.cases_of_form(divisor, MOST_DIVISORS).items()
        shares = [self._model.only_if(truth, scaled(left.top, 1 / Fraction(value))) for value, truth in cases if value]
        return Quotient(total(shares), left.bottom)

    def _power(self, base: Quotient, exponent: Quotient) -> Quotient:
        count = _whole_number_in(exponent)
        if count is not None and 1 <= count <= HIGHEST_POWER:
            return reduce(self._quotients.multiply, [base] * count)
        one = base.form()
        other = exponent.form()
        if one is None or other is None:
            raise Unencodable
        bases = self.tabulator.cases_of_form(one, Model.tabulation.last_resort)
        exponents = self.tabulator.cases_of_form(other, MOST_DIVISORS)
        return Quotient.of(number_of(self.tabulator.combined(operation("**", ZERO, ZERO), [bases, exponents])))


def _whole_number_in(quotient: Quotient) -> int | None:
    """Its value, if that is a constant integer."""
    form = quotient.form()
    if form is None or form.weights or form.constant.denominator > 1:
        return None
    return int(form.constant)


def _divides(node: Node, counts: Callable[[Node], bool]) -> bool:
    """Whether its value comes of a division by something that `counts`."""
    if isinstance(node, Arithmetic):
        divisors = [operand for symbol, operand in zip(node.operators, node.operands[1:]) if symbol == "/"]
        if any(map(counts, divisors)):
            return True
    return any(_divides(each, counts) for each in value_operands(node) if each.operands)
