"""The search for a mixture in which every party's listed variables are whole.

A *dive* restricts the parties whose mixes are no plans, and solves again, until none is left. Then the worst-off are
given a floor just above their level. That either leads to a better decision or proves the level, since a party works
out what a floor means for its listed variables. Branch and bound gets what effort is left.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from agentnet.algorithms.linear.accuracy import gap_at
from agentnet.algorithms.prices.coordinator.incumbent import Incumbent
from agentnet.algorithms.prices.coordinator.proposers import Mixture, Proposers, Restrictions
from agentnet.algorithms.prices.coordinator.relaxation import relaxed_optimum
from agentnet.algorithms.prices.messages import Rounding
from agentnet.model.criteria import FEASIBLE, LEXIMIN, Criterion
from agentnet.protocol.passes import Script
from agentnet.welfare.nearness import ACCURACY

CAREFUL_STEPS = 3  # of a dive, in which a party fixes only the variables that stand in its way
MOST_RAISES = 3  # dives above a floor
NEAR_ENOUGH = 0.005  # of the bound on the worst-off, within which no further dive is made


class Effort(NamedTuple):
    """What a proof may take once there is a decision: so many passes, and so many answers of single parties."""

    passes: float
    answers: float


class Search:
    """It keeps its best decision, and what it proves, in the `incumbent`."""

    def __init__(self, proposers: Proposers, criterion: Criterion, effort: Effort, incumbent: Incumbent) -> None:
        self._proposers = proposers
        self._criterion = criterion
        self._effort = effort
        self._incumbent = incumbent
        # Who must be on the lowest level, and so how heavy they are, shows only in the whole leximin order.
        self._relaxed_criterion = LEXIMIN if criterion.counts_only_the_worst and not criterion.adds_up else criterion
        # Under maximin-sum, no relaxed optimum shows that.
        has_unequal_weights = len(set(proposers.weights[proposers.with_utility].tolist())) > 1
        self._can_prove = not (criterion.takes_two_passes and has_unequal_weights)

    def solve(self, root: Mixture) -> Script[bool]:
        """Search from the relaxed optimum. True if it proves the incumbent optimal, or that there is no decision."""
        incumbent = self._incumbent
        incumbent.bound = self._figure_of(root)
        yield from self._dive(Restrictions(), root)
        if not incumbent.is_beaten_by(root):
            return self._can_prove
        if self._criterion.counts_the_worst_off:
            yield from self._raise_the_worst()
        is_complete = yield from self._branch_and_bound()
        return is_complete and (incumbent.mixture is None or self._can_prove)

    def relaxed(self, restrictions: Restrictions) -> Script[Mixture | None]:
        """The relaxed optimum within the restrictions, than which no decision in them is better."""
        return relaxed_optimum(self._proposers, restrictions, self._relaxed_criterion)

    def _figure_of(self, mixture: Mixture) -> float:
        """The number that the bound is on."""
        standings = self._proposers.standings(mixture)
        if self._criterion.is_total:
            return float(standings.sum())
        return float(standings[self._proposers.first_tier].min(initial=math.inf))

    def _complete(self, restrictions: Restrictions, roundings: Mapping[int, Rounding]) -> Script[None]:
        """Fix every listed variable as the parties have rounded it, and keep the result if it is the best so far."""
        wholes = {proposer: each.whole for proposer, each in roundings.items() if each.whole is not None}
        if len(wholes) < len(roundings):
            return
        decision = yield from self.relaxed(restrictions.with_branches(wholes))
        if decision is not None and self._incumbent.is_beaten_by(decision):
            self._incumbent.take(decision)

    def _dive(self, restrictions: Restrictions, mixture: Mixture) -> Script[None]:
        """From the relaxed optimum within the restrictions, look for a better decision."""
        steps = 0
        while self._incumbent.is_beaten_by(mixture):
            roundings = yield from self._proposers.roundings(mixture)
            mixed = {proposer: each for proposer, each in roundings.items() if each.halves}
            if not mixed:
                yield from self._complete(restrictions, roundings)
                return
            # Those who would have the most go first, in case there is no room for all to be rounded their way.
            in_turn = sorted(mixed.items(), key=lambda pair: -pair[1].standing)
            narrower = yield from self._rounded(restrictions, in_turn, is_careful=steps < CAREFUL_STEPS)
            relaxed = None if narrower is None else (yield from self.relaxed(narrower))
            if narrower is None or relaxed is None:
                return
            restrictions = narrower
            mixture = relaxed
            steps += 1

    def _rounded(
        self, restrictions: Restrictions, mixed: Sequence[tuple[int, Rounding]], is_careful: bool
    ) -> Script[Restrictions | None]:
        """Restrict each of these parties, its own way if the limits leave room for that. None at a dead end."""
        options = [{proposer: _preferred(rounding, is_careful) for proposer, rounding in mixed}]
        if len(mixed) == 1:
            ((proposer, rounding),) = mixed
            options += [{proposer: half} for half in reversed(rounding.halves or ())]
        for branches in options:
            narrower = restrictions.with_branches(branches)
            if (yield from relaxed_optimum(self._proposers, narrower, FEASIBLE)) is not None:
                return narrower
        if len(mixed) == 1:
            return None
        middle = len(mixed) // 2
        halfway = yield from self._rounded(restrictions, mixed[:middle], is_careful)
        if halfway is None:
            return None
        return (yield from self._rounded(halfway, mixed[middle:], is_careful))

    def _raise_the_worst(self) -> Script[None]:
        """Tighten the bound on the worst-off, and dive for better decisions while it is far."""
        for _ in range(MOST_RAISES):
            before = self._incumbent.mixture
            if before is None or not len(self._proposers.first_tier):
                return
            worst = self._figure_of(before)
            above = Restrictions(floor=worst + ACCURACY / 2 * max(1, abs(worst)))
            relaxed = yield from self.relaxed(above)
            if relaxed is None:
                self._incumbent.proven = worst
                return
            self._incumbent.bound = min(self._incumbent.bound, self._figure_of(relaxed))
            if self._incumbent.bound - worst <= NEAR_ENOUGH * abs(self._incumbent.bound):
                return
            yield from self._dive(above, relaxed)
            if self._incumbent.mixture is before:
                return

    def _branch_and_bound(self) -> Script[bool]:
        """Search depth first. False if the effort runs out, which it never does before there is a decision."""
        proposers = self._proposers
        last_pass = proposers.passes + self._effort.passes
        last_answer = proposers.answers + self._effort.answers
        waiting = [Restrictions(floor=self._floor())]
        is_complete = True
        while waiting:
            is_spent = proposers.passes > last_pass or proposers.answers > last_answer
            if is_spent and self._incumbent.mixture is not None:
                return False
            restrictions = waiting.pop()
            mixture = yield from self.relaxed(restrictions)
            if mixture is None or not self._incumbent.is_beaten_by(mixture):
                continue
            roundings = yield from proposers.roundings(mixture)
            mixed = [(proposer, each.halves) for proposer, each in roundings.items() if each.halves]
            if mixed:
                proposer, halves = mixed[0]
                waiting += [restrictions.with_branches({proposer: half}) for half in reversed(halves)]
                continue
            yield from self._complete(restrictions, roundings)
            if self._incumbent.is_beaten_by(mixture):  # the mixes were whole only within the tolerance
                is_complete = False
        return is_complete

    def _floor(self) -> float | None:
        """A standing that the first tier has in any decision that is as good as the best."""
        if self._incumbent.mixture is None or not self._criterion.counts_the_worst_off:
            return None
        worst = self._figure_of(self._incumbent.mixture)
        return worst - gap_at(worst)


def _preferred(rounding: Rounding, is_careful: bool) -> int:
    """The branch that takes a mixed party to its nearest plan."""
    branch = rounding.needed if is_careful or rounding.whole is None else rounding.whole
    assert branch is not None
    return branch
