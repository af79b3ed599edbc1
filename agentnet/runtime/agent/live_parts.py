"""The parts of a running host, as edits, new data and the passing of time change them."""

import asyncio
import logging
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

from agentnet.formats.native.data_entries import is_number
from agentnet.lifecycle.member import MOST_EDITIONS
from agentnet.model.errors import InputError
from agentnet.model.problem import Part
from agentnet.runtime.agent import clock
from agentnet.runtime.agent.edits import (
    Edit,
    Version,
    aged,
    check_readings_can_be_sent,
    edits_between,
    patched,
    readings_in,
    without_readings,
)
from agentnet.runtime.agent.host import Host
from agentnet.runtime.agent.joining import check_entitled
from agentnet.runtime.agent.rejections import WHOLE_PART, Rejections, overlap

log = logging.getLogger("agentnet")

POLL_SECONDS = 0.1  # between looks for readings that have expired, and for edits to try again


class LiveParts:
    """Gives a host each new version of its parts. The last of the `versions` is the one that the host was made with.

    A host goes back to its last good version if a later one fails a round, so all versions since that one are kept. If
    several edits lay between the two, each is tried again by itself, and only one that fails alone is rejected. The
    `listeners` are called after each edit, whether it was taken or not.
    """

    def __init__(self, host: Host, versions: Sequence[Version]) -> None:
        self.listeners: list[Callable[[], None]] = []
        self._host = host
        self._history = list(versions)
        self._turn = asyncio.Lock()
        self._rejections = Rejections()
        self._to_try_again: dict[frozenset[str], Edit] = {}
        self._has_gone_back = False
        self._edited = asyncio.Event()
        self._started = clock.now()
        self._reported_stale: set[str] = set()
        host.on_parties = self._take_listed_names
        host.on_gone_back = self._note_gone_back
        host.reporters.append(self._status)
        if len(versions) > 1:
            host.set_last_good(_parts_in(versions[0]))

    @property
    def in_force(self) -> Version:
        return self._version_with(self._host.member.edition.parts) or self._history[-1]

    @property
    def last_good(self) -> Version:
        return self._version_with(self._host.member.good.parts) or self._history[0]

    def _version_with(self, parts: Sequence[Part]) -> Version | None:
        for version in reversed(self._history):
            if all(each.part is part for each, part in zip(version, parts)):
                return version
        return None

    def data(self) -> dict[str, Any]:
        """The entries in force, of all the parts."""
        data: dict[str, Any] = {}
        for each in self.in_force:
            data.update(each.data)
        return data

    def numbers(self) -> dict[str, float]:
        """The entries of the data that are numbers, apart from those that several parts have, which cannot be set."""
        holders = Counter(chain.from_iterable(each.data for each in self.in_force))
        return {name: value for name, value in self.data().items() if is_number(value) and holders[name] == 1}

    def is_reading(self, name: str) -> bool:
        return name in readings_in(self.in_force)

    def _status(self) -> dict[str, Any]:
        readings = {}
        for each in self.in_force:
            for name in each.readings:
                readings[name] = "fresh" if name in each.sent else "stale"
        return {"readings": readings}

    def take(self, version: Version) -> bool:
        """Put that version in force. Returns whether it makes any difference to a round."""
        version = [each.relisted(self._host.listed) for each in version]
        check_readings_can_be_sent(version)
        before = self.in_force
        good = self.last_good
        has_other_parts = any(new.part is not old.part for new, old in zip(version, before))
        is_new = has_other_parts and self._host.revise(_parts_in(version))
        if is_new:
            later = self._history[self._history.index(good) + 1 :]
            self._history = [good, *later[-MOST_EDITIONS:], version]
        else:  # its data may differ all the same, and count after the next edit
            same_parts = [replace(new, part=old.part) for new, old in zip(version, before)]
            self._history[self._history.index(before)] = same_parts
        self._announce()
        return is_new

    async def edit(self, change: Edit) -> bool:
        """Work a new version out off the event loop, and `take` it."""
        async with self._turn:
            while True:
                before = self.in_force
                after = await asyncio.to_thread(change, before)
                if self.in_force is before:  # or else another version came meanwhile, which this one would undo
                    return self.take(after)

    def note_accepted(self, entries: Collection[str] = WHOLE_PART) -> None:
        """A new part has been taken, or new values for those entries."""
        self._rejections.clear(entries)
        self._rejections.clear_misspelt(self.data())
        self._to_try_again = {key: edit for key, edit in self._to_try_again.items() if not overlap(key, entries)}
        self._announce()

    def note_rejected(self, cause: str, entries: Collection[str] = WHOLE_PART) -> None:
        """A new part has not been taken, or new values for those entries."""
        self._rejections.clear_misspelt(self.data())
        self._rejections.add(entries, cause)
        self._announce()

    def _announce(self) -> None:
        self._host.member.publisher.reject(self._rejections.latest)
        self._edited.set()
        for listener in self.listeners:
            listener()

    async def patch(self, entries: Mapping[str, Any]) -> None:
        """Replace those entries of the data: all of them, or none if it raises `InputError`."""
        change = self._patching(entries)
        with self.noting_outcome(entries):
            await self.edit(change)

    def patch_at_once(self, entries: Mapping[str, Any]) -> bool:
        """As `patch`, on the event loop. Returns whether that makes any difference to a round."""
        change = self._patching(entries)
        with self.noting_outcome(entries):
            return self.take(change(self.in_force))

    @contextmanager
    def noting_outcome(self, entries: Collection[str] = WHOLE_PART) -> Iterator[None]:
        """Note the edit within this block as accepted, or as rejected if it raises `InputError`."""
        try:
            yield
        except InputError as error:
            is_one_to_blame = bool(entries) and error.path[:1] == ("data",)
            self.note_rejected(str(error), [str(error.path[1])] if is_one_to_blame else entries)
            raise
        self.note_accepted(entries)

    def _patching(self, entries: Mapping[str, Any]) -> Edit:
        if not entries:
            raise InputError("it names no entry of the data")
        share = self._host.member.share
        notes = share.notes if share else []
        now = clock.now()

        def change(version: Version) -> Version:
            after = patched(version, entries, now, notes)
            for each in after:
                check_entitled(each.problem, self._host.parties)
            return after

        return change

    def _note_gone_back(self, cause: str) -> None:
        """The latest version has failed a round, and the host has gone back to its last good one."""
        good = self.in_force
        edits = edits_between(good, self._history[-1], clock.now())
        self._history = [good]
        self._has_gone_back = True
        if len(edits) <= 1 and not self._has_expired_reading():
            self._rejections.add(next(iter(edits), WHOLE_PART), cause)
        else:
            self._to_try_again = edits | self._to_try_again
        self._announce()

    async def run(self) -> None:
        """Give each reading its safe value once it is too old, and try edits again, for ever."""
        while True:
            has_gone_back = self._has_gone_back
            self._has_gone_back = False
            if self._has_expired_reading():
                await self._expire_readings()
                if has_gone_back:
                    # The safe value may be what fails. Then rounds must go on failing, and not use an old reading.
                    self._host.set_last_good(_parts_in(self.in_force))
            if self._to_try_again and self.in_force is self.last_good:
                await self._try_next_again()
            self._report_readings()
            await self._pause()

    async def _pause(self) -> None:
        """Wait for the next look. With no readings and nothing to try again, only an edit can call for one."""
        if self._to_try_again or readings_in(self.in_force):
            await asyncio.sleep(POLL_SECONDS)
        else:
            self._edited.clear()
            await self._edited.wait()

    def _has_expired_reading(self) -> bool:
        return any(each.next_expiry() <= clock.now() for each in self.in_force)

    async def _expire_readings(self) -> None:
        try:
            await self.edit(partial(aged, now=clock.now()))
        except InputError as error:  # of some safe values beside other readings; all of them together have been tried
            log.error("%s; giving every reading its safe value", error, extra={"event": "part_kept"})
            await self.edit(without_readings)

    async def _try_next_again(self) -> None:
        entries = next(iter(self._to_try_again))
        try:
            await self.edit(self._to_try_again.pop(entries))
        except InputError as error:
            self.note_rejected(str(error), entries)

    def _report_readings(self) -> None:
        """Log each reading that has gone stale or come back. A first one is given as long as a later one would be."""
        for each in self.in_force:
            for name, reading in each.readings.items():
                if name in each.sent:
                    if name in self._reported_stale:
                        self._reported_stale.remove(name)
                        log.info("a reading of %r has come", name, extra={"event": "reading_fresh"})
                elif name not in self._reported_stale and clock.now() >= self._started + reading.max_age:
                    self._reported_stale.add(name)
                    text = f"no reading of {name!r} has come for {reading.max_age:g} s, so its safe value applies"
                    log.warning("%s", text, extra={"event": "reading_stale"})

    def _take_listed_names(self) -> None:
        """Give the parts the names that the host's parties file now lists."""
        try:
            self.take(self.in_force)
        except InputError as error:
            self.note_rejected(str(error))
            log.error("%s; keeping the part with the names that it had", error, extra={"event": "part_kept"})


def _parts_in(version: Version) -> list[Part]:
    return [each.part for each in version]
