"""Real amounts among parties that keep their parts: Dantzig-Wolfe decomposition (Operations Research 8, 1960).

Keepers tell the coordinator their linear limits. Every other party is a *proposer*: it answers prices with its best
plan at those, of which it tells only the shared values and its standing. The coordinator's *master* program mixes each
party's proposals so that the limits hold. Its dual prices are the next to be asked, and once no party can do better at
them, the mix is optimal. Any mix of a party's plans meets that party's linear requirements, so every mix that the
master finds is a decision.

A mix of plans that are on and off is no plan. So with listed variables the parties are restricted, step by step,
until each one's plans agree on them.

`messages` has the passes in their order. `agent` is a party's side, and `coordinator` the other.
"""

from agentnet.protocol.acceptance import Accepts
from agentnet.protocol.algorithm import Algorithm, Implementation


def _load() -> Implementation:
    from agentnet.algorithms.prices.agent.duties import DUTIES
    from agentnet.algorithms.prices.coordinator.solver import prices, progress
    from agentnet.algorithms.prices.messages import REPORTS

    return Implementation(prices, DUTIES, REPORTS, progress)


PRICES = Algorithm("prices", _load, Accepts(disclosure="samples", reals=True, any_size=True), many_passes=True)
