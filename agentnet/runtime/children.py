"""Start child processes: `start_python` runs a module in a fresh interpreter, and `fork` copies this process.

Use `start_python`, which works on every system and whatever threads run. `fork` is only for the hosts of a local run.
They may be dozens, and each fresh interpreter would spend longer on its imports than most runs take.

Children are kept out of the terminal's session, so Ctrl-C reaches only the parent, which ends them in order. Nothing
here ends a child. One that must not outlive its parent reads from a pipe or a socket whose other end only the parent
holds, and exits when that closes. This works even after a `kill -9`.
"""

import os
import signal
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable, Sequence
from pathlib import Path

_PACKAGE_PARENT = Path(__file__).parents[2]


def start_python(
    module: str,
    arguments: Sequence[str] = (),
    *,
    piped: bool = False,
    shares_stderr: bool = False,
    descriptors: Sequence[int] = (),
) -> subprocess.Popen[bytes]:
    """Run `python -m module arguments` in a session of its own. Raises `OSError` if it cannot be started.

    Its standard streams lead nowhere, unless it is `piped`, for input and output, or `shares_stderr` with this process.
    Of the other open files it inherits only the `descriptors`.
    """
    input_and_output = subprocess.PIPE if piped else subprocess.DEVNULL
    errors = None if shares_stderr else subprocess.DEVNULL
    return subprocess.Popen(
        [sys.executable, "-P", "-m", module, *arguments],  # -P: no file in the working folder may shadow a module
        stdin=input_and_output,
        stdout=input_and_output,
        stderr=errors,
        pass_fds=descriptors,
        env=_environment_for(module),
        start_new_session=True,
    )


def _environment_for(module: str) -> dict[str, str]:
    """This process's environment, and what the module needs to import the same code as this process."""
    environment = dict(os.environ)
    if module in sys.stdlib_module_names:
        # It needs nothing. `webbrowser` would pass our search path to a browser that may run on another Python.
        return environment
    search_path = [entry for entry in sys.path if isinstance(entry, str)]
    search_path.append(str(_PACKAGE_PARENT))  # an import hook may have found this package off the path
    environment["PYTHONPATH"] = os.pathsep.join(search_path)
    environment["OPENBLAS_NUM_THREADS"] = "1"  # no work here repays starting its threads, and they would bar a fork
    return environment


def has_other_threads() -> bool:
    """Whether a fork would be unsafe. Linux also tells of the threads that native libraries have started."""
    tasks = Path("/proc/self/task")
    if tasks.is_dir():
        return len(list(tasks.iterdir())) > 1
    return threading.active_count() > 1


def fork(work: Callable[[], None]) -> int:
    """Call `work` in a copy of this process, which then exits, and return the copy's process id.

    This process must have no other threads, since a lock that one of them held would stay locked in the copy. The copy
    stays in this process's session until it calls `detach`.
    """
    pid = os.fork()
    if pid:
        return pid
    exit_code = 1
    try:
        work()
        exit_code = 0
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(exit_code)  # the callers' clean-up and the exit handlers are the parent's to run


def detach() -> None:
    """Part a fork from the terminal, as `start_python` does its child. Only standard error stays shared."""
    os.setsid()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_DFL)  # in place of the parent's handlers
    for stream in (0, 1):
        os.dup2(os.open(os.devnull, os.O_RDWR), stream)
