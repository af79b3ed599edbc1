"""Equal chances for kinds that have two lots, such as a seat and none.

Each decision's chance is split into *turns*, and in each turn the seats go to those who are still owed the most chance.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from agentnet.algorithms.lottery.lots import SHORTEST, Lots
from agentnet.model.interruption import checkpoint
from agentnet.model.values.numbers import Floats, Indices


class Turns(NamedTuple):
    """Each turn is a part of one of the `decisions`. `numbers` has each kind's lots, by turn and agent."""

    chances: Floats
    decisions: Indices
    numbers: list[NDArray[np.uint8]]


def shared_turns(chances: Floats, kinds: list[Lots]) -> Turns:
    """Split the decisions into turns that serve all these kinds at once. Each is the longest that is possible."""
    if not kinds:
        return Turns(chances, np.arange(len(chances)), [])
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
    return Turns(np.array(lengths), np.array(decisions), by_kind)


class _Queues:
    """The chance of a seat that each agent is still owed. Of a kind's two lots, the second is called the seat.

    A queue has a place for each agent of one kind, and serves decisions whose numbers of seats differ by one at most.
    Then all debts can be paid exactly, as long as none is negative or above the chance that those decisions have left
    (the Gale-Ryser condition). Most kinds need only one queue. All queues lie end to end in the same arrays.
    """

    def __init__(self, chances: Floats, kinds: list[Lots]) -> None:
        self._left = chances.copy()  # by decision
        self._sizes = np.array([len(kind.columns) for kind in kinds])
        self._seats = np.column_stack([kind.numbers.sum(axis=1) for kind in kinds])  # by decision and kind
        self._queues = np.zeros_like(self._seats)  # likewise: which queue fills those seats
        debts, times = list[Floats](), list[float]()
        for kind, size in enumerate(self._sizes):
            seats = self._seats[:, kind]
            bands = (seats - seats.min()) // 2  # two neighbouring numbers of seats share a queue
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
