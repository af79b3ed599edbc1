"""How many cells a relaxation's largest table may have. Small tables are cheap, and large ones prove more."""

from agentnet.algorithms.prune.proof.coordinator.relaxation import Relaxation
from agentnet.algorithms.prune.proof.coordinator.table_limit import TableLimit

FIRST_CAP = 3**9
EASY_CAP = 3**10  # up to here it grows with each round, and then only when rounds stall
TIED_CAP = 3**11
AGENTS_PER_TIE, FEW_LEVELS = 4, 10
LAST_CAP = 3**13
BYTES_PER_CELL = 600


class LimitSchedule:
    def __init__(self, memory: int) -> None:
        self._last = max(1, min(LAST_CAP, memory // BYTES_PER_CELL))
        self.now = TableLimit(min(FIRST_CAP, self._last), memory)
        self._is_first_round = True

    def after_a_round(self, relaxation: Relaxation) -> None:
        """Where nearly all tie, larger tables pay at once. On a scale, branching then beats still larger ones.

        Mini-buckets cost an easy problem as much as they save, so they wait as long.
        """
        levels = len(set(relaxation.bound))
        is_tied = levels <= FEW_LEVELS and len(relaxation.bound) > AGENTS_PER_TIE * levels
        self.now = self.now._replace(takes_mini_buckets=is_tied or not self._is_first_round)
        if is_tied and self.now.cap <= TIED_CAP:
            self.now = self._within(TIED_CAP)
            self._last = self.now.cap if relaxation.weighing else self._last
        elif not self._is_first_round and self.now.cap < EASY_CAP:
            self.grow(3)
        self._is_first_round = False

    def grow(self, factor: int) -> None:
        self.now = self._within(factor * self.now.cap)

    def is_last(self) -> bool:
        return self.now.cap == self._last

    def _within(self, cap: int) -> TableLimit:
        return self.now._replace(cap=min(cap, self._last))
