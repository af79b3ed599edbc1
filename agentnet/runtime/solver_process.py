"""The program that `isolation` starts. It does one job after another, and exits when its parent has gone.

Jobs and replies are pickles, on pipes that only the parent holds. It imports little, so that it starts quickly.
"""

import math
import mmap
import os
import pickle
import signal
import sys
import threading
import time
from contextlib import suppress
from enum import IntEnum
from pathlib import Path
from queue import SimpleQueue
from typing import BinaryIO

GREETING = b"agentnet solver process\n"
OUT_OF_MEMORY = 12  # the exit code
LOOK_SECONDS = 0.02


class Reply(IntEnum):
    """What a reply is, and what comes with it. It travels as its number."""

    NEWS = 0  # a pickle of what the work told
    DONE = 1  # the bytes that the process holds
    DECLINED = 2  # nothing: the work cannot be unpickled here
    FAILED = 3  # the exception, as text
    GONE = 4  # nothing: the parent's own note that the pipe has closed


class Server:
    def __init__(self, requests: BinaryIO, replies: BinaryIO) -> None:
        self._requests = requests
        self._replies = replies
        self._replying = threading.Lock()  # a solver may tell from its own threads
        self._jobs: SimpleQueue[tuple[bytes, int]] = SimpleQueue()
        self._working = threading.Event()
        self._most_bytes = math.inf

    def serve(self) -> None:
        threading.Thread(target=self._receive, daemon=True).start()
        threading.Thread(target=self._watch_memory, daemon=True).start()
        self._replies.write(GREETING)
        self._replies.flush()
        while True:
            self._do(*self._jobs.get())

    def _receive(self) -> None:
        """Queue the jobs. The pipe closes when the parent has gone, which ends this process even amid a job."""
        try:
            while True:
                self._jobs.put(pickle.load(self._requests))  # noqa: S301 (from our own parent)
        except MemoryError:
            os._exit(OUT_OF_MEMORY)
        finally:
            os._exit(0)

    def _watch_memory(self) -> None:
        while self._working.wait():
            if resident_bytes() > self._most_bytes:
                os._exit(OUT_OF_MEMORY)
            time.sleep(LOOK_SECONDS)

    def _do(self, pickled: bytes, most_bytes: int) -> None:
        try:
            work = pickle.loads(pickled)  # noqa: S301 (from our own parent)
        except (ImportError, AttributeError):
            self._reply(Reply.DECLINED)
            return
        self._most_bytes = resident_bytes() + most_bytes
        self._working.set()
        try:
            work(self._tell)
        except MemoryError:
            os._exit(OUT_OF_MEMORY)
        except Exception as error:
            self._reply(Reply.FAILED, repr(error))
            return
        finally:
            self._working.clear()
            self._most_bytes = math.inf
        self._reply(Reply.DONE, resident_bytes())

    def _tell(self, news: object) -> None:
        self._reply(Reply.NEWS, pickle.dumps(news, pickle.HIGHEST_PROTOCOL))

    def _reply(self, kind: Reply, content: object = None) -> None:
        with self._replying:
            try:
                pickle.dump((int(kind), content), self._replies, pickle.HIGHEST_PROTOCOL)
                self._replies.flush()
            except OSError:
                os._exit(0)


def resident_bytes() -> int:
    """The memory that this process holds. Without /proc it is the most so far, and on Windows it is unknown: 0."""
    with suppress(OSError):
        pages = Path("/proc/self/statm").read_bytes().split()[1]
        return int(pages) * mmap.PAGESIZE
    try:
        import resource
    except ImportError:
        return 0
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    if sys.platform == "darwin":
        return peak
    return peak * 1024


def main() -> None:
    for number in (signal.SIGINT, signal.SIGTERM):  # the parent says when to stop
        signal.signal(number, signal.SIG_IGN)
    requests = os.fdopen(os.dup(0), "rb")
    replies = os.fdopen(os.dup(1), "wb")
    # What a solver prints must not get among the replies.
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    Server(requests, replies).serve()


if __name__ == "__main__":
    main()
