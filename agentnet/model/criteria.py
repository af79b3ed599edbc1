"""What "best" means: a class for each criterion.

A criterion looks at some of the worst-off, from the worst up, and then perhaps at the total. Code asks it which of
those it does. Its `name` is for flags, results, stored files and the wire.
"""

from collections.abc import Sequence
from typing import Literal, TypeVar

from agentnet.model.values.numbers import billionths

CriterionName = Literal["leximin", "sum", "maximin", "maximin-sum"]

T = TypeVar("T")


class Criterion:
    """An order of decisions. The attributes that a subclass sets say all about it."""

    name: str
    meaning: str  # for a report's reader
    worst_off_counted: int | None  # None for all of them
    adds_up: bool  # whether the total decides where the worst-off do not
    heeds_claims = True  # whether weights, priorities and the past count

    def __init__(self) -> None:
        self.counts_everyone = self.worst_off_counted is None
        self.counts_only_the_worst = self.worst_off_counted == 1
        self.counts_the_worst_off = self.worst_off_counted != 0
        self.is_total = self.adds_up and not self.counts_the_worst_off  # and nothing else
        self.optimises = self.adds_up or self.counts_the_worst_off

    def __eq__(self, other: object) -> bool:
        """A copy, as another process has it, is the same criterion."""
        return type(other) is type(self)

    def __hash__(self) -> int:
        return hash(type(self))

    def __repr__(self) -> str:
        return f"{type(self).__name__}()"

    @property
    def passes(self) -> Sequence["Criterion"]:
        """What to optimise in turn. A later pass keeps everyone at or above the worst level of the one before."""
        return (self,)

    @property
    def takes_two_passes(self) -> bool:
        return len(self.passes) > 1

    def worst_off(self, vector: Sequence[T]) -> list[T]:
        """The entries that count one by one, of a vector that lists the worst-off first."""
        return list(vector[: self.worst_off_counted])

    def count_among(self, agents: int) -> int:
        """How many of so many agents count one by one."""
        if self.worst_off_counted is None:
            return agents
        return min(self.worst_off_counted, agents)

    def key(self, vector: Sequence[float]) -> tuple[list[float], int]:
        """A key under which the better of two sorted vectors is the greater."""
        total = sum(map(billionths, vector)) if self.adds_up else 0
        return self.worst_off(vector), total


class Leximin(Criterion):
    name = "leximin"
    meaning = "The decision makes the worst-off as well off as possible, then the next worst, and so on."
    worst_off_counted = None
    adds_up = False


class LargestTotal(Criterion):
    name = "sum"
    meaning = "The decision has the best total, however it is shared."
    worst_off_counted = 0
    adds_up = True


class UnweightedTotal(LargestTotal):
    """The total of the utilities as they are written, against which the price of fairness is measured.

    It keeps the name "sum": claims are left out before any pass begins, so agents see a plain total.
    """

    heeds_claims = False


class Maximin(Criterion):
    name = "maximin"
    meaning = "The decision makes the worst-off as well off as possible, and looks no further."
    worst_off_counted = 1
    adds_up = False


class MaximinSum(Criterion):
    name = "maximin-sum"
    meaning = "The worst-off is as well off as possible; after that, the total is the best."
    worst_off_counted = 1
    adds_up = True

    @property
    def passes(self) -> Sequence[Criterion]:
        """Two, because joining tables does not preserve this order."""
        return (MAXIMIN, SUM)


class Feasible(Criterion):
    """All decisions that meet the requirements are equally good. The search for a conflict asks for no more."""

    name = "feasible"
    meaning = "The decision meets every requirement."
    worst_off_counted = 0
    adds_up = False


LEXIMIN = Leximin()
SUM = LargestTotal()
UNWEIGHTED_SUM = UnweightedTotal()
MAXIMIN = Maximin()
MAXIMIN_SUM = MaximinSum()
FEASIBLE = Feasible()

CRITERIA: dict[str, Criterion] = {each.name: each for each in (LEXIMIN, SUM, MAXIMIN, MAXIMIN_SUM)}
"""Those that a user can name."""
