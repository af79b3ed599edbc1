"""Problems that are networks, solved in polynomial time by the coordinator. Agents only open their parts.

`reading` finds the rows and utilities in the parts, `network` turns rows into arcs, and `filling` or `layers` finds the
fairest flow, the latter by `scaling` over long ranges. OR-Tools is imported only once there is a network to solve.
"""

from agentnet.algorithms.flow.solver import flow
from agentnet.protocol.algorithm import Algorithm

FLOW = Algorithm("flow", flow, needs="open")
