"""Stopping long work. Work calls `checkpoint` often; whoever drives it says, around the call, when to give up.

The test is ambient, like a decimal context, so that no planner, table or term has to pass it along or read a clock.
"""

from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar
from itertools import chain, islice
from operator import length_hint
from typing import TypeVar

T = TypeVar("T")

_test: ContextVar[Callable[[], None]] = ContextVar("checkpoint", default=lambda: None)


class Interrupted(Exception):
    """Raised at a checkpoint, to leave work that no longer matters."""


def checkpoint() -> None:
    _test.get()()


class interruptible:
    """`test` runs at each checkpoint within, and may raise `Interrupted`. A class is quicker than a generator here."""

    def __init__(self, test: Callable[[], None]) -> None:
        self._test = test

    def __enter__(self) -> None:
        self._token = _test.set(self._test)

    def __exit__(self, *error: object) -> None:
        _test.reset(self._token)


def stoppable(items: Iterable[T], every: int = 1024) -> Iterator[T]:
    """The same items, with a checkpoint before each batch."""
    rest = iter(items)
    if length_hint(rest, every + 1) <= every:  # most are short, and batching would cost more than they do
        checkpoint()
        return rest

    def batch() -> list[T]:
        checkpoint()
        return list(islice(rest, every))

    return chain.from_iterable(iter(batch, []))


def also_stopping(is_over: Callable[[], bool]) -> interruptible:
    """One more reason to give up, beside those that hold already."""
    outer = _test.get()

    def test() -> None:
        outer()
        if is_over():
            raise Interrupted

    return interruptible(test)
