"""A *form* is a weighted sum of a solver's variables, by their numbers. A *truth* is a form that is always 0 or 1."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

from agentnet.model.values.numbers import Rational


class Form:
    """The `constant`, plus each variable times its weight. All numbers are exact, and of any size."""

    __slots__ = ("constant", "weights")

    def __init__(self, constant: Rational = 0, weights: dict[int, Rational] | None = None) -> None:
        self.constant = constant
        self.weights = weights or {}

    def add(self, other: "Form", factor: Rational = 1) -> "Form":
        """Add the other times the factor, and return this form. It is in place, so a long sum takes linear time."""
        # Fractions are slow, so nothing is added to 0 or multiplied by 1.
        if other.constant:
            self.constant += other.constant * factor
        weights = self.weights
        is_unscaled = type(factor) is int and factor == 1
        for index, weight in other.weights.items():
            if not is_unscaled:
                weight = factor if weight == 1 else weight * factor
            weights[index] = weights[index] + weight if index in weights else weight
        return self


def variable(index: int) -> Form:
    return Form(0, {index: 1})


def scaled(form: Form, factor: Rational, offset: Rational = 0) -> Form:
    return Form(offset).add(form, factor)


def minus(one: Form, other: Form) -> Form:
    return scaled(one, 1).add(other, -1)


def total(forms: Iterable[Form]) -> Form:
    result = Form()
    for form in forms:
        result.add(form)
    return result


def weighted(forms: Iterable[Form], weights: Iterable[Rational]) -> Form:
    """The sum of the forms, each times its weight."""
    result = Form()
    for form, weight in zip(forms, weights):
        if weight:
            result.add(form, weight)
    return result


def negation(truth: Form) -> Form:
    return scaled(truth, -1, 1)


def in_units(form: Form) -> tuple[Form, Rational]:
    """The form is its constant, plus `unit` times these whole weights, which have no common factor."""
    weights = {index: weight for index, weight in form.weights.items() if weight}
    scale = math.lcm(*{weight.denominator for weight in weights.values()})
    wholes = {index: weight.numerator * (scale // weight.denominator) for index, weight in weights.items()}
    common = math.gcd(*wholes.values()) or 1
    unit = common if scale == 1 else Fraction(common, scale)
    return Form(0, {index: whole // common for index, whole in wholes.items()}), unit


def common_unit(numbers: Iterable[Rational]) -> Rational:
    """The greatest number of which all are whole multiples, or 1 if they are all 0."""
    _, unit = in_units(Form(0, dict(enumerate(numbers))))
    return unit


def value_in(solution: Sequence[int], form: Form) -> Rational:
    return form.constant + sum([weight * solution[index] for index, weight in form.weights.items()])
