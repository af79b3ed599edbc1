"""An indexed family of variables as a Python object, and its arithmetic with pandas."""

import operator
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from agentnet.model.alignment import Alignment, as_tuple, index_asking_for, is_pandas
from agentnet.model.errors import InputError, suggestion
from agentnet.model.formulas import Formula, Variable
from agentnet.model.key_sets import Keys, KeySets
from agentnet.model.language.nodes import member_name
from agentnet.model.mistakes.formulas import Slips
from agentnet.model.values.domain import Value, plain_value

if TYPE_CHECKING:
    import pandas

Operation = Callable[[Any, Any], Any]


def _with_pandas(name: str, operation: Operation) -> Callable[["_Labelled", Any], Any]:
    """The operator of that name. With anything but a Series or a DataFrame, it is what a list has, if this is one."""

    def method(self: "_Labelled", other: Any) -> Any:
        if is_pandas(other):
            return self._combined(other, operation)
        if isinstance(self, list) and hasattr(list, name):
            return getattr(list, name)(self, other)
        return NotImplemented

    return method


def _reflected(operation: Operation) -> Operation:
    return lambda variable, datum: operation(datum, variable)


class _Labelled:
    """What a family and a slice of one share: with a Series or a DataFrame, an operator pairs them by label."""

    __pandas_priority__ = 5000  # above a DataFrame's, so that pandas leaves the operation to us

    name: str
    _slips: Slips | None

    if TYPE_CHECKING:

        def __iter__(self) -> Iterator[Variable]: ...

    def _alignment(self) -> Alignment:
        raise NotImplementedError

    def to_series(self) -> "pandas.Series[Any]":
        raise NotImplementedError

    def _combined(self, data: Any, operation: Operation) -> Any:
        import pandas

        variables = list(self)
        values = data.to_numpy(dtype=object)
        _check_filled(data)
        formulas = np.empty(data.shape, object)
        if data.ndim == 2:
            for variable, cell in zip(variables, self._alignment().cells_in(data)):
                formulas[cell] = operation(variable, values[cell])
            return pandas.DataFrame(formulas, data.index, data.columns)
        entries = self._alignment().entries_in(data.index)
        if len(data) < len(variables):  # each entry serves several
            each_own = [operation(variable, values[entry]) for variable, entry in zip(variables, entries)]
            return pandas.Series(_array_of(each_own), self.to_series().index)
        for variable, entry in zip(variables, entries):
            formulas[entry] = operation(variable, values[entry])
        return pandas.Series(formulas, data.index)

    __add__ = _with_pandas("__add__", operator.add)
    __sub__ = _with_pandas("__sub__", operator.sub)
    __mul__ = _with_pandas("__mul__", operator.mul)
    __truediv__ = _with_pandas("__truediv__", operator.truediv)
    __radd__ = _with_pandas("__radd__", _reflected(operator.add))
    __rsub__ = _with_pandas("__rsub__", _reflected(operator.sub))
    __rmul__ = _with_pandas("__rmul__", _reflected(operator.mul))
    __rtruediv__ = _with_pandas("__rtruediv__", _reflected(operator.truediv))
    __lt__ = _with_pandas("__lt__", operator.lt)
    __le__ = _with_pandas("__le__", operator.le)
    __gt__ = _with_pandas("__gt__", operator.gt)
    __ge__ = _with_pandas("__ge__", operator.ge)

    # To compare several variables with one value gives a plain truth, which is noted as a slip.

    def __eq__(self, other: object) -> Any:
        if is_pandas(other):
            return self._combined(other, operator.eq)
        if self._slips:
            self._slips.compared(self.name, other, sys._getframe(1))
        return super().__eq__(other)

    def __ne__(self, other: object) -> Any:
        if is_pandas(other):
            return self._combined(other, operator.ne)
        if self._slips:
            self._slips.compared(self.name, other, sys._getframe(1))
        return list.__ne__(self, other) if isinstance(self, list) else self is not other

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> "np.ndarray[Any, Any]":
        """Methods like `Series.dot` heed no priority, and pair an array by position. So they get it in their order."""
        variables = _array_of(list(self))
        index, method = index_asking_for(self, sys._getframe(1)) or ((), "")
        if len(index) != len(variables):
            return variables
        try:
            entries = self._alignment().entries_in(index)
        except InputError:
            if method == "__setitem__":  # a frame may take them as a new column, whatever its labels
                return variables
            raise
        ordered = np.empty_like(variables)
        ordered[entries] = variables
        return ordered


def _check_filled(data: Any) -> None:
    is_missing = data.isna() if data.ndim == 1 else data.isna().any(axis=1)
    if is_missing.any():
        label = data.index[is_missing].tolist()[0]
        raise InputError(f"the data have a missing value at {label!r}; fill it in, as with fillna")


