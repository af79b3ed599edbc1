"""A variable's values. Everything past the model refers to a value by its position."""

import datetime
import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from agentnet.model import limits
from agentnet.model.errors import InputError, LimitError, brief, suggestion
from agentnet.model.language.operations import Column, column_of
from agentnet.model.values.numbers import Indices, Rational, length_of, rational
from agentnet.model.values.ratios import Ratios
from agentnet.model.values.real import Real
from agentnet.model.values.steps import Steps

Value = int | float | str
Positions = Mapping[str, Indices]
"""For each variable, positions in its domain. The arrays broadcast against each other."""

_KINDS = (str, int, float)
_PLAIN = frozenset([*_KINDS, list, tuple, type(None)])
_NO_SECONDS = re.compile(r"(\d\d:\d\d):00(?!\.)")
FEW = 1000  # values, past which one fraction for each is too slow


class Drawn(NamedTuple):
    """A domain in the order of the draw with this text, and each value's former position; unless none has moved."""

    text: str
    domain: "Domain | None" = None
    order: Indices | None = None


class Domain:
    __slots__ = ("_column", "_ends", "_has_text", "_positions", "_spacing", "drawn", "is_real", "values")

    def __init__(self, values: Iterable[Value]) -> None:
        self._hold(_checked(values))

    def _hold(self, values: Sequence[Value]) -> None:
        self.values = values
        self.is_real = type(values) is Real
        self._ends: tuple[Rational, Rational] | None = None
        self.drawn: Drawn | None = None  # for the latest draw; many parts share one
        self._column: Column | None = None
        self._has_text: bool | None = None
        self._spacing: tuple[Rational, Rational] | tuple[()] | None = ()  # until it is known
        self._positions: dict[Value, int] | None = None

    def __len__(self) -> int:
        return len(self.values)

    def reordered(self, order: Sequence[int]) -> "Domain":
        other = Domain.__new__(Domain)
        other._hold(tuple(map(self.values.__getitem__, order)))
        return other

    def take(self, positions: Indices) -> Column:
        """The exact values at those positions."""
        values = self.values
        if isinstance(values, range):
            return _taken(values, 1, positions)
        if len(values) > FEW and (spacing := self.spacing()):
            steps = Steps.of(*spacing, len(values))
            if steps.is_short():
                return _taken(steps.tops, steps.bottom, positions)
        if self._column is None:
            self._column = column_of(values)
        return self._column[positions]

    def spacing(self) -> tuple[Rational, Rational] | None:
        """The first value and the step, if the values are evenly spaced numbers."""
        values = self.values
        if isinstance(values, range):
            return values.start, values.step if len(values) > 1 else 0
        if self._spacing == ():
            self._spacing = None if self.is_real or self.has_text() else _spacing_of(values)
        return self._spacing or None

    def ends(self) -> tuple[Rational, Rational]:
        """The least and the greatest value, exactly, of a domain without text."""
        if self._ends is None:
            values: Any = self.values
            extremes = values if isinstance(values, tuple) else (values[0], values[-1])
            self._ends = (rational(min(extremes)), rational(max(extremes)))
        return self._ends

    def has_text(self) -> bool:
        if self._has_text is None:
            listed = () if isinstance(self.values, range | Steps | Real) else self.values
            self._has_text = any([isinstance(value, str) for value in listed])
        return self._has_text

    def find(self, value: object) -> int | None:
        values = self.values
        if self._positions is not None:
            return self._positions.get(value) if isinstance(value, _KINDS) else None
        if isinstance(values, range):
            whole = isinstance(value, int | float) and value % 1 == 0 and int(value) in values
            return values.index(int(value)) if whole else None  # type: ignore[call-overload]
        if self.is_real:
            return values.index(value) if value in values else None
        if type(values) is Steps:
            return values.find(value)
        if len(values) <= 32:
            return values.index(value) if value in values else None
        self._positions = dict(zip(values, range(len(values))))
        return self.find(value)

    def position(self, value: object) -> int:
        value = plain_value(value)
        if (position := self.find(value)) is None:
            hint = "" if self.is_real else suggestion(value, self.values)
            raise InputError(f"{brief(value)} is not in the domain{hint}")
        return position


def has_open_end(domain: Domain) -> bool:
    """Whether it is a range that reaches the limit which stands for no bound at all."""
    values = domain.values
    if isinstance(values, Real):
        return limits.OPEN_REAL in (-values.low, values.high)
    return isinstance(values, range) and values.step == 1 and limits.OPEN_INTEGER in (-values[0], values[-1])


