"""The `data` of a problem file: numbers, strings, lists and mappings, ranges, sheets beside the file, and parties."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

from agentnet.formats.native.data_sheets import Folder, key_in, names_a_sheet, rows_of_sheet
from agentnet.model import limits
from agentnet.model.errors import InputError, LimitError, brief, suggestion
from agentnet.model.language.dates import dates_from, is_any_date
from agentnet.model.values.numbers import rational
from agentnet.model.values.steps import Steps

_QUOTED_UNDER = re.compile(r"""['"]under[\\'"]""")  # in a formula, `repr` may put a backslash before the quote


PartiesByKeeper = Mapping[str, Sequence[str]]
"""From a parties file: for each party, those that are listed under it."""


def keepers_in(data: Mapping[str, Any], document: object, listed: PartiesByKeeper | None) -> dict[str, str]:
    """Find the entries of the data that are written `{under: KEEPER}`, and give each one's keeper.

    Files of 0.2.0 may hold such an entry as an ordinary mapping. It stays one if it names no listed party, and the
    document has the text 'under' elsewhere too, with which it can look the value up.
    """
    keepers = {name: entry["under"] for name, entry in data.items() if _has_only_under(entry)}
    if not keepers:
        return {}
    mentions = len(_QUOTED_UNDER.findall(repr(document)))
    may_be_looked_up = mentions > len(keepers)
    if not may_be_looked_up:
        return keepers
    parties = listed or {}
    return {name: keeper for name, keeper in keepers.items() if keeper in parties}


def _has_only_under(entry: object) -> bool:
    return isinstance(entry, dict) and list(entry) == ["under"] and isinstance(entry["under"], str)


def parties_under(keeper: str, listed: PartiesByKeeper | None) -> list[str]:
    if listed is None:
        raise InputError("these names come from a parties file, so give this part to `agent --parties`", ("under",))
    if keeper not in listed:
        raise InputError(f"{keeper!r} is not one of the parties{suggestion(keeper, listed)}", ("under",))
    return list(listed[keeper])


def data_from(entry: Any, folder: Folder) -> Any:
    """The entry with its ranges spelt out and its sheets read."""
    if isinstance(entry, dict):
        if list(entry) == ["range"]:
            return range_between(entry["range"])
        if names_a_sheet(entry):
            return rows_of_sheet(entry, folder)
        return {key_in(key): _under(key, value, folder) for key, value in entry.items()}
    if isinstance(entry, list):
        return [_under(place, value, folder) for place, value in enumerate(entry)]
    if isinstance(entry, float) and not math.isfinite(entry):
        raise InputError(f"{entry} is not a finite number")
    return entry


def _under(key: str | int, entry: Any, folder: Folder) -> Any:
    try:
        return entry if isinstance(entry, str | int) else data_from(entry, folder)
    except InputError as error:
        raise error if error.file else error.under(key) from None


def with_keys_restored(data: Any) -> Any:
    """Data that was saved as JSON, with numbers as keys again."""
    if isinstance(data, dict):
        return {key_in(key): with_keys_restored(value) for key, value in data.items()}
    if isinstance(data, list):
        return [with_keys_restored(value) for value in data]
    return data


def range_between(ends: Any, step: Any = 1) -> range | Steps | list[str]:
    """The numbers or the dates from the first end to the last."""
    is_pair = isinstance(ends, list | tuple) and len(ends) == 2
    if not is_pair or not any(map(is_any_date, ends)):
        return steps(ends, step)
    if type(step) is not int or step < 1:
        raise InputError(f"expected a whole number of days, but found {brief(step)}", ("step",))
    try:
        return dates_from(*ends)[::step]
    except InputError as error:
        raise error.under("range") from None


def steps(ends: Any, step: Any) -> range | Steps:
    """Both ends are included, the upper if the steps reach it."""
    if not isinstance(ends, list | tuple) or len(ends) != 2 or not all(map(_is_finite, ends)):
        raise InputError(f"expected two numbers, both ends included, but found {brief(ends)}", ("range",))
    if not _is_finite(step) or step <= 0:
        raise InputError(f"expected a positive number, but found {brief(step)}", ("step",))
    low, high, size = rational(ends[0]), rational(ends[1]), rational(step)
    if isinstance(low, int) and isinstance(size, int) and (isinstance(high, int) or size > 1):
        return range(low, math.floor(high) + 1, size)
    if size == 1:
        raise InputError(
            "its ends are not whole numbers, so it needs a step, or real in the place of range", ("range",)
        )
    if (count := (high - low) // size + 1) > limits.DOMAIN_SIZE:
        raise LimitError(f"the range has {count:,} values, past the limit of {limits.DOMAIN_SIZE:,} for decimals")
    return Steps.of(low, size, count)


def _is_finite(value: Any) -> bool:
    return type(value) is int or (type(value) is float and math.isfinite(value))
