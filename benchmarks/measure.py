"""Shared tools of the benchmarks."""

import multiprocessing
import resource
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any, TypeVar

T = TypeVar("T")

AGENTNET = [sys.executable, "-m", "agentnet"]


def print_table(title: str, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Markdown, a row at a time, because rows take minutes."""
    print(f"\n## {title}\n\n| {' | '.join(headings)} |\n|{'---|' * len(headings)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def seconds_text(seconds: float) -> str:
    return f"{seconds * 1000:.0f} ms" if seconds < 0.9995 else f"{seconds:.1f} s"


def _with_peak(function: Callable[..., T], *arguments: Any) -> tuple[T, float]:
    return function(*arguments), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def in_fresh_process(function: Callable[..., T], *arguments: Any) -> tuple[T, float]:
    """The function's result, and the process's peak resident MiB."""
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(_with_peak, function, *arguments).result()


# A child's `ru_maxrss` starts from its parent's, so the child reads its own mark.
_WITH_PEAK = """
import atexit, re
from pathlib import Path
atexit.register(lambda: print(re.search(r"VmHWM:\\s*(\\d+)", Path("/proc/self/status").read_text())[1]))
from agentnet.cli import main
main()
"""


def timed_command(*words: str) -> tuple[str, float, float]:
    """An agentnet command's output, its seconds with Python's start, and its peak resident MiB."""
    start = time.perf_counter()
    done = subprocess.run([sys.executable, "-c", _WITH_PEAK, *words], capture_output=True, text=True, check=True)
    return done.stdout, time.perf_counter() - start, int(done.stdout.split()[-1]) / 1024
