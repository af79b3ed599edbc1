"""Files that are followed as they change.

They are polled, because notifications do not cross a container's mounts or a network's file systems.
"""

import asyncio
import logging
from collections.abc import Callable, Iterable
from pathlib import Path

from agentnet.model.errors import InputError

log = logging.getLogger("agentnet")

POLL_SECONDS = 0.2
QUIET_POLLS = 5  # for which files must stand still, so that none is read half written
RETRY_POLLS = 10  # a bad file may be mended elsewhere, as by adding the data file that it names

Look = tuple[int, ...]


class Watch:
    """Make it before the files are read, so that no change can slip in between."""

    def __init__(self, files: Iterable[Path]) -> None:
        self.looks = {file: _look(file) for file in files}

    def add(self, files: Iterable[Path]) -> None:
        self.looks |= {file: _look(file) for file in files if file not in self.looks}

    async def changed(self, or_retry: bool = False) -> bool:
        """Wait until they have changed and stand still. False if it is only time to try them again."""
        before, still = self.looks, 0
        while True:
            await asyncio.sleep(POLL_SECONDS)
            now = {file: _look(file) for file in self.looks}
            before, still = now, still + 1 if now == before else 0
            if now != self.looks and still >= QUIET_POLLS:
                self.looks = now
                return True
            if or_retry and still >= RETRY_POLLS:
                return False

    def replaced_unseen(self) -> list[Path]:
        """A container that mounts a single file goes on seeing the one that was replaced."""
        return [file for file, look in self.looks.items() if look[:1] == (0,)]

    async def follow(self, read: Callable[[], None]) -> None:
        """`read` changes nothing if it raises."""
        complaint = ""
        while self.looks:
            edited = await self.changed(or_retry=bool(complaint))
            try:
                read()
                complaint = ""
            except InputError as error:
                if edited or str(error) != complaint:
                    log.error("%s; keeping what it said before", error, extra={"event": "file_kept"})
                complaint = str(error)


def _look(file: Path) -> Look:
    try:
        found = file.stat()
    except OSError:
        return ()
    return found.st_nlink, found.st_ino, found.st_size, found.st_mtime_ns, found.st_ctime_ns
