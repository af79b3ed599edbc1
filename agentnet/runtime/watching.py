"""Files that are followed as they change.

They are polled, because notifications do not cross a container's mounts or a network's file systems.
"""

import asyncio
import logging
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Literal

from agentnet.model.errors import InputError

log = logging.getLogger("agentnet")

POLL_SECONDS = 0.2
QUIET_POLLS = 5  # for which files must stand still, so that none is read half written
RETRY_POLLS = 10  # a bad file may be mended elsewhere, as by adding the data file that it names

Look = tuple[int, ...]
Change = Literal["edited", "retry", "restless"]


class Watch:
    """Make it before the files are read, so that no change can slip in between."""

    def __init__(self, files: Iterable[Path]) -> None:
        self.looks = {file: _look(file) for file in files}

    def add(self, files: Iterable[Path]) -> None:
        self.looks |= {file: _look(file) for file in files if file not in self.looks}

    async def changed(self, or_retry: bool = False, or_restless: bool = False) -> Change:
        """Wait until they have changed and stand still.

        It may also return when it is time to `retry` files that have not changed, or when they are `restless`: they
        have gone on changing for as long as they should have stood still.
        """
        before = self.looks
        still_polls = 0
        changed_polls = 0
        while True:
            await asyncio.sleep(POLL_SECONDS)
            now = {file: _look(file) for file in self.looks}
            still_polls = still_polls + 1 if now == before else 0
            before = now
            if now != self.looks:
                changed_polls += 1
                if still_polls >= QUIET_POLLS:
                    self.looks = now
                    return "edited"
            if or_retry and still_polls >= RETRY_POLLS:
                return "retry"
            if or_restless and changed_polls > QUIET_POLLS:
                return "restless"

    def replaced_unseen(self) -> list[Path]:
        """A container that mounts a single file goes on seeing the one that was replaced."""
        return [file for file, look in self.looks.items() if look[:1] == (0,)]

    async def follow(self, read: Callable[[], None]) -> None:
        """`read` changes nothing if it raises."""
        complaint = ""
        while self.looks:
            change = await self.changed(or_retry=bool(complaint))
            try:
                read()
                complaint = ""
            except InputError as error:
                if change == "edited" or str(error) != complaint:
                    log.error("%s; keeping what it said before", error, extra={"event": "file_kept"})
                complaint = str(error)


def _look(file: Path) -> Look:
    try:
        found = file.stat()
    except OSError:
        return ()
    return found.st_nlink, found.st_ino, found.st_size, found.st_mtime_ns, found.st_ctime_ns
