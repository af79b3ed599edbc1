"""Pair the entries of a pandas Series or DataFrame with variables, by label. This never imports pandas itself.

Labels are compared as text, as they stand in variables' names. So 7 meets 7.0 and "7", and a date meets "2027-02-01".
"""

import logging
import sys
from collections.abc import Sequence
from itertools import combinations, product
from types import FrameType
from typing import Any

from agentnet.model.errors import InputError, suggestion
from agentnet.model.values.domain import plain_value

log = logging.getLogger("agentnet")

Label = tuple[str, ...]

_MOST_CALLS = 10  # between a method of pandas and its asking for an array


def is_pandas(value: object) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, pandas.Series | pandas.DataFrame)


def as_tuple(key: Any) -> tuple[Any, ...]:
    return key if isinstance(key, tuple) else (key,)


def _label_of(key: Any) -> Label:
    return tuple(map(_text_of, as_tuple(key)))


def _text_of(key: Any) -> str:
    key = plain_value(key)
    if isinstance(key, float) and key.is_integer():
        key = int(key)
    return str(key)


class Alignment:
    """Finds the entry for each variable of the family `name`, whose `keys` are given in order.

    `axes` has the name that each place of the keys had in pandas, or None. A family that was made from one column of a
    frame has that frame's index as `rows`.
    """

    def __init__(self, name: str, keys: Sequence[Any], axes: Sequence[Any], rows: Any = None) -> None:
        self._name = name
        self._keys = list(map(_label_of, keys))
        self._axes = list(axes)
        self._rows = rows

    def entries_in(self, index: Any) -> list[int]:
        """For each variable, the position of its entry in a Series with this index. The first rule that fits applies:

        1. The Series is a column of the frame that the family was made from. They go row by row.
        2. Its labels are the keys, or the keys of some of the indices. Then several variables share an entry.
        3. Its labels are those of that frame's rows.
        4. The labels or the keys are mere positions, and there are as many of each.
        """
        if self._rows is not None and index.is_(self._rows):
            return list(range(len(index)))
        labels = list(map(_label_of, index))
        by_key = self._by_key(labels, index.names)
        by_row = self._by_row(labels)
        if by_key and by_row and by_key != by_row:
            return self._one_of(by_key, by_row, index)
        if by_key:
            return by_key
        if by_row and not _is_default(index):
            return by_row
        if not self._goes_by_position(labels, index):
            raise self._mismatch(labels, index.names)
        if self._rows is not None or not _is_default(index):
            advice = "give the Series the keys as its index"
            log.warning("a Series has none of the keys of %s, so both are paired by position; %s", self._name, advice)
        return list(range(len(labels)))

    def cells_in(self, frame: Any) -> list[tuple[int, int]]:
        """For each variable, its row and its column. Rows go with its first keys, or else with its last."""
        rows = list(map(_label_of, frame.index))
        columns = list(map(_label_of, frame.columns))
        cells = list(product(range(len(rows)), range(len(columns))))
        rows_first = [rows[row] + columns[column] for row, column in cells]
        columns_first = [columns[column] + rows[row] for row, column in cells]
        names = [*frame.index.names, *frame.columns.names]
        entries = self._by_key(rows_first, names)
        entries = entries or self._by_key(columns_first, [*frame.columns.names, *frame.index.names])
        if entries is None or len(cells) != len(self._keys):
            raise self._mismatch(rows_first, names)
        return [cells[entry] for entry in entries]

    def _by_key(self, labels: Sequence[Label], names: Sequence[Any]) -> list[int] | None:
        positions = {label: position for position, label in enumerate(labels)}
        matches = [keys for keys in self._projections(names) if set(keys) == positions.keys()]
        if len(positions) < len(labels) or not matches:
            return None
        if len(matches) > 1:
            cause = f"the labels fit more than one index of {self._name}"
            raise InputError(f"{cause}; take a slice first, as in {self._name}[key, :]")
        return [positions[key] for key in matches[0]]

    def _by_row(self, labels: Sequence[Label]) -> list[int] | None:
        if self._rows is None:
            return None
        rows = list(map(_label_of, self._rows))
        positions = {label: position for position, label in enumerate(labels)}
        if not len(rows) == len(labels) == len(positions) or positions.keys() != set(rows):
            return None
        return [positions[row] for row in rows]

    def _one_of(self, by_key: list[int], by_row: list[int], index: Any) -> list[int]:
        """Where the keys are also numbers of rows, only the name of the index can tell which are meant."""
        if index.name is not None and index.name == self._axes[0]:
            return by_key
        if index.name is not None and index.name == self._rows.name:
            return by_row
        cause = f"the labels may be keys of {self._name}, or rows of the frame that it was made from"
        raise InputError(f"{cause}; use the keys as the index, and name it {self._axes[0]!r}")

    def _goes_by_position(self, labels: Sequence[Label], index: Any) -> bool:
        if len(labels) != len(self._keys):
            return False
        keys_are_positions = self._keys == [(str(position),) for position in range(len(labels))]
        is_left_from_a_filter = _is_numbered(index) and set(labels).isdisjoint(self._keys)
        return keys_are_positions or _is_default(index) or is_left_from_a_filter

    def _projections(self, names: Sequence[Any]) -> list[list[Label]]:
        """The keys, cut down to one place for each level of an index: by the levels' names, or in every way."""
        choices: list[Sequence[int]] = list(combinations(range(len(self._axes)), len(names)))
        if None not in names and all(self._axes.count(name) == 1 for name in names):
            choices = [list(map(self._axes.index, names))]
        return [[_at(places, key) for key in self._keys] for places in choices]

    def _mismatch(self, labels: Sequence[Label], names: Sequence[Any]) -> InputError:
        known = set(labels)
        keys = max(self._projections(names) or [self._keys], key=lambda keys: len(known.intersection(keys)))
        wanted = set(keys)
        missing = [", ".join(key) for key in keys if key not in known]
        extra = [", ".join(label) for label in labels if label not in wanted]
        if missing:
            advice = suggestion(missing[0], extra) or "; for some of the variables, select from its .to_series()"
            return InputError(f"the data have no label {missing[0]!r}, which {self._name} has{advice}")
        if extra:
            return InputError(f"{self._name} has no variable for the label {extra[0]!r}")
        return InputError(f"the data do not have each label of {self._name} just once")


