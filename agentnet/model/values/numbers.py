"""What a number means. A float stands for the decimal that it prints as, not for its binary value.

Terms are worked out exactly (`ratios`). An agent's total is then rounded to 9 places, and from there on travels as the
nearest float, its *level*. Within 15 significant digits no two totals share a level, and the decimal can be read back.
"""

import math
from collections.abc import Iterable, Iterator
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Rational = int | Fraction

PLACES = 9
SCALE = 10**9
DIGITS = 15  # any decimal of this many significant digits survives being a float
SIMPLE_DENOMINATOR = 10_000


@lru_cache(maxsize=4096)
def rational(number: float) -> Rational:
    """Past 15 digits, the float of a simple fraction means that fraction: 0.3333333333333333 is a third."""
    top, bottom = _ratio(number)
    return top if bottom == 1 else Fraction(top, bottom)


def cell_ratio(number: float) -> tuple[int, int]:
    """As `rational`, for a table's cell, which a program may have computed: 0.30000000000000004 is 0.3."""
    if not number.is_integer() and not _is_short(number):
        short = float(f"{number:.12e}")
        number = short if abs(short - number) <= 2 * math.ulp(number) else number
    return _ratio(number)


def is_computed(number: float) -> bool:
    """Whether it has more digits than people write, and is no simple fraction either."""
    return not _is_short(number) and rational(number).denominator > SIMPLE_DENOMINATOR


def _is_short(number: float) -> bool:
    return float(f"{number:.{DIGITS}g}") == number


def simple_denominators(number: float) -> Iterator[int]:
    """Those of the convergents of its continued fraction, after the whole part and up to `SIMPLE_DENOMINATOR`."""
    rest = abs(number) % 1
    previous, denominator = 0, 1
    while rest > 1 / SIMPLE_DENOMINATOR / 2:
        whole, rest = divmod(1 / rest, 1)
        previous, denominator = denominator, int(whole) * denominator + previous
        if denominator > SIMPLE_DENOMINATOR:
            return
        yield denominator


def _ratio(number: float) -> tuple[int, int]:
    if isinstance(number, int):
        return int(number), 1
    if not _is_short(number):
        for bottom in simple_denominators(number):
            if round(number * bottom) / bottom == number:
                return round(number * bottom), bottom
    return Decimal(repr(number)).as_integer_ratio()


def billionths(level: float) -> int:
    """The total that a finite level stands for."""
    if abs(level) < 10 ** (DIGITS - PLACES):
        return round(level * SCALE)
    return round(Decimal(repr(level)).scaleb(PLACES)) if isinstance(level, float) else level * SCALE


def level_of(total: Rational) -> float:
    if type(total) is int:
        return float(total)
    top, bottom = total.as_integer_ratio()
    whole, rest = divmod(top * SCALE, bottom)
    return (whole + (2 * rest + whole % 2 > bottom)) / SCALE  # a half goes to the even side


def total_of(levels: Iterable[float]) -> float:
    return plain(sum(map(billionths, levels)) / SCALE)


def plain(number: float) -> float:
    """A whole number as an int, so that it prints as 5 and not as 5.0."""
    return int(number) if abs(number) < 2**53 and number == int(number) else number


def magnitude(number: Rational) -> Rational:
    """`abs`, whose type for a union is unknown to checkers."""
    return -number if number < 0 else number


def length_of(span: range) -> int:
    """`len`, which fails past 63 bits."""
    return max(0, -((span.start - span.stop) // span.step))
