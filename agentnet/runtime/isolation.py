"""Run work in a solver process, which can be stopped for sure and held to a memory limit.

The process is a fresh interpreter and never a fork, which is unsafe while any thread runs. It is kept for the next
call, so only the first pays for its start. `solver_process` is the other end.
"""

import atexit
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from io import BufferedReader, BufferedWriter
from queue import Empty, SimpleQueue
from typing import Any, cast

from agentnet.model.errors import RunError
from agentnet.model.interruption import checkpoint
from agentnet.protocol.venue import Listener, in_this_process
from agentnet.runtime.children import start_python
from agentnet.runtime.solver_process import GREETING, OUT_OF_MEMORY, Reply

LOOK_SECONDS = 0.02
EXIT_SECONDS = 1  # for a process that has closed its output
MOST_IDLE_PROCESSES = 4
MOST_IDLE_BYTES = 2**29  # a process that has grown past this is ended, which gives its memory back


def isolate(work: Callable[[Listener], None], hear: Listener, most_bytes: int) -> None:
    """Call `work` in a solver process, and pass all that it tells to `hear`.

    The process is killed if a checkpoint or `hear` raises. `MemoryError` is raised if it grows by more than
    `most_bytes`, and `RunError` if the work raises or the process crashes. Work that cannot be pickled, or for which no
    process can be started, runs in this process and is trusted to stop at its checkpoints.
    """
    try:
        _run_elsewhere(work, hear, most_bytes)
        return
    except _Unavailable:
        pass
    in_this_process(work, hear, most_bytes)


class _Unavailable(Exception):
    """No solver process can take the work. None of it has been done."""


def _run_elsewhere(work: Callable[[Listener], None], hear: Listener, most_bytes: int) -> None:
    try:
        pickled = pickle.dumps(work, pickle.HIGHEST_PROTOCOL)
    except (pickle.PicklingError, AttributeError, TypeError, RecursionError):
        raise _Unavailable from None
    process = _pool.take()
    try:
        resident_bytes = process.run(pickled, hear, most_bytes)
    except BaseException:
        _pool.end(process)
        raise
    if resident_bytes > MOST_IDLE_BYTES:
        _pool.end(process)
    else:
        _pool.give_back(process)


class _SolverProcess:
    """A child that takes one job at a time on its standard input, and replies on its standard output."""

    def __init__(self) -> None:
        # Its standard error is dropped: SCIP prints its numerical troubles there, which we get over by other means.
        self._child = start_python("agentnet.runtime.solver_process", piped=True)
        self._input = cast(BufferedWriter, self._child.stdin)
        self._output = cast(BufferedReader, self._child.stdout)
        self._has_greeted = False
        self._exchange: threading.Thread | None = None

    def is_alive(self) -> bool:
        return self._child.poll() is None

    def run(self, work: bytes, hear: Listener, most_bytes: int) -> int:
        """Have the pickled work done, and return the bytes that the process holds afterwards."""
        # Not every system can wait on a pipe with a timeout. So a thread waits, and this one reaches its checkpoints.
        replies: SimpleQueue[tuple[Reply, Any]] = SimpleQueue()
        exchange = threading.Thread(target=self._converse, args=((work, most_bytes), replies), daemon=True)
        exchange.start()
        self._exchange = exchange
        while True:
            checkpoint()
            try:
                kind, content = replies.get(timeout=LOOK_SECONDS)
            except Empty:
                continue
            match kind:
                case Reply.NEWS:
                    hear(pickle.loads(content))  # noqa: S301 (from our own child)
                case Reply.DONE:
                    exchange.join()
                    return int(content)
                case Reply.DECLINED:
                    raise _Unavailable
                case Reply.FAILED:
                    raise RunError(f"the solver crashed: {content}")
                case Reply.GONE:
                    raise self._cause_of_death()

    def _converse(self, job: tuple[bytes, int], replies: SimpleQueue[tuple[Reply, Any]]) -> None:
        """Send the job, and queue the replies up to the last."""
        try:
            if not self._has_greeted:
                # A site's start-up hooks may print first.
                self._has_greeted = any(line.endswith(GREETING) for line in self._output)
            pickle.dump(job, self._input, pickle.HIGHEST_PROTOCOL)
            self._input.flush()
            kind = Reply.NEWS
            while kind == Reply.NEWS:
                kind, content = pickle.load(self._output)  # noqa: S301 (from our own child)
                replies.put((kind, content))
        except (OSError, EOFError, ValueError, MemoryError, pickle.UnpicklingError):
            replies.put((Reply.GONE, None))

    def _cause_of_death(self) -> Exception:
        if not self._has_greeted:
            _pool.unfit_executable = sys.executable
            return _Unavailable()
        with suppress(subprocess.TimeoutExpired):
            self._child.wait(EXIT_SECONDS)
        code = self._child.returncode
        killed_by_system = hasattr(signal, "SIGKILL") and code == -signal.SIGKILL
        if code == OUT_OF_MEMORY or killed_by_system:
            return MemoryError()
        return RunError(f"the solver's process crashed with code {code}")

    def kill(self) -> None:
        self._child.kill()
        self._child.wait()
        if self._exchange:
            self._exchange.join(EXIT_SECONDS)
        self.close_pipes()

    def close_pipes(self) -> None:
        # Below the buffers, whose content no longer matters and whose locks another thread may hold.
        self._input.raw.close()
        self._output.raw.close()


class _Pool:
    """This program's solver processes. Calls from several threads each get one of their own."""

    def __init__(self) -> None:
        self.unfit_executable: str | None = None  # a program that embeds Python may name itself as the interpreter
        self._lock = threading.Lock()
        self._all: set[_SolverProcess] = set()
        self._idle: list[_SolverProcess] = []

    def take(self) -> _SolverProcess:
        while True:
            with self._lock:
                if not self._idle:
                    break
                process = self._idle.pop()
            if process.is_alive():
                return process
            self.end(process)
        return self._start()

    def _start(self) -> _SolverProcess:
        # The executable of a frozen application would start that application again.
        if not sys.executable or sys.executable == self.unfit_executable or getattr(sys, "frozen", False):
            raise _Unavailable
        try:
            process = _SolverProcess()
        except OSError:
            raise _Unavailable from None
        self._all.add(process)
        return process

    def give_back(self, process: _SolverProcess) -> None:
        with self._lock:
            if len(self._idle) < MOST_IDLE_PROCESSES:
                self._idle.append(process)
                return
        self.end(process)

    def end(self, process: _SolverProcess) -> None:
        process.kill()
        self._all.discard(process)

    def end_idle(self) -> None:
        with self._lock:
            idle = self._idle
            self._idle = []
        for process in idle:
            self.end(process)

    def disown(self) -> None:
        """Forget all processes, in a fork of this program. It must neither use them nor keep their pipes open."""
        for process in self._all:
            process.close_pipes()
            process.is_alive()  # tells `subprocess` that this is no child of ours, or it would warn of a leak
        self._lock = threading.Lock()
        self._all = set()
        self._idle = []


_pool = _Pool()
atexit.register(_pool.end_idle)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.disown)
