"""The search for a mixture in which every party's listed variables are whole.

1. `breakout` looks for any decision, so that a run that is stopped early has one.
2. A *dive* restricts the parties whose mixes are no plans, and solves again, until none is left.
3. The worst-off get a floor just above their level. Each party works out what that means for its listed variables, so
   this tightens the bound, and often proves the level.
4. While the bound is far, `breakout` tries to lift the worst-off. Then it lets all others use the room that is left.
5. Branch and bound gets what effort is left.
"""

import itertools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from agentnet.algorithms.linear.accuracy import gap_at
from agentnet.algorithms.prices.coordinator.breakout import Breakout
from agentnet.algorithms.prices.coordinator.incumbent import Incumbent
from agentnet.algorithms.prices.coordinator.proposals import Mixture, Restrictions
from agentnet.algorithms.prices.coordinator.proposers import Proposers
from agentnet.algorithms.prices.coordinator.relaxation import relaxed_optimum
from agentnet.algorithms.prices.messages import Rounding
from agentnet.model.criteria import FEASIBLE, LEXIMIN, MAXIMIN, Criterion
from agentnet.protocol.passes import Script
from agentnet.welfare.nearness import ACCURACY

CAREFUL_STEPS = 3  # of a dive, in which a party fixes only the variables that stand in its way
NEAR_ENOUGH = 0.01  # of the bound on the worst-off, within which no higher target is tried
ROUNDS_FOR_A_PARTY = 3  # for a target, so that a small site does not wait as long as a large one
MOST_TARGETS = 8  # each halves the distance between what is reached and what has failed
ROUNDS_FOR_A_TARGET = 25  # most targets that can be reached take under half of these
FILLING_STEPS = 10  # in fewer, the first to choose would take all the room
LEAST_RISE = ACCURACY / 2  # of the worst-off; if not even that is possible, their level is right within the accuracy
MOST_FOR_BRANCHING = 16  # parties with listed variables; with more, branch and bound is hopeless


class Effort(NamedTuple):
    """What branch and bound may take: so many passes, and so many answers of single parties."""

    passes: float
    answers: float


