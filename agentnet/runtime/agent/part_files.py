"""A host's parts: from their files and the data files that those read, followed as they change, or from `PUT /part`."""

import hashlib
import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

import msgspec

from agentnet.formats.native.data_section import PartiesByKeeper
from agentnet.formats.native.wording import own_data, without_numbers
from agentnet.formats.native.writing import part_document
from agentnet.formats.problems import errors_of, load_problem, problem_in_text
from agentnet.formats.text.files import decode
from agentnet.formats.warnings import warnings_about
from agentnet.model.answers.share import Share
from agentnet.model.errors import InputError, name_list
from agentnet.model.problem import Part, Problem, data_files_of, writing_of
from agentnet.runtime.agent import clock
from agentnet.runtime.agent.edits import Version, check_readings_can_be_sent
from agentnet.runtime.agent.host import Host
from agentnet.runtime.agent.joining import check_entitled, judge_edit, mistakes_in_part, part_in
from agentnet.runtime.agent.kept_parts import KeptPart
from agentnet.runtime.agent.live_part import LivePart
from agentnet.runtime.agent.live_parts import LiveParts
from agentnet.runtime.agent.names_under import listed_in, with_former
from agentnet.runtime.trust.parties import Parties
from agentnet.runtime.watching import Watch

log = logging.getLogger("agentnet")

MOST_RESTLESS_FAILURES = 3  # in a row, before they are reported; one alone may have caught the file half written


