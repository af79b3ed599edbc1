"""Stopping long work. Work calls `checkpoint` often; whoever drives it says, around the call, when to give up.

The test is ambient, like a decimal context, so that no planner, table or term has to pass it along or read a clock.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import chain, islice
from typing import TypeVar

T = TypeVar("T")

_test: ContextVar[Callable[[], None]] = ContextVar("checkpoint", default=lambda: None)


class Interrupted(Exception):
    """Raised at a checkpoint, to leave work that no longer matters."""


def checkpoint() -> None:
    _test.get()()


@contextmanager
def interruptible(test: Callable[[], None]) -> Iterator[None]:
    """`test` runs at each checkpoint within, and may raise `Interrupted`."""
    token = _test.set(test)
    try:
        yield
    finally:
        _test.reset(token)


def stoppable(items: Iterable[T], every: int = 1024) -> Iterator[T]:
    """The same items, with a checkpoint before each batch."""
    rest = iter(items)

    def batch() -> list[T]:
        checkpoint()
        return list(islice(rest, every))

    return chain.from_iterable(iter(batch, []))
