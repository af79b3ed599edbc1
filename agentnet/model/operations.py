"""Python's operators over arrays.

Floats, and integers that a float holds exactly, take NumPy's fast path, where the meaning is the same.
Strings, larger integers, `**` and `round(x, n)` go through Python's own operators, guarded against blow-ups.
"""

import operator
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from agentnet.model import limits

Array = NDArray[Any]

_NUMPY: dict[str, Callable[[Array, Array], Array]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.true_divide,
    "//": np.floor_divide,
    "%": np.remainder,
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
    integers = isinstance(base, int) and isinstance(exponent, int)
    if integers and (abs(base).bit_length() - 1) * exponent > limits.INTEGER_BITS:
        raise OverflowError
    result = base**exponent
    if isinstance(result, complex):
        raise ValueError("a negative number has no fractional power")
    return result


def _product(left: Any, right: Any) -> Any:
    for text, times in ((left, right), (right, left)):
        if isinstance(text, str) and isinstance(times, int) and len(text) * times > limits.STRING_LENGTH:
            raise OverflowError
    return left * right


def _remainder(left: Any, right: Any) -> Any:
    if isinstance(left, str):
        raise TypeError("% does not format strings here")
    return left % right


def _round(number: Any, places: Any) -> Any:
    if isinstance(places, int) and abs(places) > limits.INTEGER_BITS:
        raise OverflowError
    return round(number, places)


_PYTHON: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": _product,
    "/": operator.truediv,
    "//": operator.floordiv,
    "%": _remainder,
    "**": _power,
}


@lru_cache(maxsize=4096, typed=True)
def constant(value: object) -> Array:
    return _narrowed(np.array([value], dtype=object))


def _narrowed(objects: Array) -> Array:
    """The same values in a numeric array, where one holds them exactly."""
    values = objects.tolist()
    for value in values:
        if isinstance(value, str) and len(value) > limits.STRING_LENGTH:
            raise OverflowError
        if isinstance(value, int) and value.bit_length() > limits.INTEGER_BITS:
            raise OverflowError
    if any(
        isinstance(value, str) or (isinstance(value, int) and abs(value) > limits.EXACT_INTEGER) for value in values
    ):
        return objects
    return np.array(values)


def _by_python(function: Callable[..., Any], first: Array, *rest: Array) -> Array:
    each = np.frompyfunc(function, 1 + len(rest), 1)
    others = [other.astype(object) for other in rest]
    if first.dtype != object and all(len(other) == 1 for other in rest):
        distinct, inverse = np.unique(first, return_inverse=True)
        return _narrowed(each(distinct.astype(object), *others))[inverse]
    return _narrowed(each(first.astype(object), *others))


def _number(array: Array) -> Array:
    return array.astype(np.int64) if array.dtype == bool else array


def arithmetic(symbol: str, left: Array, right: Array) -> Array:
    if symbol != "**" and left.dtype != object and right.dtype != object:
        left, right = _number(left), _number(right)
        if symbol in ("/", "//", "%") and np.count_nonzero(right) < len(right):
            raise ZeroDivisionError
        if left.dtype.kind == "f" or right.dtype.kind == "f" or _stays_exact(symbol, left, right):
            return _NUMPY[symbol](left, right)
    return _by_python(_PYTHON[symbol], left, right)


def _stays_exact(symbol: str, left: Array, right: Array) -> bool:
    if symbol not in ("+", "-", "*"):
        return True
    one, other = int(np.abs(left).max()), int(np.abs(right).max())
    return (one * other if symbol == "*" else one + other) <= limits.EXACT_INTEGER


def compare(symbol: str, left: Array, right: Array) -> Array:
    if symbol in ("in", "not in"):
        found = _by_python(operator.contains, right, left)
        return found if symbol == "in" else ~found
    return np.asarray(COMPARISONS[symbol](left, right), dtype=bool)


def signed(kind: str, operand: Array) -> Array:
    return -_number(operand) if kind == "negate" else +_number(operand)


def truth(array: Array) -> Array:
    return array.astype(bool)


def call(name: str, first: Array, *rest: Array) -> Array:
    if name == "abs":
        return np.asarray(np.abs(_number(first)))
    if name == "round":
        if rest:
            return _by_python(_round, first, *rest)
        if first.dtype != object and np.abs(_number(first)).max() < limits.EXACT_INTEGER:
            return np.asarray(np.rint(_number(first)), dtype=np.int64)
        return _by_python(round, first)
    for other in rest:
        first = np.where(compare("<" if name == "min" else ">", other, first), other, first)
    return first
