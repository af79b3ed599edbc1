"""Outcomes as numbers, of which the greatest is the best.

A row's first plane says whether the outcome is allowed. The rest are the utilities that count: all of them in
ascending order under leximin, their least under maximin, and their total under sum. A row without any utility has
only the first plane, and a row of zeros is forbidden.
"""

from typing import NamedTuple

from agentnet.algorithms.secret.knapsack.planes import Planes, add, greater, lesser, merge, select, stacked
from agentnet.algorithms.secret.sharing import Circuit, Shared, conjoin
from agentnet.model.criteria import Criterion


def allowed_in(rows: Shared) -> Shared:
    return rows[..., :1, :]


def utilities_in(rows: Shared) -> Shared:
    return rows[..., 1:, :]


class RowFormat(NamedTuple):
    """What the rows of a tree hold: the utilities that count under the `criterion`, in `width` planes each."""

    criterion: Criterion
    width: int

    def combine(self, left: Planes, right: Planes) -> Circuit[Planes]:
        """The outcome for two groups of agents together."""
        allowed = yield from conjoin(allowed_in(left), allowed_in(right))
        utilities = yield from self._combine_utilities(utilities_in(left), utilities_in(right))
        return stacked(allowed, utilities)

    def _combine_utilities(self, left: Planes, right: Planes) -> Circuit[Planes]:
        if left.shape[-2] == 0 or right.shape[-2] == 0:
            return stacked(left, right)
        if self.criterion.counts_everyone:
            return (yield from merge(left, right, self.width))
        if self.criterion.counts_only_the_worst:
            return (yield from lesser(left, right))
        return (yield from add(left, right))


def better(first: Planes, second: Planes, compared: int) -> Circuit[Planes]:
    """The greater of two rows by their `compared` planes, or the first if they tie. Further planes go along."""
    second_wins = yield from greater(second[..., :compared, :], first[..., :compared, :])
    return (yield from select(second_wins, first, second))
