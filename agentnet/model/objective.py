"""Whether agents' terms are utilities or costs. Algorithms only ever maximise, so a cost reaches them negated."""

from collections.abc import Iterable, Mapping
from typing import Literal, Protocol, Self, TypeVar

Objective = Literal["max", "min"]


class Negatable(Protocol):
    def __neg__(self) -> Self: ...


N = TypeVar("N", bound=Negatable)


def is_cost(objective: str) -> bool:
    """Whether lower is better."""
    return objective != "max"


def sign_of(objective: str) -> int:
    """The factor that turns a value as it is written into one for which higher is better, and back."""
    return -1 if is_cost(objective) else 1


def signed(value: N, objective: str) -> N:
    """The value times that sign. An array of utilities is not copied."""
    return -value if is_cost(objective) else value


def measure_of(objective: str) -> str:
    """The word for what an agent's terms add up to."""
    return "cost" if is_cost(objective) else "utility"


def worst_first(values: Iterable[float], objective: str) -> list[float]:
    """Values as they are written, from that of the worst-off to that of the best-off."""
    return sorted(values, reverse=is_cost(objective))


def names_worst_first(values: Mapping[str, float], objective: str) -> list[str]:
    """The agents in that order. Equals keep theirs."""
    return sorted(values, key=values.__getitem__, reverse=is_cost(objective))
