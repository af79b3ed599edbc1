"""What a run has established so far. One that is stopped ends with this."""

from collections.abc import Callable, Generator
from typing import Any, NamedTuple

from msgspec import Struct, field

from agentnet.model.options import Disclosure, openness
from agentnet.planning.shapes import Doubts
from agentnet.welfare.merit import Merit


class Tickets(NamedTuple):
    """A lottery: the chance of each decision, and each variable's position in each."""

    probabilities: list[float]
    positions: dict[str, list[int]]


class BestSoFar(Struct):
    """The best decision that is known, or the fairest lottery."""

    positions: dict[str, int] | None = None
    vector: list[float] = field(default_factory=list)  # standings, worst first
    tickets: Callable[[], Tickets] | None = None
    exact_merit: Merit | None = None  # of an optimum in real amounts that was found in fractions
    last_effort: Callable[[], None] | None = None  # a short try to better it, once the run is stopped
    # For a decision that only the agents can complete: the passes that have them do so, and set the `positions`.
    hand_out: Callable[[], Generator[Any, Any, None]] | None = None

    def take(self, positions: dict[str, int], vector: list[float]) -> None:
        self.positions = positions
        self.vector = vector


class Bounds(Struct):
    """What no decision can beat: the start of a `vector`, and a `total`."""

    vector: list[float] = field(default_factory=list)
    total: float | None = None
    proven: int = 0  # how many of the best decision's worst-off are known to be at their optimum


class Conflict(Struct):
    """Agents whose requirements cannot all hold."""

    agents: list[str] = field(default_factory=list)
    is_minimal: bool = False


class Notes(Struct):
    """What the user is to be told. The agents' `doubts` about their numbers may become such `texts`."""

    texts: list[str] = field(default_factory=list)
    doubts: dict[str, Doubts] = field(default_factory=dict)

    def add(self, text: str) -> None:
        if text and text not in self.texts:
            self.texts.append(text)


class Method(Struct):
    """How the run is solved: the algorithm at work, the most that was disclosed, and a secret run's trustees."""

    algorithm: str
    disclosed: Disclosure = "tables"
    trustees: list[str] = field(default_factory=list)
    price_rounds: int = 0

    def disclose(self, level: Disclosure) -> None:
        self.disclosed = max(self.disclosed, level, key=openness)
