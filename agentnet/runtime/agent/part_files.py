"""A host's parts: from their files and the data files that those read, followed as they change, or from `PUT /part`."""

import asyncio
import hashlib
import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple

import msgspec

from agentnet.formats.native.data_section import PartiesByKeeper
from agentnet.formats.native.reading import problem_from, relisted
from agentnet.formats.native.wording import own_data, without_numbers
from agentnet.formats.native.writing import part_document
from agentnet.formats.problems import errors_of, load_problem, problem_in_text
from agentnet.formats.text.files import decode
from agentnet.formats.warnings import warnings_about
from agentnet.lifecycle.member import MOST_EDITIONS
from agentnet.model.answers.share import Share
from agentnet.model.errors import InputError, name_list
from agentnet.model.problem import Part, Problem, data_files_of, writing_of
from agentnet.runtime.agent.host import Host
from agentnet.runtime.agent.joining import Judged, check_entitled, judge_edit, mistakes_in_part, part_in
from agentnet.runtime.agent.kept_parts import Kept, keep, load_kept
from agentnet.runtime.agent.names_under import listed_in, with_former
from agentnet.runtime.trust.parties import Parties
from agentnet.runtime.watching import Watch

log = logging.getLogger("agentnet")

MOST_RESTLESS_FAILURES = 3  # in a row, before they are reported; one alone may have caught the file half written


class _Taken(NamedTuple):
    """`source` is a digest of the part that its file held when this one was taken."""

    problem: Problem
    part: Part
    source: str
    judged: Judged
    was_put: bool = False

    @classmethod
    def from_kept(cls, kept: Kept) -> "_Taken":
        problem = problem_from(kept.written or kept.part, listed=kept.listed)
        return cls(problem, part_in(problem), kept.source, kept.judged, kept.was_put)

    def to_kept(self) -> Kept:
        kept = Kept(part=part_document(self.part), source=self.source, judged=self.judged, was_put=self.was_put)
        writing = writing_of(self.problem)
        kept.listed = {keeper: writing.data[name] for name, keeper in writing.keepers.items()}
        if kept.listed and isinstance(writing.document, dict) and not data_files_of(self.problem):
            kept.written = writing.document
        return kept

    def relisted(self, listed: PartiesByKeeper | None) -> "_Taken":
        """The same part, with the names that are now listed under its keepers."""
        with errors_of(self.problem):
            problem = relisted(self.problem, listed or {})
        if problem is self.problem:
            return self
        return self._replace(problem=problem, part=part_in(problem), judged=Judged.of(problem))


