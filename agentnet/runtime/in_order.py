"""Carries out a life cycle's effects in order, even where one gives rise to more."""

from collections import deque
from collections.abc import Callable, Iterable
from typing import Generic, TypeVar

Effect = TypeVar("Effect")


class InOrder(Generic[Effect]):
    """`then` is called each time that none is left."""

    def __init__(self, do: Callable[[Effect], None], then: Callable[[], None] = lambda: None) -> None:
        self._do, self._then, self._waiting, self._busy = do, then, deque[Effect](), False

    def __call__(self, effects: Iterable[Effect]) -> None:
        self._waiting += effects
        if not self._busy:
            self._busy = True
            try:
                while self._waiting:
                    self._do(self._waiting.popleft())
            finally:
                self._busy = False
            self._then()
