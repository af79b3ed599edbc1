"""The indices that a program gives for a new family of variables."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from typing import Any

from agentnet.model import limits
from agentnet.model.alignment import as_tuple, is_pandas
from agentnet.model.errors import InputError, LimitError
from agentnet.model.values.domain import Domain, Value, is_date_or_time, plain_value

Keys = tuple[Value, ...]


class KeySets:
    """Gives every combination of the indices' keys, and keeps what pandas knew of them.

    `dates` has the dates and times as they were given, by their texts. `axes` and `rows` are for an `Alignment`.
    """

    def __init__(self, indices: Sequence[Any]) -> None:
        if not indices:
            raise InputError("give it at least one list of keys")
        self.dates: dict[Value, Any] = {}
        self._sets = list(map(self._keys_in, indices))
        count = math.prod(map(len, self._sets))
        if count > limits.INDEXED:
            raise LimitError(f"this stands for {count:,} variables, past the limit of {limits.INDEXED:,}")
        self.axes: list[Any] = []
        for index, keys in zip(indices, self._sets):
            self.axes += _names_of(index, width=len(keys[0]))
        is_one_column = len(indices) == 1 and is_pandas(indices[0]) and indices[0].ndim == 1
        self.rows = indices[0].index if is_one_column else None

    def _keys_in(self, index: Iterable[Any]) -> list[Keys]:
        """An index of tuples, such as a MultiIndex, stands for several keys at once."""
        if isinstance(index, str | set | frozenset | range) or not isinstance(index, Iterable):
            return [(key,) for key in Domain(index).values]
        listed = list(index)
        rows = list(map(as_tuple, listed))
        for row in rows:
            self.dates.update((plain_value(key), key) for key in filter(is_date_or_time, row))
        if not any(isinstance(each, tuple) for each in listed):
            return [(key,) for key in Domain(listed).values]
        if len(set(map(len, rows))) > 1:
            raise InputError("the tuples of one index must all have the same length")
        for level in zip(*rows):
            Domain(list(dict.fromkeys(level)))  # which checks them
        return [tuple(map(plain_value, row)) for row in rows]

    def combinations(self) -> Iterator[Keys]:
        return (sum(each, ()) for each in product(*self._sets))


def _names_of(index: Any, width: int) -> list[Any]:
    """The name that pandas has for each of the index's keys, or None."""
    if is_pandas(index) and index.ndim == 1 and width == 1:
        return [index.name]
    if not is_pandas(index) and hasattr(index, "nlevels") and index.nlevels == width:
        return list(index.names)
    return [None] * width
