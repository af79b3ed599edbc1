"""Undo the rounding in a file's numbers.

PuLP writes a sixth as 0.166666666667, and other tools write 4.8 as 4.8000000000000007. Their solvers have tolerances,
but our requirements are exact. So six sixths would be more than 1, and an integer would lose a whole unit by that.
"""

import math
from functools import cache

from agentnet.model.values.numbers import plain, simple_denominators

MEANT_DIGITS = 10  # a number with more has been computed, and then rounded
ROUNDING = 6e-12  # of a number that is written with 12 digits
COINCIDENCE = 0.05  # the greatest chance that an arbitrary number is as near to so simple a fraction


class Unrounder:
    """`fractions` has the numbers that it took for simple fractions, and `unexplained` those that it could not."""

    def __init__(self) -> None:
        self.fractions: dict[float, str] = {}
        self.unexplained: list[float] = []
        self.meant_by = cache(self._meant_by)

    def _meant_by(self, number: float) -> float:
        if not math.isfinite(number):
            return number
        short = float(f"{number:.{MEANT_DIGITS}g}")
        if short == number or number % 1 == 0:
            return plain(number)
        if abs(short - number) <= ROUNDING * abs(number) / 100:  # only the noise of a float
            return plain(short)
        fraction = _simple_fraction_near(number)
        if fraction is None:
            self.unexplained.append(number)
            return number
        numerator, denominator = fraction
        self.fractions[number] = f"{numerator}/{denominator}"
        return plain(numerator / denominator)  # an expression takes this float for the fraction itself


def _simple_fraction_near(number: float) -> tuple[int, int] | None:
    """The first convergent of its continued fraction that is within the rounding."""
    tolerance = ROUNDING * abs(number)
    largest = math.sqrt(COINCIDENCE / tolerance)
    for denominator in (1, *simple_denominators(number)):
        numerator = round(number * denominator)
        if denominator <= largest and abs(numerator / denominator - number) <= tolerance:
            return numerator, denominator
    return None
