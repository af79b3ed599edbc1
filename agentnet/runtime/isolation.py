"""Work in a forked process, which alone can be stopped for sure and held to a memory limit.

A fork has the model already, so nothing is sent to it. It answers in lines of JSON.
"""

import gc
import json
import os
import select
import signal
import socket
import sys
import threading
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import NoReturn

from agentnet.model.errors import RunError
from agentnet.model.interruption import checkpoint, interruptible
from agentnet.protocol.passes import Listener, in_this_process

LOOK_SECONDS = 0.02
OUT_OF_MEMORY = 12


def isolate(work: Callable[[Listener], None], hear: Listener, most_bytes: int) -> None:
    """Where no process can be forked, the work is trusted to stop at its checkpoints."""
    near, far = socket.socketpair()
    with near:
        with far:
            try:
                with warnings.catch_warnings(action="ignore"):  # about other threads, whose locks the child never takes
                    child = os.fork()
            except (AttributeError, OSError):
                return in_this_process(work, hear, most_bytes)
            if not child:
                _serve(work, far, most_bytes)
        try:
            if _listen(near, hear):
                return None
        finally:
            code = _ended(child)
    if code in (OUT_OF_MEMORY, -signal.SIGKILL):
        raise MemoryError
    raise RunError(f"the solver's process crashed with code {code}")


def _listen(link: socket.socket, hear: Listener) -> bool:
    """Whether the work came to its end."""
    link.settimeout(LOOK_SECONDS)
    rest = b""
    while True:
        checkpoint()
        try:
            if not (data := link.recv(2**22)):
                return False
        except TimeoutError:
            continue
        *lines, rest = (rest + data).split(b"\n")
        for kind, content in map(json.loads, lines):
            if kind == "crash":
                raise RunError(f"the solver crashed: {content}")
            if kind == "end":
                return True
            hear(content)


def _ended(child: int) -> int:
    with suppress(ProcessLookupError, ChildProcessError):  # a host program may reap children by itself
        os.kill(child, signal.SIGKILL)
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    return 0


def _serve(work: Callable[[Listener], None], link: socket.socket, most_bytes: int) -> NoReturn:
    def send(kind: str, content: object = None) -> None:
        link.sendall(json.dumps([kind, content]).encode() + b"\n")

    try:
        gc.freeze()  # the parent's objects are not ours to finalise
        gc.enable()
        for number in (signal.SIGINT, signal.SIGTERM):  # the parent says when to stop
            signal.signal(number, signal.SIG_IGN)
        os.closerange(3, link.fileno())  # or the parent's connections would outlive it
        os.closerange(link.fileno() + 1, os.sysconf("SC_OPEN_MAX"))
        threading.Thread(target=_watch, args=(link, _peak_bytes() + most_bytes), daemon=True).start()
        with interruptible(lambda: None):
            work(lambda news: send("news", news))
        send("end")
    except MemoryError:
        os._exit(OUT_OF_MEMORY)
    except Exception as error:
        send("crash", repr(error))
    finally:
        os._exit(0)


def _watch(link: socket.socket, most_bytes: int) -> None:
    """The link turns readable only when the parent has gone."""
    poller = select.poll()
    poller.register(link, select.POLLIN)
    while not poller.poll(1000 * LOOK_SECONDS) and _peak_bytes() <= most_bytes:
        pass
    os._exit(OUT_OF_MEMORY)


def _peak_bytes() -> int:
    import resource  # Windows has none

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
