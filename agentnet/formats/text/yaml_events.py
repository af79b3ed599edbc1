"""The events of PyYAML's parser, and its errors as ours."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import yaml

from agentnet.model.errors import InputError

Event = Any
"""One of PyYAML's events. Its fields depend on its class, and PyYAML's type stubs leave most of them open."""

_Parser = getattr(yaml, "CBaseLoader", yaml.BaseLoader)  # PyYAML can be built without libyaml

_HINTS = {
    "\t": "; indent with spaces, not tabs",
    "\u00a0": "; this line or the one before has a no-break space",
    "```": "; delete the ``` lines",
}


@contextmanager
def parsing(text: str) -> Iterator[Callable[[], Event]]:
    """Yield a function that returns the next event, or None after the last.

    A syntax error leaves the block as an `InputError`.
    """
    try:
        yield _Parser(text).get_event
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text) from None
    except yaml.reader.ReaderError as error:
        line = text.encode().count(b"\n", 0, error.position) + 1
        raise InputError("not valid YAML: it holds a control character", line=line) from None


def events_of(text: str) -> Iterator[Event]:
    """Each event in turn. A syntax error is raised as an `InputError` when it is reached."""
    with parsing(text) as next_event:
        yield from iter(next_event, None)


def line_of_event(event: Event) -> int:
    """The line on which the event starts, counted from 1."""
    return int(event.start_mark.line) + 1


def _syntax_error(error: yaml.MarkedYAMLError, text: str) -> InputError:
    cause = f"not valid YAML: {error.problem}"
    mark = error.problem_mark
    if mark is None:
        return InputError(cause)
    opened = error.context_mark
    if opened and opened.line != mark.line:
        cause += f" {error.context} from line {opened.line + 1}"
    return InputError(cause + _hint(text, mark.line), line=mark.line + 1)


def _hint(text: str, line_index: int) -> str:
    """Advice on a likely culprit in that line or the one before, if there is one."""
    lines = text.split("\n")
    nearby = "".join(lines[max(0, line_index - 1) : line_index + 1])
    for culprit, hint in _HINTS.items():
        if culprit in nearby:
            return hint
    return ""
