"""The kinds of step in a plan. Each makes one table, from agents' inputs or from the tables of earlier steps."""

from dataclasses import dataclass

from agentnet.algorithms.secret.inputs import Source
from agentnet.algorithms.secret.knapsack.planes import Integers


@dataclass(frozen=True)
class _Step:
    """`amounts` has one for each entry of its table, and `sources` are the numbers of the steps that it takes."""

    amounts: Integers
    sources: tuple[int, ...]


@dataclass(frozen=True)
class Leaf(_Step):
    """An entry for each value of a variable, from the inputs that mention it alone.

    The inputs that mention no shared variable make a leaf with no name and one entry.
    """

    variable: str
    utilities: list[Source]
    requirements: list[Source]


@dataclass(frozen=True)
class Join(_Step):
    """The best split of each amount between two tables."""


@dataclass(frozen=True)
class InnerLimit(_Step):
    """A table less the entries that some requirements on their sum forbid. `cells` are the entries' places in those."""

    requirements: list[Source]
    cells: Integers


@dataclass(frozen=True)
class RunningBest(_Step):
    """A table's best entry with at most each amount."""


@dataclass(frozen=True)
class OuterLimit(_Step):
    """The best pair from a table and a running best that meets some upper limits. It ends a tree."""

    requirements: list[Source]


@dataclass(frozen=True)
class BestValue(_Step):
    """The best entry of a leaf that is under no limit. It ends a tree."""


Step = Leaf | Join | InnerLimit | RunningBest | OuterLimit | BestValue
