"""Messages and logs, on standard error. Users' text is never read as control codes."""

import json
import logging
import sys
from datetime import UTC, datetime

from agentnet.presentation.prose import printable

_STANDARD_FIELDS = {*vars(logging.makeLogRecord({})), "message", "asctime"}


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


def tell_progress(text: str) -> None:
    logging.getLogger("agentnet").info("%s", text) if _Lines.as_json else notify(text)
