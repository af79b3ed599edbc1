"""Look-alikes take turns, so that each has the same chance of each lot.

Every turn is one more decision to check, store and publish, so there should be few. It takes whichever of
`shared_turns` and `circles` needs fewer.
"""

from collections.abc import Callable

from agentnet.algorithms.lottery.circles import Circle, cut_by_circles
from agentnet.algorithms.lottery.look_alikes import Kind
from agentnet.algorithms.lottery.lots import Lots, lots_of
from agentnet.algorithms.lottery.shared_turns import shared_turns
from agentnet.model.interruption import stoppable
from agentnet.model.values.numbers import Floats


def rotated(chances: Floats, points: Floats, kinds: list[Kind], check: Callable[[int], None]) -> tuple[Floats, Floats]:
    """The chances and points of a lottery in which the agents of each kind have equal chances of each lot.

    `check` is told how many decisions there will be, before they take up memory.
    """
    lots = [lots_of(kind, points) for kind in stoppable(kinds, 16) if kind.columns.size]
    with_two = [each for each in lots if len(each.distinct) == 2]
    with_more = [each for each in lots if len(each.distinct) > 2]

    # Shared turns end in a tail of ever shorter ones, so among few agents it may take fewer to pass all lots round.
    schedules = [_Schedule(chances, [], with_two + with_more)]
    if with_two:
        schedules.append(_Schedule(chances, with_two, with_more))
    shortest = min(schedules, key=lambda schedule: len(schedule.chances))
    check(len(shortest.chances))
    return shortest.chances, shortest.applied_to(points)


class _Schedule:
    """Who has which lot when, if some kinds share their turns and the others pass their lots round."""

    def __init__(self, chances: Floats, sharing: list[Lots], passing: list[Lots]) -> None:
        self._sharing, self._passing = sharing, passing
        self._turns = turns = shared_turns(chances, sharing)
        self._circles = [Circle(each.numbers[turns.decisions], turns.chances) for each in stoppable(passing, 1)]
        self.chances, self._turn_of, self._offsets = cut_by_circles(turns.chances, self._circles)

    def applied_to(self, points: Floats) -> Floats:
        """A point for each of its chances, from those of the decisions."""
        turned = points[self._turns.decisions[self._turn_of]]
        for kind, numbers in stoppable(zip(self._sharing, self._turns.numbers), 16):
            turned[:, kind.columns] = kind.distinct[numbers[self._turn_of]]
        for kind, circle in stoppable(zip(self._passing, self._circles), 1):
            turned[:, kind.columns] = kind.distinct[circle.numbers_at(self._turn_of, self._offsets)]
        return turned
