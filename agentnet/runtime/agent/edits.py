"""Edits of all the parts of a host, as functions from one version to the next."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from agentnet.model.errors import InputError, name_list
from agentnet.runtime.agent.live_part import LivePart
from agentnet.runtime.agent.rejections import WHOLE_PART

Version = Sequence[LivePart]
"""All the parts of a host at one time."""

Edit = Callable[[Version], Version]
"""It may take long, and changes nothing. It raises `InputError` to reject the edit."""


def patched(version: Version, entries: Mapping[str, Any], now: float, notes: Sequence[str]) -> Version:
    """The version with each of those entries in the part that has it."""
    holders = {name: _holder_of(name, version) for name in entries}
    parts = []
    for each in version:
        own = {name: value for name, value in entries.items() if holders[name] is each}
        parts.append(each.patched(own, now, notes))
    return parts


def _holder_of(name: str, version: Version) -> LivePart:
    """The part that has that entry in its data. If none has, it is the first, which will say so."""
    holders = [each for each in version if name in each.data]
    if len(holders) > 1:
        agents = name_list([each.name for each in holders], 3)
        raise InputError(f"agents {agents} each have {name!r} in their data; give those entries different names")
    return holders[0] if holders else version[0]


def readings_in(version: Version) -> set[str]:
    names: set[str] = set()
    for each in version:
        names.update(each.readings)
    return names


def check_readings_can_be_sent(version: Version) -> None:
    """Raise `InputError` if a reading's name is in the data of several parts, since it would be stale for ever."""
    for name in sorted(readings_in(version)):
        _holder_of(name, version)


def aged(version: Version, now: float) -> Version:
    """The version without the readings that have expired."""
    return [each.aged(now) for each in version]


def without_readings(version: Version) -> Version:
    return [each.without_readings() for each in version]


def edits_between(earlier: Version, later: Version, now: float) -> dict[frozenset[str], Edit]:
    """The separate edits that led from one version to the other, by the entries that they name. Readings come first."""
    entries_by_time: dict[float, dict[str, Any]] = {}  # those of one patch were sent at one time
    for before, after in zip(earlier, later):
        for name, sent in after.sent.items():
            if name not in before.sent or sent.value != before.sent[name].value:
                entries_by_time.setdefault(sent.time, {})[name] = sent.value
    edits: dict[frozenset[str], Edit] = {}
    if any(before.written is not after.written for before, after in zip(earlier, later)):
        edits[WHOLE_PART] = partial(_rewritten, like=later, now=now)
    for time, entries in sorted(entries_by_time.items()):
        edits[frozenset(entries)] = partial(patched, entries=entries, now=time, notes=())
    readings = readings_in(earlier)
    return dict(sorted(edits.items(), key=lambda item: readings.isdisjoint(item[0])))


def _rewritten(version: Version, like: Version, now: float) -> Version:
    """The version, with its parts written as those of the other one are."""
    return [
        old if new.written is old.written else new.in_place_of(old, now, keeps_lasting_entries=not new.was_put)
        for old, new in zip(version, like)
    ]
