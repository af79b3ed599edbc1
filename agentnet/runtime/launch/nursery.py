"""Operating-system processes for a local run's hosts. None outlives the run, or the process that started it."""

import os
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from multiprocessing.connection import wait
from pathlib import Path

from agentnet.model.errors import RunError
from agentnet.model.problem import Part
from agentnet.runtime.transport.file_limit import allow_many_sockets

EXIT_SECONDS = 3

Pairs = Sequence[tuple[socket.socket, socket.socket]]
Started = tuple[int, Callable[[], object]]
"""A process's id, and the means to wait for it."""


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def can_fork() -> bool:
    """Whether this system can start hosts' processes. Windows cannot."""
    return hasattr(os, "fork")


def pack(parts: Sequence[Part], hosts: int) -> list[Sequence[Part]]:
    """Consecutive runs, because a file tends to list neighbours together."""
    hosts = min(hosts, len(parts))
    return [parts[len(parts) * host // hosts : len(parts) * (host + 1) // hosts] for host in range(hosts)]


@contextmanager
def host_processes(count: int) -> Iterator[list[socket.socket]]:
    """Yields a lifeline to each process, which takes its orders there and exits when it closes."""
    allow_many_sockets()
    try:
        pairs = [socket.socketpair() for _ in range(count)]
        ended, alive = os.pipe()  # the second closes with the last process
        start = _spawned if _has_other_threads() else _forked
        pid, reap = start(pairs, alive)
    except OSError as error:
        raise RunError(f"cannot start {count} processes: {error.strerror}; lower --hosts") from None
    try:
        os.close(alive)
        for near, far in pairs:
            far.close()
            near.setblocking(False)
        yield [near for near, _ in pairs]
    finally:
        for near, _ in pairs:
            near.close()
        if not wait([ended], EXIT_SECONDS):
            os.killpg(pid, signal.SIGKILL)
        os.close(ended)
        reap()


def _has_other_threads() -> bool:
    """Whether a fork would be unsafe. Linux also tells of the threads that native libraries have started."""
    tasks = Path("/proc/self/task")
    if tasks.is_dir():
        return len(list(tasks.iterdir())) > 1
    return threading.active_count() > 1


def _forked(pairs: Pairs, alive: int) -> Started:
    """This process needs the same imports, so they are paid for once."""
    from agentnet.runtime.launch import worker

    if child := os.fork():
        return child, partial(os.waitpid, child, 0)
    try:
        os.setsid()  # keeps a terminal's Ctrl-C for the parent, which then ends the others in order
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.SIG_DFL)
        for stream in (0, 1):
            os.dup2(os.open(os.devnull, os.O_RDWR), stream)
        for near, _ in pairs:
            near.close()
        worker.main([far.detach() for _, far in pairs])
    finally:
        os._exit(1)


def _spawned(pairs: Pairs, alive: int) -> Started:
    """A process with threads cannot safely fork."""
    search_path = os.pathsep.join(filter(None, [os.environ.get("PYTHONPATH"), str(Path(__file__).parents[3])]))
    theirs = [far.fileno() for _, far in pairs]
    nursery = subprocess.Popen(
        [sys.executable, "-P", "-m", "agentnet.runtime.launch.worker", *map(str, theirs)],
        pass_fds=[*theirs, alive],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        start_new_session=True,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": search_path},
    )
    return nursery.pid, nursery.wait
