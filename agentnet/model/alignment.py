"""Pair the entries of a pandas Series or DataFrame with variables, by label. This never imports pandas itself.

Labels are compared as text, as they stand in variables' names. So 7 meets "7", and a date meets "2027-02-01".
"""

import logging
import sys
from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

from agentnet.model.errors import InputError, suggestion
from agentnet.model.values.domain import plain_value

log = logging.getLogger("agentnet")

Label = tuple[str, ...]


def is_pandas(value: object) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, pandas.Series | pandas.DataFrame)


def label_of(key: Any) -> Label:
    return tuple(str(plain_value(each)) for each in (key if isinstance(key, tuple) else (key,)))


class Alignment:
    """Finds the entry for each variable of the family `name`, whose `keys` are given in order.

    A family that was made from one column of a frame has that frame's `row_labels`, in the same order.
    """

    def __init__(self, name: str, keys: Sequence[Any], row_labels: Sequence[Any] = ()) -> None:
        self._name = name
        self._keys = list(map(label_of, keys))
        self._rows = list(map(label_of, row_labels))

    def entries_in(self, index: Any) -> list[int]:
        """For each variable, the position of its entry. Several share one if the index has fewer levels."""
        labels = list(map(label_of, index))
        positions = {label: position for position, label in enumerate(labels)}
        numbers_rows = index.name is None and index.dtype.kind in "iu"
        if len(positions) == len(labels):
            if numbers_rows and positions.keys() == set(self._rows):
                return [positions[row] for row in self._rows]
            matches = self._matches(positions, index.nlevels)
            if len(matches) == 1:
                return [positions[key] for key in matches[0]]
            if matches:
                cause = f"the labels fit more than one index of {self._name}"
                raise InputError(f"{cause}; take a slice first, as in {self._name}[key, :]")
        has_no_key = all(key not in positions for keys in self._projections(index.nlevels) for key in keys)
        if len(labels) == len(self._keys) and (numbers_rows or has_no_key):
            if not (numbers_rows and index.is_monotonic_increasing):
                log.warning("the labels of a Series are not the keys of %s, so both are paired by position", self._name)
            return list(range(len(labels)))
        raise self._mismatch(labels, index.nlevels)

    def cells_in(self, frame: Any) -> list[tuple[int, int]]:
        """For each variable, its row and column. Rows go with its first keys, or else with its last."""
        rows = _positions_in(frame.index)
        columns = _positions_in(frame.columns)
        wanted = set(self._keys)
        if len(rows) * len(columns) == frame.size:
            cells = {row + column: (i, j) for row, i in rows.items() for column, j in columns.items()}
            if cells.keys() != wanted:
                cells = {column + row: (i, j) for row, i in rows.items() for column, j in columns.items()}
            if cells.keys() == wanted:
                return [cells[key] for key in self._keys]
        labels = [label_of(row) + label_of(column) for row in frame.index for column in frame.columns]
        raise self._mismatch(labels, frame.index.nlevels + frame.columns.nlevels)

    def _projections(self, levels: int) -> list[list[Label]]:
        """The keys, cut down to so many of their places in each possible way."""
        choices = combinations(range(len(self._keys[0])), levels)
        return [[tuple(key[place] for place in places) for key in self._keys] for places in choices]

    def _matches(self, positions: Mapping[Label, int], levels: int) -> list[list[Label]]:
        return [keys for keys in self._projections(levels) if set(keys) == positions.keys()]

    def _mismatch(self, labels: Sequence[Label], levels: int) -> InputError:
        known = set(labels)
        keys = max(self._projections(levels) or [self._keys], key=lambda keys: len(known.intersection(keys)))
        wanted = set(keys)
        missing = [_text(key) for key in keys if key not in known]
        extra = [_text(label) for label in labels if label not in wanted]
        if missing:
            advice = suggestion(missing[0], extra) or "; for some of the variables, select from its .to_series()"
            return InputError(f"the data have no label {missing[0]!r}, which {self._name} has{advice}")
        if extra:
            return InputError(f"{self._name} has no variable for the label {extra[0]!r}")
        return InputError(f"the data have a label more than once, so they cannot be paired with {self._name}")


def _positions_in(index: Any) -> dict[Label, int]:
    return {label_of(label): position for position, label in enumerate(index)}


def _text(label: Label) -> str:
    return ", ".join(label)
