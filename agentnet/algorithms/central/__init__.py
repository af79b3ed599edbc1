"""The whole problem solved by the coordinator with OR-Tools CP-SAT. Agents only open their parts.

`model` keeps exact sums over the solver's integers, `variables`, `expressions` and `encoding` translate the parts into
it, `session` runs the solver, and `fairest` and `largest` say what to ask it. All but `solver` import OR-Tools, and are
imported only when needed.
"""

from agentnet.algorithms.central.solver import central
from agentnet.protocol.algorithm import Algorithm, proven_so_far

CENTRAL = Algorithm("central", central, needs="open", progress=proven_so_far, many_passes=True)
