"""Real amounts, by linear programs that the coordinator solves with HiGHS. Agents only open their parts.

`encoding` turns the parts into a `program`, through `variables`, `expressions` and `building`. `optimum` solves it:
by `convex`, which raises `levels` and shrinks the program with `presolve`, or with whole columns by `mixed`. `highs`
holds the solver, and `accuracy` checks it. `relaxation` is a first decision for long whole ranges.
"""

from agentnet.algorithms.linear.solver import linear
from agentnet.protocol.algorithm import Algorithm

LINEAR = Algorithm("linear", linear, needs="open", takes_reals=True)