class PartFiles:
    """One that `stays` starts from its last good part, where the file is an edit of that which it would reject.

    `parties` are those that the host starts with. `listed` are the names under each keeper that the parts are given.
    """

    def __init__(
        self, files: Sequence[Path], strict: bool = False, stays: bool = False, parties: Parties | None = None
    ) -> None:
        self._files, self._stays, self._watch = files, stays, Watch(files)
        self._parties = parties
        self.listed = listed_in(parties)
        self._notes: list[str] = []
        self._kept: dict[Path, tuple[Part, Part, list[str]]] = {}
        self._good_before_restart: dict[Path, _Taken] = {}  # for the files whose first part is an edit of it
        self._turn = asyncio.Lock()
        self.rejected: str | None = None
        self._taken = {file: self._first(file) for file in files}
        holders: dict[str, Path] = {}
        for file, each in self._taken.items():
            if holders.setdefault(each.part.name, file) != file or files.count(file) > 1:
                raise InputError(f"agent {each.part.name!r} is also in {holders[each.part.name]}", file=str(file))
        self.warnings = self._warnings(strict)
        self._history = [self._taken]  # those offered since the last good ones
        if self._good_before_restart:
            self._history.insert(0, self._taken | self._good_before_restart)
        self._ending_in_digits: set[Path] = set()

    @property
    def parts(self) -> list[Part]:
        return [each.part for each in self._taken.values()]

    def attach(self, host: Host) -> None:
        """Follow a new host's parties file. Tell it which parts to go back to, if an earlier edit fails its round."""
        host.listed = self.listed
        host.on_parties = partial(self._take_listed_names, host)
        if self._good_before_restart:
            host.set_last_good([each.part for each in self._history[0].values()])

    def _take_listed_names(self, host: Host) -> None:
        """Judge edits by the host's parties file as it now is, and give the parts the names that it lists."""
        self._parties, self.listed = host.parties, host.listed
        rejected = host.member.publisher.rejected
        try:
            self._offer(host, self._in_force(host))
        except InputError as error:
            rejected = str(error)
            log.error("%s; keeping the part with the names that it had", error, extra={"event": "part_kept"})
        host.member.publisher.reject(rejected)

    def _warnings(self, strict: bool = False) -> list[str]:
        warnings: list[str] = []
        for taken in self._taken.values():
            warnings += warnings_about(taken.problem, strict, mistakes_in_part(taken.problem))
        return warnings

    def _first(self, file: Path) -> _Taken:
        """The part to start with: the file's, unless that is a bad edit of the kept one, or one that was put holds."""
        kept = load_kept(file) if self._stays and file.exists() else None
        if kept is None:
            taken = self._read(file, None)
            self._keep(file, good=taken, in_force=taken)
            return taken
        good = _Taken.from_kept(kept)
        before = _Taken.from_kept(kept.untried) if kept.untried else good
        self._notes += kept.notes
        if self.listed is not None:  # the host drops those that its ledger no longer counts
            self.listed = with_former(self.listed, (kept.untried or kept).listed, still_counted=None)
        try:
            taken = self._read(file, before, may_rename=True)
        except InputError as error:
            self.rejected = str(error)
            log.error("%s; starting with the last good part", error, extra={"event": "part_kept"})
            taken = before
        taken, good = taken.relisted(self.listed), good.relisted(self.listed)
        if taken.part.name == good.part.name and _digest(taken.part) != _digest(good.part):
            self._good_before_restart[file] = good
        return taken

    def _read(self, file: Path, before: _Taken | None, may_rename: bool = False) -> _Taken:
        part = part_in(problem := load_problem(file, self.listed))
        self._watch.add(data_files_of(problem))
        source = _source_digest(problem, part) if self._stays else ""
        if before and part.name != before.part.name and not may_rename:
            raise InputError(f"a running agent keeps its name, {before.part.name!r}", file=str(file))
        if before and source == before.source and _was_put(before, in_place_of=problem):
            return before  # a part that was put holds until the file says something new
        check_entitled(problem, self._parties)
        if before and part.name == before.part.name:
            judge_edit(problem, before.judged, self._notes)
        return _Taken(problem, part, source, Judged.of(problem))

    def _keep(self, file: Path, good: _Taken, in_force: _Taken) -> None:
        """Save a file's last good part and the one in force, unless they are saved already."""
        content = (good.part, in_force.part, list(self._notes))
        if not self._stays or self._kept.get(file) == content:
            return
        self._kept[file] = content
        kept = good.to_kept()
        kept.notes = self._notes
        if in_force is not good:
            kept.untried = in_force.to_kept()
        keep(file, kept)

    def note_share(self, host: Host, share: Share) -> None:
        """Drop the parts from before those that last saw a round through, and save the rest."""
        self._notes = self._notes if share.error else list(share.notes)
        for place, taken in enumerate(self._history):
            if _has_parts(taken, host.member.good.parts):
                del self._history[:place]
                break
        self._keep_in_force(host)

    def _keep_in_force(self, host: Host) -> None:
        """Save the host's present parts. To wait for a round would let a restart undo a limit that was just put."""
        for file, in_force in self._in_force(host).items():
            self._keep(file, self._history[0][file], in_force)

    def _in_force(self, host: Host) -> dict[Path, _Taken]:
        """The host's present parts. Those are the latest that it was offered, unless it has gone back."""
        offered = (taken for taken in self._history if _has_parts(taken, host.member.edition.parts))
        return next(offered, self._taken)

    @contextmanager
    def locating(self) -> Iterator[None]:
        """Gives an error in one of the parts its file and line."""
        try:
            yield
        except InputError as error:
            problems = {each.part.name: each.problem for each in self._taken.values()}
            if not error.path[1:] or error.path[1] not in problems:
                raise
            with errors_of(problems[str(error.path[1])]):
                raise

    def _offer(self, host: Host, taken: dict[Path, _Taken]) -> bool:
        """Give the host these parts. Returns whether they are new to it."""
        taken = {file: each.relisted(self.listed) for file, each in taken.items()}
        is_new = host.revise([each.part for each in taken.values()])
        if is_new:
            self._taken = taken
            self._history[1:] = [*self._history[1:][-MOST_EDITIONS:], taken]
            self.warnings = self._warnings()
            self._keep_in_force(host)
        return is_new

    async def put(self, host: Host, body: bytes) -> None:
        async with self._turn:
            try:
                self._offer(host, await asyncio.to_thread(self._with, self._in_force(host), body))
            except InputError as error:
                host.member.publisher.reject(str(error))
                raise

    def _with(self, taken: dict[Path, _Taken], body: bytes) -> dict[Path, _Taken]:
        part = part_in(problem := problem_in_text(decode(body, "the part"), "the part", listed=self.listed))
        for file, before in taken.items():
            if before.part.name == part.name:
                check_entitled(problem, self._parties)
                judge_edit(problem, before.judged, self._notes)
                return taken | {file: _Taken(problem, part, before.source, Judged.of(problem), was_put=True)}
        names = name_list([each.part.name for each in taken.values()], 3)
        raise InputError(f"this is agent {part.name!r}'s part, and this process has {names}")

    def _read_again(self, taken: dict[Path, _Taken]) -> dict[Path, _Taken]:
        return {file: self._read(file, each) for file, each in taken.items()}

    def _check_no_number_is_cut(self) -> None:
        """Raise `InputError` if a file ends in a digit, and did not at the last look. Its `63 - 4` may be `63 - 45`."""
        before = self._ending_in_digits
        self._ending_in_digits = set(filter(_ends_in_a_digit, self._watch.looks))
        suspects = self._ending_in_digits - before
        if suspects:
            cause = "it keeps changing, and may be cut off in a number; end it with a line break, or use PUT /part"
            raise InputError(cause, file=str(min(suspects)))

    def _read_new_numbers(self, taken: dict[Path, _Taken]) -> dict[Path, _Taken]:
        """Read files that keep changing, as under a meter. One may be half written, so only its numbers may be new."""
        self._check_no_number_is_cut()
        latest = self._read_again(taken)
        self._check_no_number_is_cut()
        for file, before in taken.items():
            if not _differ_only_in_numbers(latest[file], before):
                cause = "it keeps changing, and not only in its numbers; leave it for a second, or use PUT /part"
                raise InputError(cause, file=str(file))
        return latest

    async def follow(self, host: Host) -> None:
        """Offer the host each edit of the files, for ever."""
        complaint = self.rejected or ""
        restless_failures = 0
        while True:
            change = await self._watch.changed(or_retry=bool(complaint), or_restless=True)
            read = self._read_new_numbers if change == "restless" else self._read_again
            async with self._turn:
                try:
                    taken = await asyncio.to_thread(read, self._in_force(host))
                    if self._offer(host, taken) or complaint:
                        log.info("read the part of %s again", name_list(host.agents, 3), extra={"event": "part_read"})
                    complaint = ""
                    restless_failures = 0
                except InputError as error:
                    restless_failures = restless_failures + 1 if change == "restless" else 0
                    if 0 < restless_failures < MOST_RESTLESS_FAILURES:
                        continue
                    if change == "edited" or str(error) != complaint:
                        host.member.publisher.reject(str(error))
                        log.error("%s; keeping the last good part", error, extra={"event": "part_kept"})
                    complaint = str(error)
            if change == "edited":
                self._report_unseen_files(host)

    def _report_unseen_files(self, host: Host) -> None:
        for file in self._watch.replaced_unseen():
            text = f"{file} was replaced outside this container, which sees only the old one; mount its folder"
            host.member.publisher.reject(text)
            log.error("%s", text, extra={"event": "part_kept"})


