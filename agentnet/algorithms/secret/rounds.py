"""Many circuits in the same rounds of messages, and what they cost each trustee."""

from collections.abc import Callable, Generator, Sequence
from typing import Any, NamedTuple, Protocol, TypeVar

from numpy.typing import NDArray

from agentnet.algorithms.secret.circuits import CARRIES
from agentnet.algorithms.secret.sharing import Circuit, Shared
from agentnet.model.interruption import checkpoint

T = TypeVar("T")

COMPARISON_BYTES = 25  # for each word
COMPARISON_ROUNDS = 7
KEPT_BYTES = 16  # two shares of a word
WORKING_BYTES = 100  # with the copies that a circuit and its message make
FLAGS = 2  # words after an agent's inputs: whether its numbers suit, and whether they also allow all to have nothing

# The bits of a verdict.
FEASIBLE = 1
UNSUITED = 2

Rounds = Generator[list[NDArray[Any]], list[Shared], T]
"""Like a `Circuit`, for all the circuits that can go on in one round."""


class Program(Protocol):
    """What a trustee computes. Once it has run, it gives each answer's two shares, 0 and 1, that it holds."""

    def run(self) -> Rounds[None]: ...

    def verdict(self, share: int) -> int: ...

    def position(self, name: str, share: int) -> int: ...


def side_by_side(needs: Sequence[Sequence[int]], start: Callable[[int], Circuit[None]]) -> Rounds[None]:
    """Job `n` starts as soon as those in `needs[n]` have ended."""
    unmet = [len(each) for each in needs]
    followers: list[list[int]] = [[] for _ in needs]
    for number, each in enumerate(needs):
        for needed in each:
            followers[needed].append(number)
    ready: list[tuple[int, Circuit[None], Any]] = [(n, start(n), None) for n, count in enumerate(unmet) if not count]
    while ready:
        running, thirds = [], []
        for number, job, products in ready:  # which grows
            checkpoint()
            try:
                thirds.append(job.send(products))
                running.append((number, job))
            except StopIteration:
                for follower in followers[number]:
                    unmet[follower] -= 1
                    if not unmet[follower]:
                        ready.append((follower, start(follower), None))
        ready.clear()
        if running:
            ready = [(number, job, products) for (number, job), products in zip(running, (yield thirds))]


def alone(circuit: Circuit[None]) -> Rounds[None]:
    """Run one circuit, in rounds of its own."""
    return side_by_side([()], lambda _: circuit)


class Cost(NamedTuple):
    """A trustee sends one bit for each AND gate. The bytes and the rounds are exact; the memory is an estimate."""

    bytes: int = 0
    rounds: int = 0
    memory: int = 0

    def then(self, other: "Cost", times: int = 1) -> "Cost":
        return Cost(self.bytes + other.bytes, self.rounds + times * other.rounds)


def stages_of(count: int) -> int:
    return (count - 1).bit_length()


def comparing(rows: int, words: int) -> Cost:
    return Cost(rows * (COMPARISON_BYTES * words + words - 1), COMPARISON_ROUNDS + stages_of(words))


def ordering(rows: int, words: int, stages: int = 1) -> Cost:
    """Comparing and selecting."""
    return Cost().then(comparing(rows, words).then(Cost(8 * rows * words, 1)), stages)


def adding(words: int) -> Cost:
    return Cost(8 * words * (1 + 2 * len(CARRIES)), 1 + len(CARRIES))
