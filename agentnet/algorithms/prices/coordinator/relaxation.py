"""The optimum within some restrictions, when any mix of a party's plans counts as a plan."""

from collections.abc import Callable

from agentnet.algorithms.linear.exact.simplex import Budget
from agentnet.algorithms.prices.coordinator.exact_master import ExactMaster
from agentnet.algorithms.prices.coordinator.master import Master, Progress
from agentnet.algorithms.prices.coordinator.proposers import Mixture, Proposers, Restrictions
from agentnet.model.criteria import Criterion
from agentnet.protocol.passes import Script

EXACT_BUDGET = 300_000_000  # for each master, which is about half a minute


def ignore(progress: Progress) -> None:
    """A listener for those who need only the optimum."""


def relaxed_optimum(
    proposers: Proposers, restrictions: Restrictions, criterion: Criterion, tell: Callable[[Progress], None] = ignore
) -> Script[Mixture | None]:
    """None if no mixture meets the limits. `tell` hears of the mixtures on the way."""
    if not (yield from proposers.restrict(restrictions)):
        return None
    master = ExactMaster(proposers, tell, Budget(EXACT_BUDGET)) if proposers.is_exact else Master(proposers, tell)
    mixture = yield from master.feasible()
    if mixture is None or not len(proposers.with_utility):
        return mixture
    tell(Progress(mixture))
    if criterion.counts_the_worst_off:
        mixture = yield from master.fairest(only_worst=criterion.counts_only_the_worst)
    if criterion.adds_up:
        mixture = yield from master.largest_total()
    return mixture
