"""The errors that users see. Each message stands alone: it names the place and the cause."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from itertools import islice

KeyPath = tuple[str | int, ...]


class AgentnetError(Exception):
    """Base of every error that agentnet raises on purpose."""


class InputError(AgentnetError, ValueError):
    """A problem, a file or an option is wrong."""

    def __init__(self, cause: str, path: KeyPath = (), *, file: str | None = None, line: int | None = None) -> None:
        super().__init__(cause)
        self.cause = cause
        self.path = path
        self.file = file
        self.line = line
        self.indices: Mapping[str, object] = {}
        self.quotes = False

    def quoting(self) -> "InputError":
        """The same error, marked as holding a term's text or values."""
        self.quotes = True
        return self

    def under(self, *outer: str | int) -> "InputError":
        """The same error, seen from further out in the document."""
        self.path = (*outer, *self.path)
        return self

    def where(self, indices: Mapping[str, object]) -> "InputError":
        """The same error, with the indices that were in force, unless it has them from further in."""
        self.indices = self.indices or dict(indices)
        return self

    def __str__(self) -> str:
        source = [self.file] if self.file else []
        if self.line:
            source.append(f"line {self.line}")
        indices = ", ".join(f"{name.replace('#', 'index ')} = {brief(value)}" for name, value in self.indices.items())
        place = ", where ".join(filter(None, [_describe(self.path), indices]))
        return ": ".join(part for part in (", ".join(source), place, self.cause) if part)


class LimitError(InputError):
    """The problem is well formed, but past a limit."""


class OutOfMemory(LimitError):
    """A table or a solver has reached the memory limit."""


class RunError(AgentnetError, RuntimeError):
    """The run failed: a party crashed, stayed away or broke the protocol."""


class Crash(RunError):
    """An agent met an error that it did not expect, and which may hold anything."""

    def __init__(self, agent: str, detail: str) -> None:
        super().__init__(f"agent {agent!r} crashed: {detail}")
        self.agent = agent


def _describe(path: KeyPath) -> str:
    words = [f"item {step + 1}" if isinstance(step, int) else step for step in path]
    if len(path) > 1 and path[0] in ("agents", "variables"):
        words[:2] = [f"{words[0][:-1]} {path[1]!r}"]
    return ", ".join(words)


def suggestion(word: object, known: Iterable[object], cutoff: float = 0.6) -> str:
    """A phrase to end a message with, or nothing where no known name or value is near."""
    by_spelling = {str(each).lower(): each for each in islice(known, 20_000)}
    spelling = str(word)[:100].lower()
    if spelling in by_spelling and isinstance(twin := by_spelling[spelling], str) != isinstance(word, str):
        return f"; did you mean the {'text' if isinstance(twin, str) else 'number'} {twin!r}?"
    nearest = get_close_matches(spelling, by_spelling, 1, cutoff) if isinstance(word, str) else []
    return f"; did you mean {by_spelling[nearest[0]]!r}?" if nearest else ""


def brief(value: object, length: int = 60) -> str:
    """A user's value, short enough for a message."""
    if isinstance(value, list | tuple | dict):
        return "a mapping" if isinstance(value, dict) else f"a list of {len(value)}"
    if isinstance(value, int) and value.bit_length() > 200:
        return "a huge integer"
    text = "null" if value is None else repr(value)
    return text if len(text) <= length else text[: length - 3] + "..."


def name_list(names: Iterable[str], most: int = 8) -> str:
    quoted = [repr(name) for name in names]
    if len(quoted) > most:
        quoted[most:] = [f"{len(quoted) - most} more"]
    return " and ".join(filter(None, [", ".join(quoted[:-1]), *quoted[-1:]]))
