"""A host's part files, and the data files that they read, followed as they change.

They are polled, because notifications do not cross a container's mounts or a network's file systems.
"""

import asyncio
import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from agentnet.formats.problems import errors_of, load_problem
from agentnet.formats.warnings import warnings_about
from agentnet.model.errors import InputError, name_list
from agentnet.model.mistakes.kinds import Mistake
from agentnet.model.problem import Part, Problem, data_files_of
from agentnet.runtime.agent.host import Host
from agentnet.runtime.agent.joining import judge_edit, mistakes_in_part, part_in

log = logging.getLogger("agentnet")

POLL_SECONDS = 0.2
RETRY_POLLS = 10  # a bad part may be mended elsewhere, as by adding the data file that it names

Look = tuple[int, ...]


class PartFiles:
    def __init__(self, files: Sequence[Path], strict: bool = False) -> None:
        self._files, self._strict = files, strict
        self._mistakes: dict[str, list[Mistake]] = {}
        self.warnings: list[str] = []
        self._problems: dict[str, tuple[Problem, Path]] = {}
        self._looks: dict[Path, Look] = {}
        self.parts = self._load()

    def _load(self) -> list[Part]:
        """A file is looked at before it is read, so that no change can slip in between."""
        self._looks = {file: _look(file) for file in [*self._files, *self._looks]}
        parts, problems = [], dict[str, tuple[Problem, Path]]()
        for place, file in enumerate(self._files):
            parts.append(part := part_in(problem := load_problem(file)))
            if part.name in problems:
                raise InputError(f"agent {part.name!r} is also in {problems[part.name][1]}", file=str(file))
            if self._problems and part.name != (former := list(self._problems)[place]):
                raise InputError(f"a running agent keeps its name, {former!r}", file=str(file))
            problems[part.name] = problem, file
            self._looks |= {each: _look(each) for each in data_files_of(problem) if each not in self._looks}
        mistakes = {
            name: judge_edit(problem, self._mistakes[name]) if self._mistakes else mistakes_in_part(problem)
            for name, (problem, _) in problems.items()
        }
        self.warnings = [
            line for name in problems for line in warnings_about(problems[name][0], self._strict, mistakes[name])
        ]
        self._problems, self._mistakes = problems, mistakes
        return parts

    @contextmanager
    def locating(self) -> Iterator[None]:
        """Gives an error in one of the parts its file and line."""
        try:
            yield
        except InputError as error:
            if not error.path[1:] or error.path[1] not in self._problems:
                raise
            with errors_of(self._problems[str(error.path[1])][0]):
                raise

    async def follow(self, host: Host) -> None:
        """A change counts once the files have stood still for one poll, so that none is read half written."""
        before, complaint, polls = self._looks, "", 0
        while True:
            await asyncio.sleep(POLL_SECONDS)
            now, polls = {file: _look(file) for file in self._looks}, polls + 1
            if now == before and (now != self._looks or (complaint and polls >= RETRY_POLLS)):
                edited, polls = now != self._looks, 0
                try:
                    if host.revise(await asyncio.to_thread(self._load)) or complaint:
                        log.info("read the part of %s again", name_list(host.agents, 3), extra={"event": "part_read"})
                    complaint = ""
                except InputError as error:
                    if edited or str(error) != complaint:
                        log.error("%s; keeping the last good part", error, extra={"event": "part_kept"})
                    complaint = str(error)
                for file in [file for file, look in now.items() if edited and look[:1] == (0,)]:
                    text = f"{file} was replaced outside this container, which sees only the old one; restart it"
                    log.error("%s", text, extra={"event": "part_kept"})
            before = now


def _look(file: Path) -> Look:
    try:
        found = file.stat()
    except OSError:
        return ()
    return found.st_nlink, found.st_ino, found.st_size, found.st_mtime_ns, found.st_ctime_ns
