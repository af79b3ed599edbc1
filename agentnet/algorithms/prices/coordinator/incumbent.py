"""The best decision so far and what is proven of it, so that a run can end at any time."""

import math
from contextlib import suppress

from agentnet.algorithms.linear.accuracy import GAP
from agentnet.algorithms.linear.highs import Imprecise
from agentnet.algorithms.prices.coordinator.master import Master, Progress
from agentnet.algorithms.prices.coordinator.proposers import Mixture, Proposers
from agentnet.algorithms.prices.coordinator.sizing import meeting_the_limits
from agentnet.model.criteria import Criterion
from agentnet.model.deadline import Deadline
from agentnet.model.interruption import Interrupted, also_stopping
from agentnet.protocol.passes import Run, Script
from agentnet.welfare.nearness import ACCURACY, NearOrder, are_near

EXACT_NEARNESS = 1e-13  # standings in fractions are compared as floats
LAST_SECONDS = 0.5  # for the fairest mixture of the known proposals, once a run is stopped


class Incumbent:
    """The decision is a `mixture`. Its standings are final up to the level that is `proven`.

    In no decision is the worst-off, or under sum the total, above the `bound`.
    """

    def __init__(self, run: Run, proposers: Proposers, criterion: Criterion) -> None:
        self._run = run
        self._proposers = proposers
        self._criterion = criterion
        self.mixture: Mixture | None = None
        self.proven = -math.inf
        self.bound = math.inf
        priorities = proposers.priorities[proposers.with_utility].tolist()
        weights = proposers.weights[proposers.with_utility].tolist()
        self._order = NearOrder(criterion, priorities, weights, EXACT_NEARNESS if proposers.is_exact else GAP)

    def take(self, mixture: Mixture) -> None:
        self.mixture = mixture
        if self._criterion.optimises:
            self._run.best.hand_out = self._hand_out_when_stopped

    def hear(self, progress: Progress) -> None:
        """Take note of a master's progress, where every mixture is a decision."""
        if self.is_beaten_by(progress.mixture):
            self.take(progress.mixture)
        self.proven = max(self.proven, progress.proven)
        self.bound = min(self.bound, progress.total_bound if self._criterion.is_total else progress.worst_bound)

    def is_beaten_by(self, mixture: Mixture) -> bool:
        if self.mixture is None:
            return True
        theirs = self._proposers.standings(mixture)[self._proposers.with_utility]
        ours = self._proposers.standings(self.mixture)[self._proposers.with_utility]
        by_weight = not self._criterion.takes_two_passes
        return self._order.compare(theirs.tolist(), ours.tolist(), by_weight) > 0

    def hand_out(self) -> Script[dict[str, int]]:
        """Have the parties adopt the decision, and leave it in the run. It returns the shared positions."""
        assert self.mixture is not None
        mixture = self.mixture if self._proposers.is_exact else meeting_the_limits(self._proposers, self.mixture)
        positions, standings = yield from self._proposers.hand_out(mixture)
        self._run.best.hand_out = None
        self._run.best.take(positions, standings)
        if self._criterion.is_total and self.bound < math.inf:
            self._run.bounds.total = self.bound
        elif standings:
            self._run.bounds.vector = self._bounds_on(standings)
        return positions

    def note_the_gap(self) -> None:
        """Say in words how good the decision is, where a result has no bound because standings are not utilities."""
        if not self._run.compares_standings or self.mixture is None or not self._criterion.counts_the_worst_off:
            return
        worst = float(self._proposers.standings(self.mixture)[self._proposers.first_tier].min())
        if self.proven > -math.inf or are_near(self.bound, worst, GAP):
            self._run.notes.add("the worst-off party's standing is proven optimal, but not all the others' are")
        else:
            gap = (self.bound - worst) / max(abs(self.bound), abs(worst))
            self._run.notes.add(f"the worst-off party's standing is within {gap:.1%} of the best that is possible")

    def _bounds_on(self, standings: list[float]) -> list[float]:
        """The start of a vector that no decision beats. As far as it is proven, it repeats these sorted standings."""
        if self.proven > -math.inf:
            below = [each for each in standings if each < self.proven and not are_near(each, self.proven, ACCURACY)]
            return standings[: len(below) + 1]  # of those on the proven level, one at least must stay there
        if self.bound == math.inf:
            return []
        return standings[:1] if are_near(self.bound, standings[0], GAP) else [self.bound]

    def _hand_out_when_stopped(self) -> Script[None]:
        proposers = self._proposers
        if not (proposers.is_exact or proposers.with_listed_variables or self._criterion.adds_up):
            self._fill_the_higher_levels()
        with suppress(Imprecise):
            yield from self.hand_out()

    def _fill_the_higher_levels(self) -> None:
        """A round looks at few levels, and leaves unused what all above those could have."""
        deadline = Deadline.after(LAST_SECONDS, self._run.venue.deadline.clock)
        with suppress(Imprecise, Interrupted), also_stopping(deadline.has_passed):
            Master(self._proposers, self.hear).fairest_of_the_known()
