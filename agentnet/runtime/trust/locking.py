"""One process at a time in a folder of credentials."""

import os
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from agentnet.model.errors import InputError

LOCK_FILE = ".agentnet.lock"


@contextmanager
def folder_locked(folder: Path, to_write: Path) -> Iterator[None]:
    """Wait until no other process has the folder, and keep it meanwhile. A failure is told of the file `to_write`."""
    with ExitStack() as held:
        try:
            _lock(folder, held)
        except OSError as error:
            raise InputError(f"cannot write it: {error.strerror}", file=str(to_write)) from None
        yield


def _lock(folder: Path, held: ExitStack) -> None:
    try:
        import fcntl
    except ImportError:
        _lock_by_file(folder, held)
        return
    # A lock on the folder itself needs no right to write there, and is the one that earlier releases take.
    descriptor = os.open(folder, os.O_RDONLY)
    held.callback(os.close, descriptor)
    fcntl.flock(descriptor, fcntl.LOCK_EX)


def _lock_by_file(folder: Path, held: ExitStack) -> None:
    """For Windows, which cannot lock a folder."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "only soft file lock")  # it serves as well, and the user has no other
        from filelock import FileLock

    folder.stat()  # raises if there is no such folder, which filelock would make
    held.enter_context(FileLock(folder / LOCK_FILE))