def _has_parts(taken: dict[Path, _Taken], parts: Sequence[Part]) -> bool:
    return all(each.part is part for each, part in zip(taken.values(), parts))


def _ends_in_a_digit(file: Path) -> bool:
    try:
        return file.read_bytes().rstrip(b".")[-1:].isdigit()
    except OSError:  # reading the part will word it
        return False


def _differ_only_in_numbers(one: _Taken, other: _Taken) -> bool:
    """Compares their wordings, and then their expanded parts, since one that was put may be written otherwise."""
    if one.judged.wording and one.judged.wording == other.judged.wording:
        return True
    return without_numbers(part_document(one.part)) == without_numbers(part_document(other.part))


def _was_put(taken: _Taken, in_place_of: Problem) -> bool:
    """Whether a part came by PUT. Release 0.2.0 kept no mark, so there it shows in differing from its file's."""
    if writing_of(in_place_of).keepers:
        return taken.was_put
    return _digest(taken.part) != taken.source


def _source_digest(problem: Problem, part: Part) -> str:
    """A digest of what a file says. It stays the same when other names are listed under a keeper."""
    writing = writing_of(problem)
    if not writing.keepers:
        return _digest(part)
    return hashlib.sha256(repr([writing.document, own_data(problem)]).encode()).hexdigest()


def _digest(part: Part) -> str:
    return hashlib.sha256(msgspec.json.encode(part_document(part), order="sorted")).hexdigest()
