"""Look-alikes take turns, so that each has the same chance of each lot.

Every turn is one more decision to check, store and publish, so there should be few. Kinds with two lots, such as a
seat and no seat, can share their turns: the seats go to those who are owed the most. Other kinds pass their lots round.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from agentnet.algorithms.lottery.look_alikes import Kind
from agentnet.model.interruption import checkpoint, stoppable
from agentnet.model.values.numbers import Floats, Indices

SHORTEST = 1e-12  # a published chance has no finer digit


class _Lots(NamedTuple):
    """What a kind gets: its `distinct` lots, and by decision and agent the `numbers` of those, in rising order."""

    columns: Indices
    distinct: Floats
    numbers: Indices


def rotated(chances: Floats, points: Floats, kinds: list[Kind], check: Callable[[int], None]) -> tuple[Floats, Floats]:
    """The chances and points of a lottery in which the agents of each kind have equal chances of each lot.

    `check` is told how many decisions there will be, before they take up memory.
    """
    lots = [_lots_of(kind, points) for kind in stoppable(kinds, 16) if kind.columns.size]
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

    def __init__(self, chances: Floats, sharing: list[_Lots], passing: list[_Lots]) -> None:
        self._sharing, self._passing = sharing, passing
        self._turns = turns = _shared_turns(chances, sharing)
        self._circles = [_Circle(each.numbers[turns.decisions], turns.chances) for each in stoppable(passing, 1)]
        self.chances, self._turn_of, self._offsets = _cut(turns.chances, self._circles)

    def applied_to(self, points: Floats) -> Floats:
        """A point for each of its chances, from those of the decisions."""
        turned = points[self._turns.decisions[self._turn_of]]
        for kind, numbers in stoppable(zip(self._sharing, self._turns.numbers), 16):
            turned[:, kind.columns] = kind.distinct[numbers[self._turn_of]]
        for kind, circle in stoppable(zip(self._passing, self._circles), 1):
            turned[:, kind.columns] = kind.distinct[circle.numbers_at(self._turn_of, self._offsets)]
        return turned


def _lots_of(kind: Kind, points: Floats) -> _Lots:
    count, width = kind.columns.shape
    distinct, numbers = np.unique(points[:, kind.columns].reshape(-1, width), axis=0, return_inverse=True)
    return _Lots(kind.columns, distinct, np.sort(numbers.reshape(len(points), count)))


class _Turns(NamedTuple):
    """Each turn is a part of one of the `decisions`. `numbers` has each kind's lots, by turn and agent."""

    chances: Floats
    decisions: Indices
    numbers: list[NDArray[np.uint8]]


def _shared_turns(chances: Floats, kinds: list[_Lots]) -> _Turns:
    """Split the decisions into turns that serve all these kinds at once. Each is the longest that is possible."""
    if not kinds:
        return _Turns(chances, np.arange(len(chances)), [])
    queues = _Queues(chances, kinds)
    lengths, decisions, seatings = [], [], []
    while True:
        checkpoint()
        longest = queues.longest_turns()
        decision = int(longest.argmax())
        if longest[decision] < SHORTEST:
            break
        lengths.append(longest[decision])
        decisions.append(decision)
        seatings.append(queues.take_turn(decision, longest[decision]))
    kind_ends = np.cumsum([len(kind.columns) for kind in kinds])
    by_kind = np.split(np.array(seatings, np.uint8), kind_ends[:-1], axis=1)
    return _Turns(np.array(lengths), np.array(decisions), by_kind)


