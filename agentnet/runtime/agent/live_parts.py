"""The parts of a running host, as edits, new data and the passing of time change them."""

import asyncio
import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from agentnet.formats.native.data_entries import is_number
from agentnet.lifecycle.member import MOST_EDITIONS
from agentnet.model.errors import InputError, name_list
from agentnet.model.problem import Part
from agentnet.runtime.agent import clock
from agentnet.runtime.agent.host import Host
from agentnet.runtime.agent.joining import check_entitled
from agentnet.runtime.agent.live_part import LivePart

log = logging.getLogger("agentnet")

LONGEST_SLEEP = 0.25  # seconds between looks at the readings; the host may go back to older ones without notice

Version = Sequence[LivePart]
"""All the parts of a host at one time."""

Edit = Callable[[Version], Version]
"""It may take long, and changes nothing. It raises `InputError` to reject the edit."""


class LiveParts:
    """Gives a host each new version of its parts. The last of the `versions` is the one that the host was made with.

    A host goes back to its last good version if a later one fails a round. So which version is in force is the host's
    to say, and all versions since the last good one are kept. The `listeners` are called after each edit.
    """

    def __init__(self, host: Host, versions: Sequence[Version]) -> None:
        self.listeners: list[Callable[[], None]] = []
        self._host = host
        self._history = list(versions)
        self._turn = asyncio.Lock()
        self._rejections: dict[str | None, str] = {}  # by the entry of the data, or None for a whole part
        self._reported_stale = set(self.stale_readings())
        host.on_parties = self._take_listed_names
        host.reporters.append(self._status)
        if len(versions) > 1:
            host.set_last_good(_parts_in(versions[0]))

    @property
    def in_force(self) -> Version:
        place = self._place_of(self._host.member.edition.parts)
        return self._history[-1 if place is None else place]

    @property
    def last_good(self) -> Version:
        return self._history[self._place_of(self._host.member.good.parts) or 0]

    def _place_of(self, parts: Sequence[Part]) -> int | None:
        for place in reversed(range(len(self._history))):
            if all(each.part is part for each, part in zip(self._history[place], parts)):
                return place
        return None

    def numbers(self) -> dict[str, float]:
        """The entries of the data that are numbers."""
        return {name: value for each in self.in_force for name, value in each.data.items() if is_number(value)}

    def is_reading(self, name: str) -> bool:
        return any(name in each.readings for each in self.in_force)

    def stale_readings(self) -> list[str]:
        return [name for each in self.in_force for name in each.stale_readings()]

    def _status(self) -> dict[str, Any]:
        readings = {}
        for each in self.in_force:
            readings.update({name: "fresh" if name in each.sent else "stale" for name in each.readings})
        return {"readings": readings}

    def take(self, version: Version) -> bool:
        """Put that version in force. Returns whether it makes any difference to a round."""
        version = [each.relisted(self._host.listed) for each in version]
        self._note_failed_edit()
        before = self.in_force
        good = self.last_good
        is_new = _differs(version, before) and self._host.revise(_parts_in(version))
        if is_new:
            later = self._history[self._history.index(good) + 1 :]
            self._history = [good, *later[-MOST_EDITIONS:], version]
        else:  # its data may differ all the same, and count after the next edit
            same_parts = [replace(new, part=old.part) for new, old in zip(version, before)]
            self._history[self._history.index(before)] = same_parts
        self._report_readings()
        self._publish_rejection()
        return is_new

    def _note_failed_edit(self) -> None:
        """If the host has gone back from its latest version, keep the cause as that of a rejection."""
        cause = self._host.member.publisher.rejected
        if self.in_force is self._history[-1] or cause is None or cause in self._rejections.values():
            return
        for failed, good in zip(self._history[-1], self.in_force):
            entries = [name for name, value in failed.data.items() if value != good.data.get(name)]
            if failed.part is not good.part:
                is_patch = entries and failed.written is good.written
                self._rejections[entries[0] if is_patch else None] = cause

    async def edit(self, change: Edit) -> bool:
        """Work a new version out off the event loop, and `take` it."""
        async with self._turn:
            while True:
                before = self.in_force
                after = await asyncio.to_thread(change, before)
                if self.in_force is before:  # or else another version came meanwhile, which this one would undo
                    return self.take(after)

    def reject(self, cause: str | None, entry: str | None = None) -> None:
        """Note why the latest part, or value of that entry, was not taken. None says that it was.

        Each cause stands until the same thing is sent again, so that a meter's readings hide none.
        """
        self._rejections.pop(entry, None)
        if cause is not None:
            self._rejections[entry] = cause
        self._publish_rejection()

    def _publish_rejection(self) -> None:
        latest = next(reversed(self._rejections.values()), None)
        self._host.member.publisher.reject(latest)
        for listener in self.listeners:
            listener()

    async def patch(self, entries: Mapping[str, Any]) -> None:
        """Replace those entries of the data: all of them, or none if it raises `InputError`."""
        try:
            await self.edit(self._patching(entries))
        except InputError as error:
            self._note_patch(entries, str(error))
            raise
        self._note_patch(entries, None)

    def patch_at_once(self, entries: Mapping[str, Any]) -> bool:
        """As `patch`, on the event loop. Returns whether that makes any difference to a round."""
        try:
            is_new = self.take(self._patching(entries)(self.in_force))
        except InputError as error:
            self._note_patch(entries, str(error))
            raise
        self._note_patch(entries, None)
        return is_new

    def _patching(self, entries: Mapping[str, Any]) -> Edit:
        share = self._host.member.share
        notes = share.notes if share else []
        now = clock.now()

        def change(version: Version) -> Version:
            holders = {name: _holder_of(name, version) for name in entries}
            patched = []
            for each in version:
                own = {name: value for name, value in entries.items() if holders[name] is each}
                patched.append(each.patched(own, now, notes))
                check_entitled(patched[-1].problem, self._host.parties)
            return patched

        return change

    def _note_patch(self, entries: Mapping[str, Any], cause: str | None) -> None:
        known = {name for each in self.in_force for name in each.data}
        misspelt = [name for name in self._rejections if name is not None and name not in known]
        for name in [*entries, *misspelt]:
            self._rejections.pop(name, None)
        if cause is not None:
            self._rejections[next(iter(entries), None)] = cause
        self._publish_rejection()

    async def expire_readings(self) -> None:
        """Give each reading its safe value once it is too old, for ever."""
        while True:
            expiry = min([each.next_expiry() for each in self.in_force])
            if clock.now() < expiry:
                await asyncio.sleep(min(expiry - clock.now(), LONGEST_SLEEP))
            else:
                await self._expire()

    async def _expire(self) -> None:
        try:
            await self.edit(partial(_aged, now=clock.now()))
        except InputError as error:
            # The part as written is known to work with its safe values, and an old reading must not stay in force.
            log.error("%s; going back to the data that the part states", error, extra={"event": "part_kept"})
            await self.edit(lambda version: [each.with_only({}) for each in version])
            self.reject(str(error))

    def _report_readings(self) -> None:
        stale = set(self.stale_readings())
        for name in sorted(stale - self._reported_stale):
            text = f"the reading {name!r} is too old, so its safe value applies"
            log.warning("%s", text, extra={"event": "reading_stale"})
        for name in sorted(self._reported_stale - stale):
            log.info("the reading %r has come", name, extra={"event": "reading_fresh"})
        self._reported_stale = stale

    def _take_listed_names(self) -> None:
        """Give the parts the names that the host's parties file now lists."""
        try:
            self.take(self.in_force)
        except InputError as error:
            self.reject(str(error))
            log.error("%s; keeping the part with the names that it had", error, extra={"event": "part_kept"})


def _parts_in(version: Version) -> list[Part]:
    return [each.part for each in version]


def _differs(version: Version, other: Version) -> bool:
    return any(one.part is not two.part for one, two in zip(version, other))


def _aged(version: Version, now: float) -> Version:
    return [each.aged(now) for each in version]


def _holder_of(name: str, version: Version) -> LivePart:
    """The part that has that entry in its data. If none has, it is the first, which will say so."""
    holders = [each for each in version if name in each.data]
    if len(holders) > 1:
        agents = name_list([each.name for each in holders], 3)
        raise InputError(f"agents {agents} each have {name!r} in their data; give those entries different names")
    return holders[0] if holders else version[0]
