"""The `for` of a variable or an agent: every combination of indices that it stands for."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

from agentnet.formats.native.data_section import data_from
from agentnet.formats.native.data_sheets import NO_FOLDER
from agentnet.model import limits
from agentnet.model.errors import InputError, LimitError, brief, suggestion
from agentnet.model.language.data import NODES, Items, Names, count_of, fixed
from agentnet.model.language.dates import is_any_date
from agentnet.model.language.nodes import Constant, Var
from agentnet.model.language.parsing import template_for, value_in

Bound = dict[str, Any]


def worked_out(entry: Any, names: Names, bound: Bound) -> Any:
    """Data as the file has them, or as an expression gives them."""
    if not isinstance(entry, str):
        return data_from(entry, NO_FOLDER)
    if entry in names.data and entry not in bound:
        return names.data[entry]
    if entry.isidentifier() and entry not in bound and (entry in names.families or entry not in names.variables):
        raise InputError(f"{entry!r} is not among the data{suggestion(entry, [*bound, *names.data])}")
    return _as_data(value_in(template_for(entry, names, bound), bound), entry)


def is_formula(end: Any) -> bool:
    """Whether the end of a range is an expression. A date is none, though 2027-12-24 could be a subtraction."""
    return isinstance(end, str) and not is_any_date(end)


def ends_of(ends: Any, names: Names, bound: Bound) -> list[Any]:
    """The ends of a range, with those that are expressions worked out."""
    return [end if is_any_date(end) else worked_out(end, names, bound) for end in ends]


def _as_data(value: Any, text: str) -> Any:
    known = fixed(value) if isinstance(value, NODES) else None
    if isinstance(known, Constant):
        return known.value
    if isinstance(value, Items) and not any(item.when for item in value.members):
        return [_as_data(item.value, text) for item in value.members]
    if isinstance(value, list | range | Mapping):
        return value
    if isinstance(value, Var):
        raise InputError(f"{brief(text)} is not among the data")
    raise InputError(f"{brief(text)} must not depend on a variable")


def keys_in(entry: Any, names: Names, bound: Bound) -> list[Any] | range:
    found = worked_out(entry, names, bound)
    if not isinstance(found, list | range | Mapping):
        raise InputError(f"{brief(entry)} is no list or mapping")
    return list(found) if isinstance(found, Mapping) else found


def combinations(loops: Any, names: Names, room: int) -> list[Bound]:
    """A list of loops leaves its indices without names. At most `room` combinations are allowed."""
    named = (
        loops
        if isinstance(loops, dict)
        else {f"#{place + 1}": each for place, each in enumerate(loops if isinstance(loops, list) else [loops])}
    )
    found: list[Bound] = [{}]
    try:
        if not named:
            raise InputError("it lists nothing to go through")
        constant = {name: keys_in(entry, names, {}) for name, entry in named.items() if not _mentions(entry, named)}
        _check_room(math.prod(map(count_of, constant.values())) if len(constant) == len(named) else 0, room)
        for name, entry in named.items():
            keys = [constant[name] if name in constant else _keys_where(entry, names, bound) for bound in found]
            _check_room(sum(map(count_of, keys)), room)
            found = [bound | {name: key} for bound, own in zip(found, keys) for key in own]
    except InputError as error:
        error.path = ("for",)
        raise
    return found


def _mentions(entry: Any, named: Mapping[str, Any]) -> bool:
    return isinstance(entry, str) and entry not in named and not named.keys().isdisjoint(re.findall(r"\w+", entry))


def _keys_where(entry: Any, names: Names, bound: Bound) -> list[Any] | range:
    try:
        return keys_in(entry, names, bound)
    except InputError as error:
        raise error.where(bound) from None


def _check_room(count: int, room: int) -> None:
    if count > room:
        raise LimitError(f"this stands for {count:,} entries, past the limit of {limits.INDEXED:,} in all")


def keys_of(bound: Bound) -> Iterator[Any]:
    """An index that is a pair counts as two."""
    for value in bound.values():
        for key in value if isinstance(value, list) else [value]:
            if not isinstance(key, str | int | float):
                raise InputError(f"an index is a number or a string, not {brief(key)}", ("for",))
            yield key


def filled(template: str, bound: Bound) -> str:
    """With each `{index}` replaced by its value."""
    if not bound:
        return template

    def value(match: re.Match[str]) -> str:
        if match[1] not in bound:
            raise InputError(f"{match[0]} is not one of its indices{suggestion(match[1], bound)}")
        return ",".join(map(str, keys_of({"": bound[match[1]]})))

    return re.sub(r"\{(\w+)\}", value, template)