class _Queues:
    """The chance of a seat that each agent is still owed. Of a kind's two lots, the second is called the seat.

    A queue has a place for each agent of one kind, and serves decisions whose numbers of seats differ by one at most.
    Then all debts can be paid exactly, as long as none is negative or above the chance that those decisions have left
    (the Gale-Ryser condition). Most kinds need only one queue. All queues lie end to end in the same arrays.
    """

    def __init__(self, chances: Floats, kinds: list[_Lots]) -> None:
        self._left = chances.copy()  # by decision
        self._sizes = np.array([len(kind.columns) for kind in kinds])
        self._seats = np.column_stack([kind.numbers.sum(axis=1) for kind in kinds])  # by decision and kind
        self._queues = np.zeros_like(self._seats)  # likewise: which queue fills those seats
        debts, times = list[Floats](), list[float]()
        for kind, size in enumerate(self._sizes):
            seats = self._seats[:, kind]
            bands = (seats - seats.min()) // 2
            for band in np.unique(bands):
                served = bands == band
                self._queues[served, kind] = len(debts)
                debts.append(np.full(size, chances[served] @ seats[served] / size))
                times.append(chances[served].sum())
        lengths = np.array([len(each) for each in debts])
        self._owed = np.concatenate(debts)  # by place
        self._time_left = np.array(times)  # by queue: the chance that its decisions have left
        self._starts = lengths.cumsum() - lengths
        self._queue_of = np.repeat(np.arange(len(lengths)), lengths)
        self._order = np.arange(len(self._owed))  # within each queue, the place that is owed the most comes first
        self._kind_of = np.repeat(np.arange(len(kinds)), self._sizes)  # by agent
        self._ranks = np.concatenate([np.arange(size) for size in self._sizes])

    def longest_turns(self) -> Floats:
        """For each decision, the most chance that it can take with the heads of the queues seated."""
        owed = self._owed[self._order]
        first_unseated = self._starts[self._queues] + self._seats
        # Nobody may get more than is owed, nor wait until too little chance is left to pay the debt.
        until_paid = owed.take(first_unseated - 1, mode="clip")
        until_due = self._time_left[self._queues] - owed.take(first_unseated, mode="clip")
        until_paid[self._seats == 0] = np.inf
        until_due[self._seats == self._sizes] = np.inf
        return np.asarray(np.minimum(self._left, np.minimum(until_paid, until_due).min(axis=1)))

    def take_turn(self, decision: int, chance: float) -> NDArray[np.bool_]:
        """Seat the heads of the decision's queues for that much chance. Returns whether each agent has a seat."""
        queues = self._queues[decision]
        starts = self._starts[queues][self._kind_of]
        is_head = self._ranks < self._seats[decision][self._kind_of]
        is_seated = np.zeros(len(self._owed), bool)
        is_seated[self._order[(starts + self._ranks)[is_head]]] = True

        self._owed[is_seated] -= chance
        self._time_left[queues] -= chance
        self._left[decision] -= chance
        self._order = np.lexsort((-self._owed, self._queue_of))
        return np.asarray(is_seated[starts + self._ranks])


class _Circle:
    """The agents of a kind pass their lots round.

    Lay the turns along a line, each as long as its chance. Those in which the kind has the same lots make one stretch,
    which is cut into equal pieces. From piece to piece the lots move on, until they have gone round once.
    The cuts are at the `offsets` within the `turns`.
    """

    def __init__(self, numbers: Indices, chances: Floats) -> None:
        self._numbers = numbers
        self._before = np.zeros(len(chances))  # by turn: how much of its stretch comes before it
        self._piece = np.zeros(len(chances))  # how long the pieces of its stretch are
        self._stride = np.zeros(len(chances), np.intp)  # by how many agents the lots move on
        stretches: dict[bytes, list[int]] = {}
        for turn, lots in enumerate(numbers):
            stretches.setdefault(lots.tobytes(), []).append(turn)
        turns, offsets = [], []
        for members in map(np.array, stretches.values()):
            # If every lot comes in a multiple of three, say, then the agents can move in threes.
            stride = math.gcd(*np.bincount(numbers[members[0]]).tolist())
            count = numbers.shape[1] // stride
            piece = chances[members].sum() / count
            before = chances[members].cumsum() - chances[members]
            self._before[members], self._piece[members], self._stride[members] = before, piece, stride
            cuts = piece * np.arange(1, count)
            places = np.searchsorted(before, cuts, "right") - 1
            turns.append(members[places])
            offsets.append(cuts - before[places])
        self.turns: Indices = np.concatenate(turns)
        self.offsets: Floats = np.concatenate(offsets)

    def numbers_at(self, turns: Indices, offsets: Floats) -> Indices:
        """The number of each agent's lot, at these offsets within these turns."""
        count = self._numbers.shape[1]
        pieces = ((self._before[turns] + offsets) // self._piece[turns]).astype(np.intp)
        shifts = pieces * self._stride[turns]
        return np.asarray(self._numbers[turns[:, None], (np.arange(count) + shifts[:, None]) % count])


def _cut(chances: Floats, circles: list[_Circle]) -> tuple[Floats, Indices, Floats]:
    """Cut the turns wherever a circle moves on. Returns each piece's chance, its turn, and its middle within that."""
    if not circles:
        return chances, np.arange(len(chances)), chances / 2
    edges = np.append(0, chances.cumsum())
    cuts = np.unique(np.concatenate([edges, *[edges[each.turns] + each.offsets for each in circles]]))
    cuts = cuts[np.diff(cuts, append=np.inf) > SHORTEST]
    middles = (cuts[1:] + cuts[:-1]) / 2
    turns = (np.searchsorted(edges, middles) - 1).clip(0, len(chances) - 1)
    return np.diff(cuts), turns, middles - edges[turns]
