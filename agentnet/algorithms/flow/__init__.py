"""Problems that are networks, solved in polynomial time by the coordinator. Agents only open their parts.

`reading` puts the compiled parts' `limits` and utilities onto `columns`, and `network` turns rows into arcs. `filling`
or `layers` finds the fairest flow, the latter by `scaling` over long ranges. OR-Tools is imported only once there is a
network to solve.
"""

from collections.abc import Sequence

from agentnet.protocol.acceptance import Accepts, Examination
from agentnet.protocol.algorithm import Algorithm, Implementation
from agentnet.protocol.passes import Run, Script
from agentnet.welfare.goal import Goal


def _load() -> Implementation:
    from agentnet.algorithms.flow.solver import flow

    return Implementation(flow)


def _is_a_network(run: Run, agents: Sequence[str], goal: Goal) -> Script[Examination]:
    from agentnet.algorithms.flow.solver import examine

    return examine(run, agents, goal)


FLOW = Algorithm("flow", _load, Accepts(disclosure="open", any_size=True, structure=_is_a_network))