class PartFiles:
    """One that `stays` starts from its last good part, where the file is an edit of that which it would reject.

    Make a host with its `parts`, and then `attach` that. `parties` are those that the host starts with.
    """

    def __init__(
        self, files: Sequence[Path], strict: bool = False, stays: bool = False, parties: Parties | None = None
    ) -> None:
        self._files = files
        self._stays = stays
        self._watch = Watch(files)
        self._first_parties = parties
        self._first_listed = listed_in(parties)
        self._host: Host | None = None
        self._live: LiveParts | None = None
        self._notes: list[str] = []
        self._kept = {file: KeptPart(file) for file in files}
        self._good_before_restart: dict[Path, LivePart] = {}  # for the files whose first part is an edit of it
        self._ending_in_digits: set[Path] = set()
        self.rejected: str | None = None
        self._first_version = [self._first(file) for file in files]
        self._check_names_differ()
        if stays:
            check_readings_can_be_sent(self._first_version)
        self._warned_of: list[Problem] = []
        self.warnings: list[str] = []
        self._review_warnings(strict)

    def _check_names_differ(self) -> None:
        holders: dict[str, Path] = {}
        for file, each in zip(self._files, self._first_version):
            if holders.setdefault(each.name, file) != file or self._files.count(file) > 1:
                raise InputError(f"agent {each.name!r} is also in {holders[each.name]}", file=str(file))

    @property
    def in_force(self) -> Version:
        return self._live.in_force if self._live else self._first_version

    @property
    def parts(self) -> list[Part]:
        return [each.part for each in self.in_force]

    @property
    def _parties(self) -> Parties | None:
        return self._host.parties if self._host else self._first_parties

    @property
    def _listed(self) -> PartiesByKeeper | None:
        """The names under each keeper that the parts are given."""
        return self._host.listed if self._host else self._first_listed

    def attach(self, host: Host) -> LiveParts:
        """Give later edits to the host that was made with the first parts."""
        versions: list[Version] = [self._first_version]
        if self._good_before_restart:
            good = [self._good_before_restart.get(file, each) for file, each in zip(self._files, self._first_version)]
            versions.insert(0, good)
        host.listed = self._first_listed
        self._host = host
        self._live = LiveParts(host, versions)
        if self.rejected:
            self._live.note_rejected(self.rejected)
        self._live.listeners += [self._keep, self._review_warnings]
        return self._live

    @property
    def live(self) -> LiveParts:
        assert self._live is not None, "no host is attached"
        return self._live

    def _review_warnings(self, strict: bool = False) -> None:
        written = [each.written for each in self.in_force]
        if written == self._warned_of:
            return
        self._warned_of = written
        self.warnings = []
        for problem in written:
            self.warnings += warnings_about(problem, strict, mistakes_in_part(problem))

    def _first(self, file: Path) -> LivePart:
        """The part to start with: the file's, unless that is a bad edit of the kept one, or one that was put holds."""
        kept = self._kept[file].load() if self._stays and file.exists() else None
        if kept is None:
            first = self._read(file, None)
            if self._stays:
                self._kept[file].save(first, first, self._notes)
            return first
        good = kept.restored()
        before = kept.untried.restored() if kept.untried else good
        self._notes += kept.notes
        if self._first_listed is not None:  # the host drops those that its ledger no longer counts
            self._first_listed = with_former(self._first_listed, (kept.untried or kept).listed, still_counted=None)
        try:
            # A reading that was written into the file while the agent was down is of unknown age.
            first = self._read(file, before, may_rename=True).without_readings()
        except InputError as error:
            self.rejected = str(error)
            log.error("%s; starting with the last good part", error, extra={"event": "part_kept"})
            first = before
        first = first.relisted(self._listed)
        good = good.relisted(self._listed)
        if first.name == good.name and _digest(first.part) != _digest(good.part):
            self._good_before_restart[file] = good
        return first

    def _read(self, file: Path, before: LivePart | None, may_rename: bool = False) -> LivePart:
        problem = load_problem(file, self._listed)
        part = part_in(problem)
        self._watch.add(data_files_of(problem))
        source = _source_digest(problem, part) if self._stays else ""
        if before and part.name != before.name and not may_rename:
            raise InputError(f"a running agent keeps its name, {before.name!r}", file=str(file))
        if before and source == before.source and _was_put(before, in_place_of=problem):
            return before  # a part that was put holds until the file says something new
        check_entitled(problem, self._parties)
        read = replace(LivePart.as_written(problem), source=source)
        if before is None or part.name != before.name:
            return read.without_readings() if self._stays else read
        judge_edit(problem, before.judged, self._notes)
        return read.in_place_of(before, clock.now(), keeps_lasting_entries=True)

    def note_share(self, share: Share) -> None:
        """A round has ended, so other parts may now be the last good ones."""
        if not share.error:
            self._notes = list(share.notes)
        self._keep()

    def _keep(self) -> None:
        """Save the parts in force too. To wait for a round would let a restart undo a limit that was just put."""
        if not self._stays:
            return
        for file, good, in_force in zip(self._files, self.live.last_good, self.live.in_force):
            self._kept[file].save(good, in_force, self._notes)

    @contextmanager
    def locating(self) -> Iterator[None]:
        """Gives an error in one of the parts its file and line."""
        try:
            yield
        except InputError as error:
            problems = {each.name: each.problem for each in self.in_force}
            if not error.path[1:] or error.path[1] not in problems:
                raise
            with errors_of(problems[str(error.path[1])]):
                raise

    async def put(self, body: bytes) -> None:
        """Take the part in a request's body, or raise `InputError`."""
        with self.live.noting_outcome():
            await self.live.edit(partial(self._with_put_part, body))

    def _with_put_part(self, body: bytes, version: Version) -> Version:
        problem = problem_in_text(decode(body, "the part"), "the part", listed=self._listed)
        name = part_in(problem).name
        before = next((each for each in version if each.name == name), None)
        if before is None:
            names = name_list([each.name for each in version], 3)
            raise InputError(f"this is agent {name!r}'s part, and this process has {names}")
        check_entitled(problem, self._parties)
        judge_edit(problem, before.judged, self._notes)
        put = replace(LivePart.as_written(problem), source=before.source, was_put=True)
        put = put.in_place_of(before, clock.now(), keeps_lasting_entries=False)
        after = list(version)
        after[after.index(before)] = put
        return after

    def _read_again(self, version: Version) -> Version:
        return [self._read(file, each) for file, each in zip(self._files, version)]

    def _check_no_number_is_cut(self) -> None:
        """Raise `InputError` if a file ends in a digit, and did not at the last look. Its `63 - 4` may be `63 - 45`."""
        before = self._ending_in_digits
        self._ending_in_digits = set(filter(_ends_in_a_digit, self._watch.looks))
        suspects = self._ending_in_digits - before
        if suspects:
            cause = "it keeps changing, and may be cut off in a number; end it with a line break, or use PUT /part"
            raise InputError(cause, file=str(min(suspects)))

    def _read_new_numbers(self, version: Version) -> Version:
        """Read files that keep changing, as under a meter. One may be half written, so only its numbers may be new."""
        self._check_no_number_is_cut()
        latest = self._read_again(version)
        self._check_no_number_is_cut()
        for file, new, old in zip(self._files, latest, version):
            if not _differ_only_in_numbers(new, old):
                cause = "it keeps changing, and not only in its numbers; leave it for a second, or use PUT /part"
                raise InputError(cause, file=str(file))
        return latest

    async def follow(self) -> None:
        """Give the host each edit of the files, for ever."""
        complaint = self.rejected or ""
        restless_failures = 0
        while True:
            change = await self._watch.changed(or_retry=bool(complaint), or_restless=True)
            try:
                is_new = await self.live.edit(self._read_new_numbers if change == "restless" else self._read_again)
            except InputError as error:
                restless_failures = restless_failures + 1 if change == "restless" else 0
                if 0 < restless_failures < MOST_RESTLESS_FAILURES:
                    continue
                if change == "edited" or str(error) != complaint:
                    self.live.note_rejected(str(error))
                    log.error("%s; keeping the last good part", error, extra={"event": "part_kept"})
                complaint = str(error)
            else:
                self.live.note_accepted()
                if is_new or complaint:
                    names = name_list([each.name for each in self.in_force], 3)
                    log.info("read the part of %s again", names, extra={"event": "part_read"})
                complaint = ""
                restless_failures = 0
            if change == "edited":
                self._report_unseen_files()

    def _report_unseen_files(self) -> None:
        for file in self._watch.replaced_unseen():
            text = f"{file} was replaced outside this container, which sees only the old one; mount its folder"
            self.live.note_rejected(text)
            log.error("%s", text, extra={"event": "part_kept"})


def _ends_in_a_digit(file: Path) -> bool:
    try:
        return file.read_bytes().rstrip(b".")[-1:].isdigit()
    except OSError:  # reading the part will word it
        return False


def _differ_only_in_numbers(one: LivePart, other: LivePart) -> bool:
    """Compares their wordings, and then their expanded parts, since one that was put may be written otherwise."""
    if one.judged.wording and one.judged.wording == other.judged.wording:
        return True
    return without_numbers(part_document(one.part)) == without_numbers(part_document(other.part))


def _was_put(live: LivePart, in_place_of: Problem) -> bool:
    """Whether a part came by PUT. Release 0.2.0 kept no mark, so there it shows in differing from its file's."""
    if live.was_put or writing_of(in_place_of).keepers:
        return live.was_put
    return _digest(part_in(live.written)) != live.source


def _source_digest(problem: Problem, part: Part) -> str:
    """A digest of what a file says. It stays the same when other names are listed under a keeper."""
    writing = writing_of(problem)
    if not writing.keepers:
        return _digest(part)
    return hashlib.sha256(repr([writing.document, own_data(problem)]).encode()).hexdigest()


def _digest(part: Part) -> str:
    return hashlib.sha256(msgspec.json.encode(part_document(part), order="sorted")).hexdigest()
