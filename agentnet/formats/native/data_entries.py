"""Values that replace an entry of a part's `data`: one that is sent while it runs, or a reading's safe one."""

from collections.abc import Mapping
from typing import Any

from agentnet.formats.native.data_section import data_from
from agentnet.formats.native.data_sheets import NO_FOLDER
from agentnet.formats.native.schema import ReadingEntry, checked
from agentnet.model.errors import InputError, brief, suggestion
from agentnet.model.limits import EXACT_INTEGER
from agentnet.model.values.numbers import plain
from agentnet.model.writing import Reading, Writing

MOST_LEVELS = 32  # of lists and mappings within each other


def readings_from(section: Mapping[str, Any], writing: Writing) -> dict[str, Reading]:
    """The `readings` of a file whose data has been read."""
    readings = {}
    for name, entry in section.items():
        try:
            _check_replaceable(name, writing)
            reading = checked(entry, ReadingEntry)
            try:
                safe = _like(reading.safe, writing.data[name])
            except InputError as error:
                raise error.under("safe") from None
        except InputError as error:
            raise error.under("readings", name) from None
        readings[name] = Reading(plain(reading.max_age), safe)
    return readings


def checked_entry(name: str, value: Any, writing: Writing) -> Any:
    """The value, if it may take the place of that entry of the data. Raises `InputError` if not."""
    _check_replaceable(name, writing)
    try:
        return _like(value, writing.data[name])
    except InputError as error:
        raise error.under("data", name) from None


def is_number(value: object) -> bool:
    return isinstance(value, int | float)


def _check_replaceable(name: str, writing: Writing) -> None:
    if not writing.data:
        raise InputError(f"the part has no `data`, so it has no entry {brief(name)}")
    if name not in writing.data:
        raise InputError(f"{brief(name)} is not among the data{suggestion(name, writing.data)}")
    if name in writing.derived:
        raise InputError(f"{name!r} is worked out from other data, so change those")
    if name in writing.keepers:
        raise InputError(f"the names in {name!r} come from the parties file")


def _like(value: Any, present: Any) -> Any:
    """The value, if it is of the same kind as the present one. Raises `InputError` if not."""
    if isinstance(value, bool) and isinstance(present, str):
        value = "true" if value else "false"  # as YAML's own are read
    value = _checked_data(value, MOST_LEVELS)
    if _kind_of(data_from(value, NO_FOLDER)) != _kind_of(present):
        raise InputError(f"expected {_kind_of(present)}, but found {brief(value)}")
    return value


def _checked_data(value: Any, levels: int) -> Any:
    """The value with 1 and 0 for true and false. Raises `InputError` for a null or a huge number within it."""
    if not levels:
        raise InputError("it is nested too deeply")
    if value is None:
        raise InputError("null is no value")
    if is_number(value) and not abs(value) <= EXACT_INTEGER:
        raise InputError(f"{brief(value)} is not a finite number below {EXACT_INTEGER:.0e}")
    if isinstance(value, dict):
        return {key: _checked_data(each, levels - 1) for key, each in value.items()}
    if isinstance(value, list):
        return [_checked_data(each, levels - 1) for each in value]
    if is_number(value):
        return plain(float(value))  # a meter's 12.0 must do as the end of a range
    return value


def _kind_of(value: object) -> str:
    if is_number(value):
        return "a number"
    if isinstance(value, str):
        return "text"
    return "a mapping" if isinstance(value, Mapping) else "a list"
