"""The best complete assignment so far, and what it rules out."""

import math
from collections.abc import Sequence

import numpy as np

from agentnet.algorithms.prune.proof.coordinator.region import Region
from agentnet.algorithms.prune.proof.coordinator.relaxation import Relaxation
from agentnet.model.values.numbers import PLACES, SCALE, Floats, billionths
from agentnet.protocol.passes import Run, shared_start
from agentnet.welfare.goal import Goal


class Incumbent:
    """Maximin and feasibility are searched as leximin, but settled by the first entry, or by none."""

    def __init__(self, run: Run, goal: Goal) -> None:
        self._run = run
        self._goal = goal
        self.positions: dict[str, int] | None = None
        self.utilities: dict[str, float] = {}
        self.merit: list[float] = []
        self.least_gain = 1  # of a better total, in billionths

    def offer(self, region: Region, exact: Relaxation) -> None:
        if self.positions is None or exact.bound >= self.merit:
            found = exact.positions
            names = self._run.census.domains
            positions = {name: found[name] if name in found else region.positions(name)[0] for name in names}
            self._take(positions, exact.utilities, exact.bound)

    def might_yield_to(self, estimates: Floats) -> bool:
        if self.positions is None:
            return True
        if self._goal.criterion.is_total:
            return bool(estimates.sum() > self.merit[0] / SCALE + 5e-10)
        return bool(np.sort(estimates).round(PLACES).tolist() > self.merit)

    def offer_found(self, positions: dict[str, int], utilities: dict[str, float]) -> bool:
        """An allowed assignment with its exact utilities. Returns whether it is taken."""
        levels = sorted(utilities.values())
        merit: list[float] = [sum(map(billionths, levels))] if self._goal.criterion.is_total else levels
        if levels and self._goal.floor is not None and levels[0] < self._goal.floor:
            return False
        if is_better := self.positions is None or merit > self.merit:
            self._take(positions, utilities, merit)
        return is_better

    def _take(self, positions: dict[str, int], utilities: dict[str, float], merit: list[float]) -> None:
        self.positions, self.utilities, self.merit = positions, utilities, merit
        if self._goal.criterion.optimises:
            self._run.best.take(positions, sorted(utilities.values()))

    def reaches(self, bound: Sequence[float]) -> bool:
        criterion = self._goal.criterion
        if self.positions is None:
            return False
        if criterion.is_total:
            return bound[0] < self.merit[0] + self.least_gain
        return criterion.worst_off(self.merit) >= criterion.worst_off(bound)

    def worst(self) -> float:
        """No better assignment leaves any agent below this."""
        return self.merit[0] if self.merit and not self._goal.criterion.is_total else -math.inf

    def in_doubt(self) -> float:
        """The lowest of its values that is not proven."""
        return self.merit[min(self._run.bounds.proven, len(self.merit) - 1)] if self.merit else -math.inf

    def safe_grade(self, relaxation: Relaxation) -> float:
        """A value with a lower grade cannot beat the incumbent."""
        bound = relaxation.bound
        if self.positions is None:
            return -math.inf
        if self.reaches(bound):
            return math.inf
        if self._goal.criterion.is_total:
            loss = self.merit[0] + self.least_gain - 1 - bound[0]
            return loss if loss > -(2**50) else loss * (1 + 1e-9)  # grades are floats, and that large no longer exact
        if weighing := relaxation.weighing:
            return (weighing.cost - weighing.scale.allowance(self.merit, weighing.others)) * (1 + 1e-9)
        return self.merit[shared_start(self.merit, bound)]

    def publish(self, open_bounds: Sequence[Sequence[float]]) -> None:
        """The optimum is the incumbent, or lies in an open region."""
        run = self._run
        if self._goal.criterion.counts_the_worst_off:
            bound = max(map(list, [self.merit, *open_bounds]))
            run.bounds.vector = [value for value in self._goal.criterion.worst_off(bound) if value < math.inf]
            run.bounds.proven = shared_start(self.merit, run.bounds.vector)
        elif self._goal.criterion.is_total:
            total = max([bound[0] for bound in [self.merit, *open_bounds] if bound], default=math.inf)
            run.bounds.total = total / SCALE if total < math.inf else None
