"""Python's operators over arrays, with exact numbers.

A column of numbers is `Ratios`, and one of truths a Boolean array. Any other is an array of Python's objects: strings,
fractions and infinities. Those, `**` and `round(x, n)` go through Python's own operators, guarded against blow-ups.
"""

import math
import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from agentnet.model import limits
from agentnet.model.interruption import checkpoint
from agentnet.model.values.numbers import rational
from agentnet.model.values.ratios import Ratios

Column = Ratios | NDArray[Any]
Truths = NDArray[np.bool_]

FAULTS = (ArithmeticError, TypeError, ValueError)  # all that working an expression out can raise

_EXACT: dict[str, Callable[[Ratios, Ratios], Ratios]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "//": operator.floordiv,
    "%": operator.mod,
}
COMPARISONS: dict[str, Callable[[Any, Any], Any]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def _power(base: Any, exponent: Any) -> Any:
    if isinstance(base, str) or isinstance(exponent, str):
        raise TypeError("a string has no power")
    if isinstance(exponent, int) and not isinstance(base, float):
        bits = (max(abs(base.numerator), base.denominator).bit_length() - 1) * abs(exponent)
        if bits <= limits.INTEGER_BITS:
            return base**exponent if exponent >= 0 else _quotient(1, base**-exponent)
    result = float(base) ** float(exponent)  # a root has no exact value, and a long power no affordable one
    if isinstance(result, complex):
        raise ValueError("a negative number has no fractional power")
    return result


def _product(left: Any, right: Any) -> Any:
    for text, times in ((left, right), (right, left)):
        if isinstance(text, str) and isinstance(times, int) and len(text) * times > limits.STRING_LENGTH:
            raise OverflowError
    return left * right


def _quotient(left: Any, right: Any) -> Any:
    return Fraction(left, right) if isinstance(left, int) and isinstance(right, int) else left / right


def _remainder(left: Any, right: Any) -> Any:
    if isinstance(left, str):
        raise TypeError("% does not format strings here")
    return left % right


def round_to(number: Any, places: Any = None) -> Any:
    if isinstance(places, int) and abs(places) > limits.INTEGER_BITS // 4:
        raise OverflowError
    return round(number, places)


PYTHON: dict[str, Callable[..., Any]] = {
    **_EXACT,
    "*": _product,
    "/": _quotient,
    "%": _remainder,
    "**": _power,
}


@lru_cache(maxsize=4096)
def constant(value: object) -> Column:
    return column_of([value])


def column_of(values: Sequence[Any]) -> Column:
    listed = [exact(value) for value in values]
    if any(isinstance(value, str | float) for value in listed):
        return np.array(listed, dtype=object)
    return _bounded(Ratios.of(listed))


def exact(value: Any) -> Any:
    """A value as expressions work with it: a float as its decimal, and a whole number as an integer."""
    if isinstance(value, float):
        return rational(value) if math.isfinite(value) else value
    if isinstance(value, str):
        if len(value) > limits.STRING_LENGTH:
            raise OverflowError
        return value
    return value.numerator if value.denominator == 1 else value


def _bounded(numbers: Ratios) -> Ratios:
    """A product of hundreds of decimals has thousands of digits, so past the limit it keeps only a float's."""
    if max(numbers.most, numbers.most_below).bit_length() <= limits.INTEGER_BITS:
        return numbers
    return Ratios.of([rational(each) for each in numbers.floats().tolist()])


def _objects(column: Column) -> NDArray[np.object_]:
    return column.objects() if isinstance(column, Ratios) else column.astype(object)


def numbers_in(column: Column) -> Ratios | None:
    """None if it holds anything else."""
    if isinstance(column, Ratios):
        return column
    if column.dtype == bool:
        return Ratios(column, 1, 1)
    if any(isinstance(value, str | float) for value in column.flat):
        return None
    return Ratios.of(column.tolist())


def entry_by_entry(function: Callable[..., Any], first: Column, *rest: Column) -> Column:
    """Call a Python function for each entry. Where only the first column varies, equal entries take one call."""
    checkpoint()
    each = np.frompyfunc(function, 1 + len(rest), 1)
    others = [_objects(other) for other in rest]
    if isinstance(first, Ratios) and first.shared and all(len(other) == 1 for other in rest):
        _, places, inverse = np.unique(first.tops, return_index=True, return_inverse=True)
        return column_of(each(first[places].objects(), *others).tolist())[inverse]
    return column_of(each(_objects(first), *others).tolist())


def arithmetic(symbol: str, left: Column, right: Column) -> Column:
    if (one := numbers_in(left)) is not None and (other := numbers_in(right)) is not None:
        if symbol != "**":
            return _bounded(_EXACT[symbol](one, other))
        if len(other) == 1 and (exponent := other.objects()[0]) in (2, 3):
            return _bounded(one * one if exponent == 2 else one * one * one)
    return entry_by_entry(PYTHON[symbol], left, right)


def compare(symbol: str, left: Column, right: Column) -> Truths:
    if symbol in ("in", "not in"):
        found = truth(entry_by_entry(operator.contains, right, left))
        return found if symbol == "in" else ~found
    if (one := numbers_in(left)) is not None and (other := numbers_in(right)) is not None:
        return np.asarray(COMPARISONS[symbol](*one.aligned(other)[:2]), dtype=bool)
    return np.asarray(COMPARISONS[symbol](_objects(left), _objects(right)), dtype=bool)


def signed(sign: int, operand: Column) -> Column:
    numbers = numbers_in(operand)
    if numbers is None:
        return entry_by_entry(operator.pos if sign > 0 else operator.neg, operand)
    return numbers if sign > 0 else -numbers


def truth(column: Column) -> Truths:
    return (column.tops if isinstance(column, Ratios) else column).astype(bool)


def choose(condition: Truths, one: Column, other: Column) -> Column:
    if (left := numbers_in(one)) is not None and (right := numbers_in(other)) is not None:
        return left.where(condition, right)
    return np.where(condition, _objects(one), _objects(other))


def absolute(operand: Column) -> Column:
    numbers = numbers_in(operand)
    return entry_by_entry(abs, operand) if numbers is None else abs(numbers)


def rounded(operand: Column, *places: Column) -> Column:
    numbers = numbers_in(operand)
    if numbers is None or places:
        return entry_by_entry(round_to, operand, *places)
    return Ratios(numbers.nearest_whole())


def best(beats: str, first: Column, *rest: Column) -> Column:
    """For each entry, the first value that no other one `beats`, which is "<" or ">"."""
    for other in rest:
        first = choose(compare(beats, other, first), other, first)
    return first
