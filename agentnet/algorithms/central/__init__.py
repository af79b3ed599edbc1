"""The whole problem solved by the coordinator with OR-Tools CP-SAT. Agents only open their parts.

`model` is the encoder's backend, with exact sums over the solver's integers, and `nonlinear` adds what only CP-SAT can
take. `encoding` puts the parts into it. A `search` meets its `stages` in order: `fairest` proves the levels of the
`standings` with `stairs`, and `largest` serves a total or an aim. Both are helped by the `lp_relaxation` and by
`look_alikes`. Between proofs the `improver` finds fairer decisions, by `floors` and by a `welfare`. `session` calls the
solvers, and `supervision` holds them to the limits. Those need OR-Tools, and are imported only for a problem too large
for `enumeration`.
"""

from agentnet.protocol.acceptance import Accepts
from agentnet.protocol.algorithm import Algorithm, Implementation, proven_so_far


def _load() -> Implementation:
    from agentnet.algorithms.central.solver import central

    return Implementation(central, progress=proven_so_far)


CENTRAL = Algorithm("central", _load, Accepts(disclosure="open", any_size=True, aims=True), many_passes=True)