def _at(places: Sequence[int], key: Label) -> Label:
    return tuple(key[place] for place in places)


def _is_numbered(index: Any) -> bool:
    return index.name is None and index.dtype.kind in "iu"


def _is_default(index: Any) -> bool:
    """Whether it runs 0, 1, 2, as that of a Series without labels does."""
    return _is_numbered(index) and list(index) == list(range(len(index)))


def index_asking_for(variables: object, frame: FrameType | None) -> tuple[Any, str] | None:
    """If pandas is turning the variables into an array, the labels that it will pair them with, and its method.

    Such methods heed no priority, and offer no hook. So this searches the call stack for them, by their names in
    pandas' own code. The tests of each would show a renaming.
    """
    for _ in range(_MOST_CALLS):
        if frame is None:
            break
        if frame.f_globals.get("__name__", "").startswith("pandas."):
            index = _index_in(frame, variables)
            if index is not None:
                return index, frame.f_code.co_name
        frame = frame.f_back
    return None


def _index_in(frame: FrameType, variables: object) -> Any:
    arguments = frame.f_locals
    data: Any = arguments.get("self")
    given = [arguments.get("other"), arguments.get("value"), *arguments.get("inputs", ())]
    if not is_pandas(data) or not any(each is variables for each in given):
        return None
    match frame.f_code.co_name:
        case "__rmatmul__" | "_flex_method" | "__setitem__":
            return data.index
        case "dot" | "__array_ufunc__":
            return data.axes[-1]
        case "_flex_arith_method" | "_flex_cmp_method":
            return data.index if arguments["axis"] in (0, "index") else data.columns
    return None
