"""An amount that divides freely."""

import math
import numbers
import struct
from collections.abc import Iterator, Sequence
from typing import Any

from agentnet.model import limits
from agentnet.model.errors import InputError, brief
from agentnet.model.values.numbers import plain

_FLOAT, _BITS = struct.Struct("d"), struct.Struct("q")


class Real(Sequence[float]):
    """Every number from `low` to `high`, as a variable's domain. An end that is None or infinite is open."""

    # To the package it is all floats in rising order, so a real value travels as a position like any other.
    __slots__ = ("_first", "high", "low")

    def __init__(self, low: float | None, high: float | None) -> None:
        # Solvers and messages need finite ends, so an open one lies just within the limit.
        if low is None or low == -math.inf:
            low = -limits.OPEN_REAL
        if high is None or high == math.inf:
            high = limits.OPEN_REAL
        for end in (low, high):
            if isinstance(end, bool) or not isinstance(end, numbers.Real) or end != end:
                raise InputError(f"expected two numbers, both ends included, but found {brief(end)}")
            if not -limits.REAL <= end <= limits.REAL:
                raise InputError(f"a real variable's ends lie within ±{limits.REAL:g}; for an open end, write inf")
        if low > high:
            raise InputError(f"it is empty: {low} is above {high}")
        self.low, self.high = plain(float(low)), plain(float(high))
        self._first = _ordinal(self.low)

    def __len__(self) -> int:
        """Longer than any table, however near its ends are."""
        return 2**62

    def __getitem__(self, position: Any) -> Any:
        if position <= 0:
            return self.high if position else self.low
        ordinal = min(self._first + position, _LAST)
        size = _FLOAT.unpack(_BITS.pack(abs(ordinal)))[0]
        return min(self.high, plain(size if ordinal >= 0 else -size))

    def __iter__(self) -> Iterator[float]:
        raise InputError("a real variable has no list of values to go through")

    def __contains__(self, value: object) -> bool:
        return isinstance(value, int | float) and self.low <= value <= self.high

    def index(self, value: Any, start: int = 0, stop: int = 0) -> int:
        if value not in self:
            raise ValueError(f"{value!r} is not in {self!r}")
        return _ordinal(value) - self._first

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Real) and (self.low, self.high) == (other.low, other.high)

    def __hash__(self) -> int:
        return hash((self.low, self.high))

    def __repr__(self) -> str:
        low, high = (None if abs(end) == limits.OPEN_REAL else end for end in (self.low, self.high))
        return f"Real({low}, {high})"


def _ordinal(value: float) -> int:
    bits: int = _BITS.unpack(_FLOAT.pack(abs(value)))[0]
    return bits if value >= 0 else -bits


_LAST = _ordinal(limits.REAL)