class Search:
    """It keeps its best decision, and what it proves, in the `incumbent`."""

    def __init__(self, proposers: Proposers, criterion: Criterion, incumbent: Incumbent) -> None:
        self._proposers = proposers
        self._criterion = criterion
        self._incumbent = incumbent
        self._whole: Mapping[int, int] = {}  # the branches that the incumbent's listed variables are fixed by
        # Who must be on the lowest level, and so how heavy they are, shows only in the whole leximin order.
        self._relaxed_criterion = LEXIMIN if criterion.counts_only_the_worst and not criterion.adds_up else criterion
        # Under maximin-sum the relaxed optimum is no leximin one. So where weights differ, it cannot prove a decision.
        has_unequal_weights = len(set(proposers.weights[proposers.with_utility].tolist())) > 1
        self.can_prove = not (criterion.takes_two_passes and has_unequal_weights)

    def find_any(self) -> Script[None]:
        """Look for a first decision, however poor. It may find none."""
        if self._proposers.is_exact:
            return
        breakout = Breakout(self._proposers, None, {})
        no_targets = np.full(len(self._proposers.names), -np.inf)
        yield from breakout.reach(no_targets, self._rounds_for_a_target())
        if len(breakout.branches) == len(self._proposers.with_listed_variables):
            yield from self._try(breakout.branches)

    def _rounds_for_a_target(self) -> int:
        return min(ROUNDS_FOR_A_TARGET, ROUNDS_FOR_A_PARTY * len(self._proposers.with_listed_variables))

    def improve(self, root: Mixture) -> Script[bool]:
        """Look for a good decision, from the relaxed optimum. True if a bound shows that none is better."""
        incumbent = self._incumbent
        if self._criterion.is_total:
            incumbent.total_bound = float(self._proposers.standings(root).sum())
        else:
            incumbent.worst_bound = self._proposers.worst_in(root)
        yield from self._dive(root)
        if incumbent.mixture is None:
            return False
        if not incumbent.is_beaten_by(root):
            return True
        yield from self._tighten_the_bound()
        at_its_level = yield from self.relaxed(Restrictions(floor=self._floor()))
        if at_its_level is not None and not incumbent.is_beaten_by(at_its_level):
            return True
        if not self._proposers.is_exact:
            yield from self._lift_the_worst()
            yield from self._fill(at_its_level or root)
        return False

    def relaxed(self, restrictions: Restrictions) -> Script[Mixture | None]:
        """The relaxed optimum within the restrictions, than which no decision in them is better."""
        return relaxed_optimum(self._proposers, restrictions, self._relaxed_criterion)

    def _try(self, whole: Mapping[int, int]) -> Script[None]:
        """Fix every listed variable by these branches, find the best amounts, and keep the decision if it is better."""
        decision = yield from self.relaxed(Restrictions().with_branches(whole))
        if decision is not None and self._incumbent.is_beaten_by(decision):
            self._incumbent.take(decision)
            self._whole = dict(whole)

    def _dive(self, mixture: Mixture) -> Script[None]:
        """Round the relaxed optimum to a decision. It may come to a dead end."""
        restrictions = Restrictions()
        for step in itertools.count():
            roundings = yield from self._proposers.roundings(mixture)
            fractional = [(proposer, each) for proposer, each in roundings.items() if each.halves]
            if not fractional:
                yield from self._try(_whole_branches(roundings))
                return
            # Those who would have the most go first, in case there is no room for all to be rounded their way.
            fractional.sort(key=lambda pair: -pair[1].standing)
            narrower = yield from self._rounded(restrictions, fractional, is_careful=step < CAREFUL_STEPS)
            relaxed = None if narrower is None else (yield from self.relaxed(narrower))
            if narrower is None or relaxed is None:
                return
            restrictions = narrower
            mixture = relaxed

    def _rounded(
        self, restrictions: Restrictions, fractional: Sequence[tuple[int, Rounding]], is_careful: bool
    ) -> Script[Restrictions | None]:
        """Restrict each of these parties, its own way if the limits leave room for that. None at a dead end."""
        options = [{proposer: _preferred(rounding, is_careful) for proposer, rounding in fractional}]
        if len(fractional) == 1:
            ((proposer, rounding),) = fractional
            options += [{proposer: half} for half in reversed(rounding.halves or ())]
        for branches in options:
            narrower = restrictions.with_branches(branches)
            if (yield from relaxed_optimum(self._proposers, narrower, FEASIBLE)) is not None:
                return narrower
        if len(fractional) == 1:
            return None
        middle = len(fractional) // 2
        halfway = yield from self._rounded(restrictions, fractional[:middle], is_careful)
        if halfway is None:
            return None
        return (yield from self._rounded(halfway, fractional[middle:], is_careful))

    def _worst(self) -> float | None:
        """The incumbent's lowest standing, where the criterion has one and a floor can stand for it."""
        if self._incumbent.mixture is None or not self._criterion.counts_the_worst_off:
            return None
        return self._proposers.worst_in(self._incumbent.mixture) if len(self._proposers.first_tier) else None

    def _tighten_the_bound(self) -> Script[None]:
        """Ask how well off the worst-off could be in a decision in which they are better off at all."""
        worst = self._worst()
        if worst is None:
            return
        above = Restrictions(floor=worst + LEAST_RISE * max(1, abs(worst)))
        relaxed = yield from relaxed_optimum(self._proposers, above, MAXIMIN)
        if relaxed is None:
            self._incumbent.proven_level = worst
        else:
            self._incumbent.worst_bound = min(self._incumbent.worst_bound, self._proposers.worst_in(relaxed))

    def _lift_the_worst(self) -> Script[None]:
        """Try targets for the worst-off: first the bound, and then halfway to the lowest that has failed."""
        incumbent = self._incumbent
        worst = self._worst()
        if worst is None or incumbent.mixture is None or incumbent.proven_level >= worst:
            return
        breakout = Breakout(self._proposers, incumbent.mixture, self._whole)
        targets = np.full(len(self._proposers.names), -np.inf)
        target = out_of_reach = incumbent.worst_bound
        for _ in range(MOST_TARGETS):
            if out_of_reach - worst <= NEAR_ENOUGH * abs(incumbent.worst_bound):
                return
            targets[self._proposers.first_tier] = target
            yield from breakout.reach(targets, self._rounds_for_a_target())
            yield from self._try(breakout.branches)  # plans that nearly fit may fit with other amounts
            halfway = (worst + target) / 2
            worst = self._proposers.worst_in(incumbent.mixture)
            if worst < halfway:  # a near miss is mostly bad luck
                out_of_reach = target
            target = (worst + out_of_reach) / 2

    def _fill(self, relaxed: Mixture) -> Script[None]:
        """Let all rise in step, each towards its standing in the relaxed optimum, for as long as there is room."""
        assert self._incumbent.mixture is not None
        breakout = Breakout(self._proposers, self._incumbent.mixture, self._whole)
        users = self._proposers.with_utility
        start = breakout.standings[users]
        ends = self._proposers.standings(relaxed)[users]
        targets = np.full(len(self._proposers.names), -np.inf)
        for share in np.linspace(0, 1, FILLING_STEPS + 1)[1:]:
            targets[users] = start + share * (ends - start)
            yield from breakout.fill(targets)
        if breakout.branches != self._whole:
            yield from self._try(breakout.branches)

    def branch_and_bound(self, effort: Effort, effort_for_any: Effort) -> Script[bool]:
        """Search depth first. False if the effort runs out. The second one holds while there is no decision."""
        proposers = self._proposers
        if self._incumbent.mixture is not None and len(proposers.with_listed_variables) > MOST_FOR_BRANCHING:
            return False
        first_pass = proposers.passes
        first_answer = proposers.answers
        waiting = [Restrictions(floor=self._floor())]
        is_complete = True
        while waiting:
            most = effort_for_any if self._incumbent.mixture is None else effort
            if proposers.passes - first_pass > most.passes or proposers.answers - first_answer > most.answers:
                return False
            restrictions = waiting.pop()
            mixture = yield from self.relaxed(restrictions)
            if mixture is None or not self._incumbent.is_beaten_by(mixture):
                continue
            roundings = yield from proposers.roundings(mixture)
            fractional = [(proposer, each.halves) for proposer, each in roundings.items() if each.halves]
            if fractional:
                proposer, halves = fractional[0]
                waiting += [restrictions.with_branches({proposer: half}) for half in reversed(halves)]
                continue
            yield from self._try(_whole_branches(roundings))
            if self._incumbent.is_beaten_by(mixture):  # the mixes were whole only within the tolerance
                is_complete = False
        return is_complete

    def _floor(self) -> float | None:
        """A standing that the first tier has in any decision that is as good as the best."""
        worst = self._worst()
        return None if worst is None else worst - gap_at(worst)


def _whole_branches(roundings: Mapping[int, Rounding]) -> dict[int, int]:
    """Of parties that have all found a plan for their mixes."""
    return {proposer: each.whole_branch for proposer, each in roundings.items() if each.whole_branch is not None}


def _preferred(rounding: Rounding, is_careful: bool) -> int:
    """The branch that takes a mixed party to its nearest plan."""
    branch = rounding.needed_branch if is_careful or rounding.whole_branch is None else rounding.whole_branch
    assert branch is not None
    return branch