def plain_value(value: Any) -> Any:
    """NumPy's numbers and strings as Python's, and a date or a time as its text."""
    if type(value) in _PLAIN:
        return value
    if is_date_or_time(value):
        return _date_or_time_text(value)
    is_scalar = isinstance(value, np.generic) or (isinstance(value, np.ndarray) and not value.ndim)
    return value.item() if is_scalar else value


def is_date_or_time(value: object) -> bool:
    """Of Python, NumPy or pandas."""
    return isinstance(value, datetime.date | datetime.time | np.datetime64) or type(value).__name__ == "Period"


def _date_or_time_text(moment: Any) -> Any:
    """As 2027-02-01, 2027-02-01 08:30 or 08:30."""
    if moment != moment:  # a missing one
        return math.nan
    if isinstance(moment, np.datetime64):
        moment = moment.astype("datetime64[us]").item()
    if isinstance(moment, datetime.datetime) and moment.time() == datetime.time() and not moment.tzinfo:
        moment = moment.date()
    return _NO_SECONDS.sub(r"\1", str(moment), count=1)


def _taken(tops: range, bottom: int, positions: Indices) -> Ratios:
    return Ratios(positions * tops.step + tops.start, bottom, max(1, abs(tops.start), abs(tops.stop)))


def _spacing_of(values: Sequence[Any]) -> tuple[Rational, Rational] | None:
    if isinstance(values, Steps):
        return values.spacing()
    first = rational(values[0])
    step = rational(values[1]) - first if len(values) > 1 else 0
    if len(values) > FEW and (steps := Steps.of(first, step, len(values))).is_short():
        return (first, step) if list(steps) == list(values) else None
    return (first, step) if all(rational(value) == first + step * at for at, value in enumerate(values)) else None


def _checked(values: Iterable[Value]) -> Sequence[Value]:
    if isinstance(values, range):
        _check_values([values.start, values.stop])
        _check_size(length_of(values), limits.RANGE_SIZE)
        return values
    if type(values) is Real or (isinstance(values, Steps) and len(values) > FEW and values.is_short()):
        return values
    if isinstance(values, str | Mapping | set | frozenset) or not isinstance(values, Iterable):
        raise InputError(f"a domain is a list of numbers or strings, not {brief(values)}")
    listed: tuple[Any, ...] = tuple(values)
    _check_size(len(listed), limits.DOMAIN_SIZE)
    if set(map(type, listed)) != {str} or not "".join(listed).isascii():
        listed = tuple(map(plain_value, listed))
        _check_values(listed)
    if len(set(listed)) < len(listed):
        raise InputError(f"the value {brief(Counter(listed).most_common(1)[0][0])} is listed more than once")
    return listed


def _check_size(size: int, most: int) -> None:
    if size == 0:
        raise InputError("the domain is empty")
    if size > most:
        raise LimitError(f"the domain has {size:,} values, past the limit of {most:,}; use coarser steps")


def _check_values(values: Iterable[object]) -> None:
    for value in values:
        if (type(value) is str and value.isascii()) or (type(value) is float and math.isfinite(value)):
            continue
        if isinstance(value, bool) or not isinstance(value, int | float | str):
            raise InputError(f"a value is a number or a string, not {brief(value)}")
        if isinstance(value, float) and not math.isfinite(value):
            raise InputError(f"{value} is not a finite number")
        if isinstance(value, int) and abs(value) > limits.EXACT_INTEGER:
            raise LimitError(f"{brief(value)} is past the limit of 2**53 for a value; quote it if it is a label")
        if isinstance(value, str) and not is_text(value):
            raise InputError(f"{brief(value)} holds half of a Unicode character")


def is_text(text: str) -> bool:
    """False for lone surrogates, which JSON can spell but no file or message can hold."""
    return text.isascii() or not any("\ud800" <= character <= "\udfff" for character in text)


@lru_cache(2**14)
def range_domain(low: int, high: int) -> Any:
    """Shared, so that a large model checks and orders each only once."""
    return Domain(range(low, high + 1))


def grid(scope: Sequence[str], sizes: Iterable[int]) -> dict[str, Indices]:
    """Positions that broadcast to every combination, one axis per variable."""
    last = len(scope) - 1
    return {
        name: (_cached_axis if size <= 256 else _axis)(size, last - place)
        for place, (name, size) in enumerate(zip(scope, sizes))
    }


def _axis(size: int, axes_after: int) -> Indices:
    return np.arange(size).reshape((size,) + (1,) * axes_after)


_cached_axis = lru_cache(maxsize=1024)(_axis)