def _array_of(formulas: Sequence[Formula]) -> "np.ndarray[Any, Any]":
    return np.fromiter(formulas, object, len(formulas))


def _series_of(
    name: str, variables: Iterable[Variable], keys: Sequence[tuple[Any, ...]], axes: list[Any]
) -> "pandas.Series[Any]":
    import pandas

    index: Any = pandas.MultiIndex.from_tuples(keys, names=axes)
    if len(axes) == 1:
        index = index.get_level_values(0)
    return pandas.Series(_array_of(list(variables)), index, name=name)


class _Slice(_Labelled, list[Variable]):
    """The list of variables that `family[key, :]` gives. `open_places` are those of the colons."""

    def __init__(self, name: str, members: list[Variable], family: "Variables", open_places: list[int]) -> None:
        list.__init__(self, members)
        self.name = name
        self._family = family
        self._open_places = open_places
        self._slips = family._slips

    @property
    def _axes(self) -> list[Any]:
        return [self._family._axes[place] for place in self._open_places]

    def _open_keys(self) -> list[tuple[Any, ...]]:
        """Each variable's keys under the colons. As a list it may have been changed, and what was added has none."""
        keys_by_name = {variable.name: keys for keys, variable in self._family._members.items()}
        open_keys = []
        for each in self:
            keys = keys_by_name.get(getattr(each, "name", ""))
            if keys is None:
                open_keys.append((repr(each),) * len(self._open_places))
            else:
                open_keys.append(self._family._as_given([keys[place] for place in self._open_places]))
        return open_keys

    def _alignment(self) -> Alignment:
        return Alignment(self.name, self._open_keys(), self._axes)

    def to_series(self) -> "pandas.Series[Any]":
        return _series_of(self.name, self, self._open_keys(), self._axes)


class Variables(_Labelled):
    """An indexed family. Going through it gives its variables, and `:` in an index stands for every key there."""

    __hash__ = object.__hash__

    def __init__(
        self, name: str, members: dict[Keys, Variable], slips: Slips | None = None, given: KeySets | None = None
    ) -> None:
        self.name = name
        self._members = members
        self._slips = slips
        self._dates = given.dates if given else {}
        self._axes = given.axes if given else [None] * len(next(iter(members), ()))
        self._rows = given.rows if given else None

    def __getitem__(self, index: Any) -> Any:
        keys = tuple(map(plain_value, as_tuple(index)))
        if any(isinstance(key, Formula) for key in keys):
            raise InputError("an index cannot depend on a variable here; use lookup")
        found = self._slice(keys) if any(isinstance(key, slice) for key in keys) else self._members.get(keys)
        if found is None:
            name = self._name_at(keys)
            hint = self._hint(keys) or suggestion(name, (each.name for each in self))
            raise InputError(f"there is no variable {name!r}{hint}")
        return found

    def _slice(self, keys: tuple[Any, ...]) -> _Slice | None:
        if any(isinstance(key, slice) and key != slice(None) for key in keys):
            raise InputError("of the slices only : is allowed, since keys are not positions")
        open_places = [place for place, key in enumerate(keys) if isinstance(key, slice)]
        fixed = [(place, key) for place, key in enumerate(keys) if place not in open_places]
        members = [
            variable
            for own, variable in self._members.items()
            if len(own) == len(keys) and all(own[place] == key for place, key in fixed)
        ]
        return _Slice(self._name_at(keys), members, self, open_places) if members else None

    def _name_at(self, keys: tuple[Any, ...]) -> str:
        return member_name(self.name, [":" if isinstance(key, slice) else key for key in keys])

    def _hint(self, keys: tuple[Any, ...]) -> str:
        """For the first key that no variable has in that place. A name would not tell '27' from 27."""
        for place, key in enumerate(keys):
            known = dict.fromkeys([own[place] for own in self._members if len(own) == len(keys)])
            if not isinstance(key, slice) and key not in known and str(key) in map(str, known):
                return f" with the key {key!r}{suggestion(key, known)}"
        return ""

    def _as_given(self, keys: Sequence[Value]) -> tuple[Any, ...]:
        return tuple([self._dates.get(key, key) for key in keys])

    def _alignment(self) -> Alignment:
        return Alignment(self.name, list(self._members), self._axes, self._rows)

    def __iter__(self) -> Iterator[Variable]:
        return iter(self._members.values())

    def __len__(self) -> int:
        return len(self._members)

    def items(self) -> list[tuple[Any, Variable]]:
        """Each variable with its key, or its tuple of keys."""
        given = map(self._as_given, self._members)
        return [(keys if len(keys) > 1 else keys[0], variable) for keys, variable in zip(given, self)]

    def to_series(self) -> "pandas.Series[Any]":
        """The variables as a pandas Series by their keys, to select from or to group."""
        return _series_of(self.name, self, list(map(self._as_given, self._members)), self._axes)
