"""Arrays of exact rational numbers: 64-bit numerators while they fit, and Python's integers beyond.

Nearly always all share one denominator, so that 0.1 * x costs what 1 * x does. Only dividing by a variable gives each
its own.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from agentnet.model.interruption import stoppable
from agentnet.model.values.numbers import DIGITS, PLACES, SCALE, Floats, Rational, cell_ratio

Integers = NDArray[Any]

FITS = 2**62
_EXACT_FLOAT = 2**53
_LARGEST_SHARED = 2**128  # a common denominator past this costs more than it saves
_as_fractions = np.frompyfunc(lambda top, bottom: Fraction(top, bottom) if top % bottom else top // bottom, 2, 1)


def integers(values: Any, most: int) -> Integers:
    """As an array whose type has room for `most`."""
    return np.asarray(values, np.int64 if most < FITS else object)


def _largest(values: Integers | int) -> int:
    return max(1, abs(values) if isinstance(values, int) else max(int(values.max()), -int(values.min())))


class Ratios:
    """`tops` over `bottom`, which is positive: one integer, or an array of the same shape. No top exceeds `most`."""

    __slots__ = ("bottom", "most", "tops")

    def __init__(self, tops: Any, bottom: Any = 1, most: int | None = None) -> None:
        if most is None:
            most = _largest(tops if isinstance(tops, int) else np.asarray(tops))
        self.tops: Integers = np.asarray(tops, np.int64 if most < FITS else object)
        self.bottom: Any = bottom
        self.most: int = most

    @classmethod
    def of_pairs(cls, pairs: Sequence[tuple[int, int]]) -> "Ratios":
        common = 1
        for bottom in {bottom for _, bottom in pairs}:
            if (common := math.lcm(common, bottom)) > _LARGEST_SHARED and len(pairs) > 1:
                tops, bottoms = (np.array(column, object) for column in zip(*pairs))
                return _reduced(tops, bottoms)
        scaled = [top * (common // bottom) for top, bottom in pairs]
        return cls(scaled, common, max(1, max(scaled), -min(scaled)))

    @classmethod
    def of(cls, numbers: Sequence[Rational]) -> "Ratios":
        return cls.of_pairs([number.as_integer_ratio() for number in numbers])

    @classmethod
    def of_cells(cls, cells: Floats) -> "Ratios":
        """A flat array of a table's finite cells."""
        if short := decimal_form(cells):
            return cls(short[0], 10 ** short[1])
        distinct, inverse = np.unique(cells, return_inverse=True)
        return cls.of_pairs([cell_ratio(cell) for cell in stoppable(distinct.tolist())])[inverse]

    @classmethod
    def joined(cls, parts: Sequence["Ratios"]) -> "Ratios":
        """Flat arrays, end to end."""
        if all(part.shared for part in parts):
            bottom = math.lcm(*[part.bottom for part in parts])
            most = max([part.most * (bottom // part.bottom) for part in parts])
            return cls(np.concatenate([part._times(bottom // part.bottom, most) for part in parts]), bottom, most)
        bottoms = [np.broadcast_to(integers(part.bottom, part.most_below), part.tops.shape) for part in parts]
        return cls(np.concatenate([part.tops for part in parts]), np.concatenate(bottoms))

    @property
    def shared(self) -> bool:
        """Whether all have one denominator."""
        return isinstance(self.bottom, int)

    @property
    def most_below(self) -> int:
        return _largest(self.bottom)

    def __len__(self) -> int:
        return len(self.tops)

    def __getitem__(self, index: Any) -> "Ratios":
        return self.rearranged(lambda array: array[index])

    def rearranged(self, move: Callable[[Integers], Any]) -> "Ratios":
        bottom = self.bottom
        if not isinstance(bottom, int):
            bottom = move(bottom)
            bottom = bottom if np.ndim(bottom) else int(bottom)
        return Ratios(move(self.tops), bottom, self.most)

    def _times(self, factor: Any, most: int) -> Any:
        tops = integers(self.tops, most)
        if isinstance(factor, int):
            return tops if factor == 1 else tops * factor
        return tops * integers(factor, most)

    def aligned(self, other: "Ratios") -> tuple[Integers, Integers, Any, int]:
        """Both numerators over one denominator, that denominator, and a bound on their sum."""
        one, two = self.bottom, other.bottom
        if isinstance(one, int) and isinstance(two, int):
            bottom: Any = math.lcm(one, two)
            left, right = bottom // one, bottom // two
            most = self.most * left + other.most * right
        else:
            left, right, bottom = two, one, _product(one, two)
            most = self.most * other.most_below + other.most * self.most_below
        return integers(self._times(left, most), most), integers(other._times(right, most), most), bottom, most

    def __add__(self, other: "Ratios") -> "Ratios":
        most = self.most + other.most
        if most < FITS and self.bottom is other.bottom and isinstance(self.bottom, int):
            return Ratios(self.tops + other.tops, self.bottom, most)
        left, right, bottom, most = self.aligned(other)
        return _made(left + right, bottom, most)

    def __neg__(self) -> "Ratios":
        return Ratios(-self.tops, self.bottom, self.most)

    def __abs__(self) -> "Ratios":
        return Ratios(abs(self.tops), self.bottom, self.most)

    def __sub__(self, other: "Ratios") -> "Ratios":
        return self + -other

    def __mul__(self, other: "Ratios") -> "Ratios":
        most = self.most * other.most
        return _made(self._times(other.tops, most), _product(self.bottom, other.bottom), most)

    def __truediv__(self, other: "Ratios") -> "Ratios":
        other._check_divisor()
        tops = np.sign(other.tops) * integers(other.bottom, other.most_below)
        return self * Ratios(tops, abs(other.tops.item()) if other.tops.size == 1 else abs(other.tops))

    def __floordiv__(self, other: "Ratios") -> "Ratios":
        other._check_divisor()
        left, right, _, most = self.aligned(other)
        return Ratios(integers(left // right, most))

    def __mod__(self, other: "Ratios") -> "Ratios":
        other._check_divisor()
        left, right, bottom, most = self.aligned(other)
        return _made(left % right, bottom, most)

    def reduced(self) -> "Ratios":
        """In the lowest terms that all share."""
        if not self.shared or self.bottom == 1:
            return self
        common = math.gcd(self.bottom, *self.tops.ravel().tolist())
        return Ratios(self.tops.astype(object) // common, self.bottom // common)

    def _check_divisor(self) -> None:
        if np.count_nonzero(self.tops) < self.tops.size:
            raise ZeroDivisionError

    def where(self, keep: NDArray[np.bool_], other: "Ratios") -> "Ratios":
        left, right, bottom, most = self.aligned(other)
        return _made(np.where(keep, left, right), bottom, most)

    def greatest(self, axes: tuple[int, ...]) -> "Ratios":
        if self.shared:
            return Ratios(self.tops.max(axes), self.bottom, self.most)
        found = np.asarray(self.objects().max(axes), object)
        return Ratios.of(found.ravel().tolist()).rearranged(lambda array: array.reshape(found.shape))

    def scaled(self, scale: int) -> "Ratios":
        """Times a multiple of every denominator, and so over 1."""
        most = self.most * (scale // self.bottom if self.shared else scale)
        factor = scale // self.bottom if self.shared else scale // integers(self.bottom, scale)
        return Ratios(self._times(factor, most), 1, most)

    def nearest_whole(self, scale: int = 1) -> Integers:
        """Each number times `scale`, rounded as Python rounds: a half goes to the even side."""
        most = 2 * (self.most * scale + self.most_below)
        doubled, bottom = self._times(2 * scale, most), integers(self.bottom, most)
        nearest = (doubled + bottom) // (2 * bottom)
        return integers(nearest - ((doubled + bottom) % (2 * bottom) == 0) * (nearest % 2), most)

    def objects(self) -> NDArray[np.object_]:
        """As Python's integers and fractions."""
        return np.asarray(_as_fractions(self.tops.astype(object), np.asarray(self.bottom).astype(object)), object)

    def floats(self) -> Floats:
        """The nearest of each."""
        if self.most < _EXACT_FLOAT and self.most_below < _EXACT_FLOAT:
            if self.shared and self.bottom == 1:
                return self.tops.astype(np.float64)
            return np.asarray(self.tops / self.bottom, np.float64)
        return np.asarray(self.tops.astype(object) / np.asarray(self.bottom).astype(object), np.float64)

    @property
    def within_places(self) -> bool:
        """Whether it is plain that rounding to 9 places changes nothing."""
        return isinstance(self.bottom, int) and SCALE % self.bottom == 0

    def levels(self) -> Floats:
        """Rounded to 9 places, as floats."""
        if self.within_places:
            return self.floats()
        scaled = self.floats() * SCALE
        nearest = np.rint(scaled)
        levels = np.asarray(nearest / SCALE + 0.0)  # adding turns -0.0 into 0.0
        # The floats' own error matters only beside a half.
        if (doubtful := np.asarray(0.5 - abs(scaled - nearest) <= abs(scaled) * 2.0**-50)).any():
            levels[doubtful] = Ratios(self[doubtful].nearest_whole(SCALE), SCALE).floats()
        return levels


def _product(one: Any, other: Any) -> Any:
    if isinstance(one, int) and isinstance(other, int):
        return one * other
    most = _largest(one) * _largest(other)
    return integers(one, most) * integers(other, most)


def _made(tops: Any, bottom: Any, most: int) -> Ratios:
    """The result of an operation, whose bound may be far too high by now."""
    if not isinstance(bottom, int):
        return _reduced(*np.broadcast_arrays(integers(tops, most), bottom))
    return Ratios(tops, bottom, most) if most < FITS else Ratios(integers(tops, most), bottom)


def _reduced(tops: Integers, bottoms: Integers) -> Ratios:
    if _largest(bottoms) > 2**24:
        common = np.gcd(tops, bottoms)
        tops, bottoms = tops // common, bottoms // common
    return Ratios(tops, integers(bottoms, _largest(bottoms)))


def decimal_form(numbers: Floats) -> tuple[Floats, int] | None:
    """Finite floats as whole numbers and their decimal places, if few enough digits hold them all."""
    largest = float(abs(numbers).max())
    for places in range(PLACES + 1):
        if largest * 10**places >= (10**DIGITS if places else _EXACT_FLOAT):
            break
        wholes = np.rint(numbers * 10.0**places) if places else np.rint(numbers)
        if ((wholes / 10.0**places if places else wholes) == numbers).all():
            return wholes, places
    return None
