"""Evenly spaced decimals, such as all prices in cents, without a list of them."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

from agentnet.model.values.numbers import Rational, rational


class Steps(Sequence[float]):
    """What `range` is to integers: each of the `tops` over `bottom`."""

    __slots__ = ("bottom", "tops")

    def __init__(self, tops: range, bottom: int) -> None:
        self.tops, self.bottom = tops, bottom

    @classmethod
    def of(cls, first: Rational, step: Rational, count: int) -> "Steps":
        bottom = math.lcm(first.denominator, step.denominator)
        start, stride = int(first * bottom), int(step * bottom)
        return cls(range(start, start + stride * count, stride), bottom)

    def spacing(self) -> tuple[Rational, Rational]:
        first, step = (Fraction(top, self.bottom) for top in (self.tops.start, self.tops.step))
        return first if first.denominator > 1 else int(first), step if step.denominator > 1 else int(step)

    def is_short(self) -> bool:
        """Whether each has at most 15 digits, so that its float stands for it exactly."""
        return 10**6 % self.bottom == 0 and max(abs(self.tops.start), abs(self.tops.stop)) < 10**9 * self.bottom

    def find(self, value: object) -> int | None:
        if not isinstance(value, int | float) or (isinstance(value, float) and not math.isfinite(value)):
            return None
        top = rational(value) * self.bottom
        return self.tops.index(int(top)) if top.denominator == 1 and int(top) in self.tops else None

    def _number(self, top: int) -> float:
        return top / self.bottom if top % self.bottom else top // self.bottom

    def __len__(self) -> int:
        return len(self.tops)

    def __getitem__(self, index: Any) -> Any:
        return Steps(self.tops[index], self.bottom) if isinstance(index, slice) else self._number(self.tops[index])

    def __iter__(self) -> Iterator[float]:
        return map(self._number, self.tops)

    def __contains__(self, value: object) -> bool:
        return self.find(value) is not None

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Steps) and (self.tops, self.bottom) == (other.tops, other.bottom)

    def __hash__(self) -> int:
        return hash((self.tops, self.bottom))
