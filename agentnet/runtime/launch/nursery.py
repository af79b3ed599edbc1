"""Operating-system processes for a local run's hosts. None outlives the run, or the process that started it.

One child, the nursery, runs `worker.main` and forks the hosts. They share its process group, so one signal kills all.
Each host has a lifeline: a pair of sockets, of which this process keeps the near end and the host the far one.
"""

import os
import signal
import socket
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from multiprocessing.connection import wait
from typing import NamedTuple

from agentnet.model.errors import RunError
from agentnet.model.problem import Part
from agentnet.runtime.children import detach, fork, has_other_threads, start_python
from agentnet.runtime.transport.file_limit import allow_many_sockets

EXIT_SECONDS = 3


class _Lifeline(NamedTuple):
    near: socket.socket
    far: socket.socket


class _Nursery(NamedTuple):
    pid: int
    reap: Callable[[], object]  # waits for its exit


def cores() -> int:
    """How many cores this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def can_fork() -> bool:
    """Whether this system can start hosts' processes. Windows cannot."""
    return hasattr(os, "fork")


def pack(parts: Sequence[Part], hosts: int) -> list[Sequence[Part]]:
    """Split the parts evenly among the hosts, in order, because a file tends to list neighbours together."""
    hosts = min(hosts, len(parts))
    groups = []
    for host in range(hosts):
        start = len(parts) * host // hosts
        end = len(parts) * (host + 1) // hosts
        groups.append(parts[start:end])
    return groups


@contextmanager
def host_processes(count: int) -> Iterator[list[socket.socket]]:
    """Start the processes, and yield the near end of each one's lifeline.

    A process takes its orders there, and exits when it closes. Any that linger after the block are killed.
    """
    allow_many_sockets()
    try:
        lifelines = [_Lifeline(*socket.socketpair()) for _ in range(count)]
        # Every child inherits `held_by_children`, so `all_ended` becomes readable when the last of them has gone.
        all_ended, held_by_children = os.pipe()
        nursery = _start_nursery(lifelines, held_by_children)
    except OSError as error:
        raise RunError(f"cannot start {count} processes: {error.strerror}; lower --hosts") from None
    try:
        os.close(held_by_children)
        for lifeline in lifelines:
            lifeline.far.close()
            lifeline.near.setblocking(False)
        yield [lifeline.near for lifeline in lifelines]
    finally:
        for lifeline in lifelines:
            lifeline.near.close()
        if not wait([all_ended], EXIT_SECONDS):
            os.killpg(nursery.pid, signal.SIGKILL)
        os.close(all_ended)
        nursery.reap()


def _start_nursery(lifelines: Sequence[_Lifeline], held_by_children: int) -> _Nursery:
    """Start the nursery in the quickest way that is safe."""
    if has_other_threads():
        return _start_fresh_nursery(lifelines, held_by_children)
    return _fork_nursery(lifelines)


def _fork_nursery(lifelines: Sequence[_Lifeline]) -> _Nursery:
    """Start the nursery as a fork of this process."""
    # Before the fork: this process needs the same imports, so they are paid for once.
    from agentnet.runtime.launch import worker

    def run_nursery() -> None:
        detach()
        for lifeline in lifelines:
            lifeline.near.close()  # or the hosts would never see it close
        with suppress(OSError):  # the run reports each host that could not be started
            worker.main([lifeline.far.detach() for lifeline in lifelines])

    pid = fork(run_nursery)
    return _Nursery(pid, partial(os.waitpid, pid, 0))


def _start_fresh_nursery(lifelines: Sequence[_Lifeline], held_by_children: int) -> _Nursery:
    """Start the nursery as a fresh interpreter, which has no threads and so can fork safely."""
    far_ends = [lifeline.far.fileno() for lifeline in lifelines]
    process = start_python(
        "agentnet.runtime.launch.worker",
        [str(descriptor) for descriptor in far_ends],
        shares_stderr=True,
        descriptors=[*far_ends, held_by_children],
    )
    return _Nursery(process.pid, process.wait)
