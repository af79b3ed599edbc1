"""Finding the parties or dwells without which a round has a decision, by attempts that leave some of them out.

It needs nothing from an attempt but whether that had a decision, so it serves secret rounds too.
"""

from collections.abc import Generator, Sequence
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

Trials = Generator[list[T], bool, R]
"""It yields those whom the next attempt is to leave out, and is sent whether that attempt had a decision."""


def culprits(suspects: Sequence[T]) -> Trials[T, list[T]]:
    """Those who must be left out, or none if no choice helps. Where there is a choice, earlier suspects are taken.

    An attempt with all of them is known to have no decision.
    """
    if (yield [suspects[0]]):
        return [suspects[0]]
    if len(suspects) == 1 or not (yield list(suspects)):
        return []
    found: list[T] = []
    needed = yield from _fewest(found, suspects, too_few=1, enough=len(suspects))
    fewest_beside = _expecting_none
    while needed:
        found = [*found, suspects[needed - 1]]
        rest = suspects[: needed - 1]
        if not rest:
            break
        needed = yield from fewest_beside(found, rest)
        # Where two culprits are neighbours, the suspect before them is likely to be one too.
        fewest_beside = _expecting_all if needed == len(rest) else _expecting_none
    return found


def _expecting_none(found: list[T], rest: Sequence[T]) -> Trials[T, int]:
    """How many of the first of the rest must be left out beside those found. It tries none first, and then all."""
    if (yield found):
        return 0
    if len(rest) == 1:
        return 1
    if not (yield [*found, *rest[:-1]]):
        return len(rest)
    return (yield from _fewest(found, rest, too_few=0, enough=len(rest) - 1))


def _expecting_all(found: list[T], rest: Sequence[T]) -> Trials[T, int]:
    """The same, trying all first, and then none."""
    if not (yield [*found, *rest[:-1]]):
        return len(rest)
    if len(rest) == 1:
        return 0
    if (yield found):
        return 0
    return (yield from _fewest(found, rest, too_few=0, enough=len(rest) - 1))


def _fewest(found: list[T], suspects: Sequence[T], too_few: int, enough: int) -> Trials[T, int]:
    """How many of the first suspects must be left out beside those found, given a count that fails and one that works.

    It doubles before it halves, since the answer is mostly small.
    """
    while enough - too_few > 1:
        count = min(max(1, 2 * too_few), (too_few + enough) // 2)
        if (yield [*found, *suspects[:count]]):
            enough = count
        else:
            too_few = count
    return enough
