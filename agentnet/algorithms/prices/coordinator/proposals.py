"""What passes between the proposers and a master.

A master program has three runs of rows: the coupling's; one for each proposer that adds its shares up to 1; and one
for each proposer's standing, counted from its own best. Each proposal is a column.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

from agentnet.algorithms.prices.messages import Numbers
from agentnet.model.values.numbers import Floats, Indices


class Proposal(NamedTuple):
    """One that a proposer has made, with its `entries` in those `rows` of a master."""

    proposer: int
    number: int
    ports: Numbers
    standing: float
    rows: Indices
    entries: Numbers


class Mixture(NamedTuple):
    """A solution of a master: the proposals that it uses, a share for each, and the values of the direct columns."""

    proposals: list[Proposal]
    shares: Numbers
    direct: Numbers


class Prices(NamedTuple):
    """What a unit of each port is worth, and by proposer: the same of its standing, and the worth that it must beat.

    A proposer need consider only plans that reach its floor, where that is finite. The prices of a level have a
    `noise`: once it is proven, the proposers keep to the plans that come within that of their best.
    """

    ports: Numbers
    standings: Numbers
    to_beat: Numbers
    floors: Floats
    noise: float | None = None


class Answer(NamedTuple):
    """The proposals that beat a set of prices, and by how much in all. No mixture gains more than that `gap`."""

    proposals: list[Proposal]
    gap: float


class Restrictions(NamedTuple):
    """By proposer, the numbers of its branches; and a least standing for all of the highest priority."""

    branches: Mapping[int, tuple[int, ...]] = {}
    floor: float | None = None

    def with_branches(self, more: Mapping[int, int]) -> "Restrictions":
        longer = {proposer: (*self.branches.get(proposer, ()), branch) for proposer, branch in more.items()}
        return self._replace(branches={**self.branches, **longer})


class Improvement(NamedTuple):
    """A master's best mixture so far, whose standings are final up to the `proven_level`, and bounds on any mixture."""

    mixture: Mixture
    proven_level: float = -math.inf
    worst_bound: float = math.inf
    total_bound: float = math.inf
