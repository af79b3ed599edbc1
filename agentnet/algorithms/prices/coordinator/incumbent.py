"""The best decision so far and what is proven of it, so that a run can end at any time."""

import math
from contextlib import suppress

from agentnet.algorithms.linear.accuracy import GAP
from agentnet.algorithms.linear.highs import Imprecise
from agentnet.algorithms.prices.coordinator.master import Master
from agentnet.algorithms.prices.coordinator.proposals import Improvement, Mixture
from agentnet.algorithms.prices.coordinator.proposers import Proposers
from agentnet.algorithms.prices.coordinator.sizing import meeting_the_limits
from agentnet.model.criteria import Criterion
from agentnet.model.deadline import Deadline
from agentnet.model.interruption import Interrupted, also_stopping
from agentnet.model.values.numbers import Floats
from agentnet.protocol.passes import Run, Script
from agentnet.welfare.nearness import NearOrder, are_near, proven_start

EXACT_NEARNESS = 1e-13  # standings in fractions are compared as floats
LAST_SECONDS = 0.5  # for the fairest mixture of the known proposals, once a run is stopped

LOST = "its best plan so far missed a requirement for want of digits, so there is none; give it more time"


class Incumbent:
    """The decision is a `mixture`. Its standings are final up to the `proven_level`.

    In no decision is the worst-off above the `worst_bound`, nor the total above the `total_bound`.

    The `rival` is the standings under a decision from floats, which the parties adopted before they went to fractions.
    """

    def __init__(self, run: Run, proposers: Proposers, criterion: Criterion, rival: Floats | None = None) -> None:
        self.rival = rival
        self._run = run
        self._proposers = proposers
        self._criterion = criterion
        self.mixture: Mixture | None = None
        self.proven_level = -math.inf
        self.worst_bound = math.inf
        self.total_bound = math.inf
        priorities = proposers.priorities[proposers.with_utility].tolist()
        weights = proposers.weights[proposers.with_utility].tolist()
        self._order = NearOrder(criterion, priorities, weights, EXACT_NEARNESS if proposers.is_exact else GAP)

    def take(self, mixture: Mixture) -> None:
        self.mixture = mixture
        if self._criterion.optimises and not self._loses_to_the_rival():
            self._run.best.hand_out = self._hand_out_when_stopped

    def hear(self, improvement: Improvement) -> None:
        """Take note of a master's progress, where every mixture is a decision."""
        if self.is_beaten_by(improvement.mixture):
            self.take(improvement.mixture)
        self.proven_level = max(self.proven_level, improvement.proven_level)
        self.worst_bound = min(self.worst_bound, improvement.worst_bound)
        self.total_bound = min(self.total_bound, improvement.total_bound)

    def is_beaten_by(self, mixture: Mixture) -> bool:
        if self.mixture is None:
            return True
        return self._is_better(self._standings_of(mixture), self._standings_of(self.mixture))

    def _loses_to_the_rival(self) -> bool:
        if self.rival is None:
            return False
        return self.mixture is None or self._is_better(self.rival, self._standings_of(self.mixture))

    def _standings_of(self, mixture: Mixture) -> Floats:
        return self._proposers.standings(mixture)[self._proposers.with_utility]

    def _is_better(self, standings: Floats, others: Floats) -> bool:
        by_weight = not self._criterion.takes_two_passes
        return self._order.compare(standings.tolist(), others.tolist(), by_weight) > 0

    def hand_out(self) -> Script[dict[str, int]]:
        """Have the parties adopt the decision, and leave it in the run. It returns the shared positions."""
        assert self.mixture is not None
        mixture = self.mixture if self._proposers.is_exact else meeting_the_limits(self._proposers, self.mixture)
        positions, standings = yield from self._proposers.hand_out(mixture)
        self._run.best.hand_out = None
        self._run.best.take(positions, standings)
        self._record_bounds()
        return positions

    def _record_bounds(self) -> None:
        standings = self._run.best.vector
        self._run.bounds.vector = self._bounds_on(standings) if standings else []
        self._run.bounds.total = self.total_bound if self.total_bound < math.inf else None

    def hand_out_or_keep_the_rival(self) -> Script[None]:
        """End with the better of the two decisions."""
        if self._loses_to_the_rival():
            self._record_bounds()
        else:
            yield from self.hand_out()

    def hand_out_unproven(self) -> Script[Floats | None]:
        """Have the parties adopt the decision and claim nothing of it. It returns the standings, if they could."""
        self.proven_level = -math.inf
        self.worst_bound = math.inf
        self.total_bound = math.inf
        self._run.best.hand_out = None
        if self.mixture is not None and self._criterion.optimises:
            with suppress(Imprecise):
                yield from self.hand_out()
                return self._standings_of(self.mixture)
        return None

    def note_the_gap(self) -> None:
        """Say in words how good the decision is, where a result has no bound because standings are not utilities."""
        if not self._run.compares_standings or self.mixture is None or not self._criterion.counts_the_worst_off:
            return
        worst = self._proposers.worst_in(self.mixture)
        if self.proven_level > -math.inf or are_near(self.worst_bound, worst, GAP):
            self._run.notes.add("the worst-off party's standing is proven optimal, but the rest of the decision is not")
        else:
            gap = (self.worst_bound - worst) / max(abs(self.worst_bound), abs(worst))
            self._run.notes.add(f"the worst-off party's standing is within {gap:.1%} of the best that is possible")

    def _bounds_on(self, standings: list[float]) -> list[float]:
        """The start of a vector that no decision beats. As far as it is proven, it repeats these sorted standings."""
        if self.proven_level > -math.inf:
            return proven_start(standings, self.proven_level)
        if self.worst_bound == math.inf:
            return []
        return standings[:1] if are_near(self.worst_bound, standings[0], GAP) else [self.worst_bound]

    def _hand_out_when_stopped(self) -> Script[None]:
        proposers = self._proposers
        earlier = self.mixture
        if not (proposers.is_exact or proposers.with_listed_variables or self._criterion.adds_up):
            self._fill_the_higher_levels()
        choices = [earlier] if self.mixture is earlier else [self.mixture, earlier]
        for mixture in choices:
            self.mixture = mixture
            with suppress(Imprecise):
                yield from self.hand_out()
                return
        self._run.best.positions = None  # some parties may have adopted what others refused
        self._run.notes.add(LOST)

    def _fill_the_higher_levels(self) -> None:
        """A round looks at few levels, and leaves unused what all above those could have."""
        deadline = Deadline.after(LAST_SECONDS, self._run.venue.deadline.clock)
        with suppress(Imprecise, Interrupted), also_stopping(deadline.has_passed):
            Master(self._proposers, self.hear).fairest_of_the_known()
