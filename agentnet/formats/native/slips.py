"""Probable mistakes that only a file's own text shows."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from agentnet.formats.native.data_sheets import OPTIONS, SHEET_FILE
from agentnet.formats.native.schema import VariableEntry
from agentnet.model.errors import KeyPath, suggestion
from agentnet.model.language.dates import is_any_date
from agentnet.model.mistakes.kinds import Mistake

_SPAN = re.compile(r"(-?\d+)\s*(?:\.\.+|-|to)\s*(-?\d+)")


def in_variable(name: str, variable: VariableEntry, data: Mapping[str, Any]) -> Iterator[Mistake]:
    path = ("variables", name)
    if variable.range and variable.step is None and any(isinstance(end, float) for end in variable.range):
        cause = "its ends are written as decimals, but it has only whole numbers; give it a step, as in step: 0.1"
        yield Mistake("odd-values", cause, (*path, "range"))
    if isinstance(variable.domain, list) and len(variable.domain) == 1 and isinstance(word := variable.domain[0], str):
        if word in data:
            advice = f"for the data of that name, write domain: {word}"
        elif span := _SPAN.fullmatch(word):
            advice = f"for numbers, write range: [{span[1]}, {span[2]}]"
        elif re.search("[,;]", word):
            advice = "separate values by commas, outside any quotes"
        else:
            return
        yield Mistake("odd-values", f"its only value is the text {word!r}; {advice}", path)


def in_agent(name: str, entry: Any) -> Iterator[Mistake]:
    for key in ("utility", "require") if isinstance(entry, dict) else ():
        if key in entry and (entry[key] is None or (isinstance(entry[key], str) and not entry[key].strip())):
            yield Mistake("empty", "there is nothing under it", ("agents", name, key))


def _as_ordinary_mapping(entry: Mapping[Any, Any]) -> str | None:
    """Why an entry that looks like a sheet or a range of dates is neither."""
    if SHEET_FILE.fullmatch(str(entry.get("file"))):
        for key in entry:
            if key not in OPTIONS and suggestion(key, OPTIONS):
                return f"with the key {key!r} this is ordinary data, and the file is not read{suggestion(key, OPTIONS)}"
    ends = entry.get("range")
    if "step" in entry and isinstance(ends, list) and any(map(is_any_date, ends)):
        return "with a `step` this is an ordinary mapping; for every seventh day, write days[::7] in an expression"
    return None


def in_data(entry: Any, path: KeyPath) -> Iterator[Mistake]:
    cause = _as_ordinary_mapping(entry) if isinstance(entry, dict) else None
    if cause:
        yield Mistake("odd-values", cause, path)
    for key, value in entry.items() if isinstance(entry, dict) else enumerate(entry) if isinstance(entry, list) else ():
        if value is None and isinstance(key, str) and re.search(r":-?[\d.]+$", key) and any(entry.values()):
            yield Mistake("odd-values", f"{key!r} is one key with no value; put a space after the colon", path)
        elif isinstance(value, dict | list):
            yield from in_data(value, (*path, key))
