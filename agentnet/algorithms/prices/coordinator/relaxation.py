"""The optimum within some restrictions, when any mix of a party's plans counts as a plan."""

from collections.abc import Callable
from contextlib import suppress

from agentnet.algorithms.linear.exact.simplex import Budget
from agentnet.algorithms.linear.highs import Imprecise
from agentnet.algorithms.prices.coordinator.exact_master import ExactMaster
from agentnet.algorithms.prices.coordinator.master import Master
from agentnet.algorithms.prices.coordinator.proposals import Improvement, Mixture, Restrictions
from agentnet.algorithms.prices.coordinator.proposers import Proposers
from agentnet.model.criteria import Criterion
from agentnet.protocol.passes import Script

RESTARTS = 2  # of a master in floats
EXACT_BUDGET = 300_000_000  # for each master, which is about half a minute


def ignore(improvement: Improvement) -> None:
    """A listener for those who need only the optimum."""


def relaxed_optimum(
    proposers: Proposers, restrictions: Restrictions, criterion: Criterion, tell: Callable[[Improvement], None] = ignore
) -> Script[Mixture | None]:
    """None if no mixture meets the limits. `tell` hears of the mixtures on the way."""
    if not (yield from proposers.restrict(restrictions)):
        return None
    if proposers.is_exact:
        return (yield from _solved(ExactMaster(proposers, tell, Budget(EXACT_BUDGET)), proposers, criterion))
    # A master that starts afresh with all proposals so far takes another way, and seldom meets the same trouble.
    for _ in range(RESTARTS):
        with suppress(Imprecise):
            return (yield from _solved(Master(proposers, tell), proposers, criterion))
    return (yield from _solved(Master(proposers, tell), proposers, criterion))


def _solved(master: Master | ExactMaster, proposers: Proposers, criterion: Criterion) -> Script[Mixture | None]:
    mixture = yield from master.feasible()
    if mixture is None or not len(proposers.with_utility):
        return mixture
    if criterion.counts_everyone:
        mixture = yield from master.leximin()
    if criterion.counts_only_the_worst:
        mixture = yield from master.maximin()
    if criterion.adds_up:
        mixture = yield from master.largest_total()
    return mixture
