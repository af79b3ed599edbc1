"""Operating-system processes for a local run's hosts. None outlives the run, or the process that started it."""

import os
import signal
import socket
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from agentnet.model.errors import RunError
from agentnet.model.problem import Part
from agentnet.runtime.transport.file_limit import allow_many_sockets


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def pack(parts: Sequence[Part], hosts: int) -> list[Sequence[Part]]:
    """Consecutive runs, because a file tends to list neighbours together."""
    hosts = min(hosts, len(parts))
    return [parts[len(parts) * host // hosts : len(parts) * (host + 1) // hosts] for host in range(hosts)]


@contextmanager
def host_processes(count: int) -> Iterator[list[socket.socket]]:
    """Yields a lifeline to each process, which takes its orders there and exits when it closes."""
    if not hasattr(os, "fork"):
        raise RunError("the processes runtime needs Linux or macOS; use the inline runtime")
    allow_many_sockets()
    search_path = os.pathsep.join(filter(None, [os.environ.get("PYTHONPATH"), str(Path(__file__).parents[3])]))
    try:
        pairs = [socket.socketpair() for _ in range(count)]
        theirs = [far.fileno() for _, far in pairs]
        # A session of its own keeps a terminal's Ctrl-C for this process, which then ends the others in order.
        nursery = subprocess.Popen(
            [sys.executable, "-P", "-m", "agentnet.runtime.launch.worker", *map(str, theirs)],
            pass_fds=theirs,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            start_new_session=True,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": search_path},
        )
    except OSError as error:
        raise RunError(f"cannot start {count} processes: {error.strerror}; lower --hosts") from None
    try:
        for near, far in pairs:
            far.close()
            near.setblocking(False)
        yield [near for near, _ in pairs]
    finally:
        for near, _ in pairs:
            near.close()
        try:
            nursery.wait(3)
        except subprocess.TimeoutExpired:
            os.killpg(nursery.pid, signal.SIGKILL)
            nursery.wait()
