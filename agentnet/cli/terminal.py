"""The screen: tables and the progress bar. Users' text is never read as markup."""

import signal
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from rich.console import Console

from agentnet.cli.messages import notify, tell_progress
from agentnet.protocol.algorithm import Progress
from agentnet.runtime.control import Control

if TYPE_CHECKING:
    from rich.progress import Progress as Bar

QUIET_SECONDS = 0.7
LINE_SECONDS = 10.0


def console(*, stderr: bool = False) -> Console:
    made = Console(stderr=stderr, markup=False, emoji=False, highlight=False)
    if not made.is_terminal:
        made.width = 120
    return made


def _bar() -> "Bar":
    from rich.progress import BarColumn, SpinnerColumn, TextColumn, TimeElapsedColumn
    from rich.progress import Progress as Bar

    columns = SpinnerColumn(), BarColumn(), TextColumn("{task.description}", markup=False), TimeElapsedColumn()
    return Bar(*columns, console=console(stderr=True), transient=True, redirect_stdout=False)


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float | None], None]]:
    """Yields a function of a text and a fraction. Short work shows nothing, and a log gets a line now and then."""
    bar: Bar | None = None
    is_terminal, started = console(stderr=True).is_terminal, time.monotonic()
    next_line = started + LINE_SECONDS

    def show(text: str, fraction: float | None) -> None:
        nonlocal bar, next_line
        if fraction == 1.0 and not text:
            if bar:
                bar.live.stop()
        elif is_terminal and time.monotonic() - started > QUIET_SECONDS:
            bar = bar or _bar()
            task = bar.task_ids[0] if bar.task_ids else bar.add_task("", total=None)
            bar.update(task, description=text, total=None if fraction is None else 1.0, completed=fraction or 0)
            bar.start()
        elif not is_terminal and time.monotonic() > next_line:
            next_line = time.monotonic() + LINE_SECONDS
            tell_progress(text)

    try:
        yield show
    finally:
        if bar and bar.live.is_started:
            bar.stop()


@contextmanager
def attended(may_leave: bool = False) -> Iterator[Control]:
    """A run with a progress bar. The first Ctrl-C asks it to stop with the best known; the second ends it.

    SIGTERM does the same, unless the process is one that `may_leave` and be started again.
    """

    def interrupt(number: int, frame: object) -> None:
        if may_leave and number == signal.SIGTERM:
            control.leave = True
        elif control.stop:
            control.abort = True
            raise KeyboardInterrupt
        else:
            control.stop = True

    with progress_bar() as show:

        def on_progress(progress: Progress | None) -> None:
            show(*progress or ("", 1.0))

        control = Control(on_progress=on_progress, on_notice=notify)
        former = {number: signal.signal(number, interrupt) for number in (signal.SIGINT, signal.SIGTERM)}
        try:
            yield control
        finally:
            for number, handler in former.items():
                signal.signal(number, handler)
