"""Division by variables. A quotient is kept as two forms, so that to compare it or round it is exact."""

import math
from fractions import Fraction
from functools import reduce
from typing import NamedTuple

from agentnet.algorithms.central.model import LARGEST, Model
from agentnet.encoding.backend import TooLarge
from agentnet.encoding.forms import Form, in_units, minus, negation, scaled
from agentnet.model.values.numbers import Rational

LARGEST_DIGIT = 2**32  # of a long division; larger ones leave no room for their weights


class Quotient(NamedTuple):
    """`bottom` is always positive."""

    top: Form
    bottom: Form

    @classmethod
    def of(cls, form: Form) -> "Quotient":
        return cls(form, Form(1))

    def times(self, factor: Rational) -> "Quotient":
        return Quotient(scaled(self.top, factor), self.bottom)

    def form(self) -> Form | None:
        """None if it divides by variables."""
        return None if any(self.bottom.weights.values()) else scaled(self.top, 1 / Fraction(self.bottom.constant))


class Quotients:
    def __init__(self, model: Model) -> None:
        self._model = model

    def add(self, one: Quotient, other: Quotient) -> Quotient:
        product = self._model.product
        if not any((gap := minus(one.bottom, other.bottom)).weights.values()) and not gap.constant:
            return Quotient(scaled(one.top, 1).add(other.top), one.bottom)
        top = product(one.top, other.bottom).add(product(other.top, one.bottom))
        return Quotient(top, self._positive(product(one.bottom, other.bottom), one.bottom, other.bottom))

    def multiply(self, one: Quotient, other: Quotient) -> Quotient:
        product = self._model.product
        bottom = self._positive(product(one.bottom, other.bottom), one.bottom, other.bottom)
        return Quotient(product(one.top, other.top), bottom)

    def _positive(self, product: Form, *factors: Form) -> Form:
        """A form's own bounds may not show that it is positive."""
        if self._model.bounds(product)[0] > 0:
            return product
        least = math.prod([self._model.bounds(each)[0] for each in factors])
        return self._model.greatest([product, Form(least)])

    def may_be_zero(self, quotient: Quotient) -> bool:
        low, high = self._model.bounds(quotient.top)
        return low <= 0 <= high

    def inverse(self, quotient: Quotient) -> Quotient:
        """That of 0 is some number."""
        model, (top, bottom) = self._model, quotient
        if not self.may_be_zero(quotient):
            sign = 1 if model.bounds(top)[0] > 0 else -1
            return Quotient(scaled(bottom, sign), scaled(top, sign))
        least = Fraction(1, math.lcm(top.constant.denominator, in_units(top)[1].denominator))
        size = model.greatest([top, scaled(top, -1), Form(least)])
        return Quotient(model.either(model.is_at_least_zero(top), bottom, scaled(bottom, -1)), size)

    def either(self, truth: Form, one: Quotient, other: Quotient) -> Quotient:
        model = self._model
        bottom = model.either(truth, one.bottom, other.bottom)
        least = min(model.bounds(each.bottom)[0] for each in (one, other))
        return Quotient(model.either(truth, one.top, other.top), self._positive(bottom, Form(least)))

    def greatest(self, quotients: list[Quotient]) -> Quotient:
        def greater(one: Quotient, other: Quotient) -> Quotient:
            return self.either(self._model.is_at_least_zero(self.add(one, other.times(-1)).top), one, other)

        return reduce(greater, quotients)

    def floor(self, quotient: Quotient, most: float = math.inf) -> tuple[Form, Form]:
        """With what is left of its top. It is known not to pass `most`."""
        model, (top, bottom) = self._model, quotient
        if (form := quotient.form()) is not None:
            return (whole := model.floor(form)), minus(top, scaled(whole, bottom.constant))
        corners = [a // b for a in model.bounds(top) for b in model.bounds(bottom)]
        whole = model.integer(min(corners), int(min(max(corners), most)))
        rest = minus(top, model.product(whole, bottom, model.size(top) + model.size(bottom)))
        model.require(rest)
        model.require(minus(bottom, rest), strictly=True)
        return whole, rest

    def nearest(self, quotient: Quotient) -> Form:
        """A half goes to the even side."""
        up, rest = self.floor(Quotient(scaled(quotient.top, 2).add(quotient.bottom), scaled(quotient.bottom, 2)))
        return self._model.down_to_even(up, self._model.is_zero(rest))

    def cut(self, quotient: Quotient, places: int) -> Form:
        """To that many decimal places, by long division. Anything left counts as a half, so that it rounds rightly."""
        model, (top, bottom) = self._model, quotient
        result, scale = Form(0), 1
        size: Rational = max(Fraction(1), Fraction(model.size(top)) / model.bounds(bottom)[0])
        unit = Fraction(1, math.lcm(*[each.denominator for form in quotient for each in _numbers(form)]))
        while True:
            room = min(LARGEST_DIGIT / size, LARGEST * unit / max(model.size(top), model.size(bottom)) / 4)
            digits = min(places, int(math.log10(max(1, room))))
            if not digits and top is not quotient.top:
                raise TooLarge
            whole, rest = self.floor(Quotient(scaled(top, 10**digits), bottom), math.ceil(size * 10**digits))
            scale, places, size = scale * 10**digits, places - digits, 1
            result.add(whole, Fraction(1, scale))
            if not places:
                return result.add(negation(model.is_at_least_zero(scaled(rest, -1))), Fraction(1, 2 * scale))
            top = scaled(model.integer(0, math.ceil(model.size(bottom) / unit)), unit)
            model.require_zero(minus(top, rest))


def _numbers(form: Form) -> list[Rational]:
    return [form.constant, *form.weights.values()]
