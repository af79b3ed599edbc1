"""Standard error: messages, logs and the progress bar. Users' text is never read as markup or as control codes."""

import json
import logging
import re
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime

from rich.console import Console
from rich.progress import BarColumn, SpinnerColumn, TextColumn, TimeElapsedColumn
from rich.progress import Progress as Bar

from agentnet.protocol.algorithm import Progress
from agentnet.runtime.control import Control

QUIET_SECONDS = 0.7
LINE_SECONDS = 10.0

_CONTROL_CODE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_STANDARD_FIELDS = {*vars(logging.makeLogRecord({})), "message", "asctime"}


def printable(value: object) -> str:
    """A tab marks a partial sum's name."""
    return _CONTROL_CODE.sub(lambda code: repr(code[0])[1:-1], str(value)).replace("\t", ":")


def console(*, stderr: bool = False) -> Console:
    made = Console(stderr=stderr, markup=False, emoji=False, highlight=False)
    if not made.is_terminal:
        made.width = 120
    return made


def notify(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)


def complain(text: str) -> None:
    if _Lines.as_json:
        logging.getLogger("agentnet").error("%s", text, extra={"event": "failed"})
    else:
        notify(f"error: {text}")


class _Lines(logging.Handler):
    as_json = False

    def emit(self, record: logging.LogRecord) -> None:
        if self.as_json:
            when = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
            fields = {key: value for key, value in vars(record).items() if key not in _STANDARD_FIELDS}
            notify(
                json.dumps({"time": when, "level": record.levelname.lower(), "message": record.getMessage(), **fields})
            )
        else:
            notify(f"{record.levelname.lower()}: " * (record.levelno >= logging.WARNING) + record.getMessage())


def start_logging(level: int, *, as_json: bool = False) -> None:
    _Lines.as_json = as_json
    log = logging.getLogger("agentnet")
    log.handlers, log.propagate = [_Lines()], False
    log.setLevel(level)
    # A stranger's garbled request is no fault of ours, and aiohttp would print a traceback for it.
    logging.getLogger("aiohttp.server").addFilter(lambda record: not _is_bad_request(record))


def _is_bad_request(record: logging.LogRecord) -> bool:
    return (
        bool(record.exc_info) and type(record.exc_info and record.exc_info[1]).__module__ == "aiohttp.http_exceptions"
    )


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float | None], None]]:
    """Yields a function of a text and a fraction. Short work shows nothing, and a log gets a line now and then."""
    screen = console(stderr=True)
    columns = SpinnerColumn(), BarColumn(), TextColumn("{task.description}", markup=False), TimeElapsedColumn()
    bar = Bar(*columns, console=screen, transient=True, redirect_stdout=False)
    task = bar.add_task("", total=None)
    started = time.monotonic()
    next_line = started + LINE_SECONDS

    def show(text: str, fraction: float | None) -> None:
        nonlocal next_line
        if fraction == 1.0 and not text:
            bar.live.stop()
        elif screen.is_terminal and time.monotonic() - started > QUIET_SECONDS:
            bar.update(task, description=text, total=None if fraction is None else 1.0, completed=fraction or 0)
            bar.start()
        elif not screen.is_terminal and time.monotonic() > next_line:
            next_line = time.monotonic() + LINE_SECONDS
            logging.getLogger("agentnet").info("%s", text) if _Lines.as_json else notify(text)

    try:
        yield show
    finally:
        if bar.live.is_started:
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
