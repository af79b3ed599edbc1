"""Real amounts, by linear programs that the coordinator solves. Agents only open their parts.

`encoding` turns the parts into a program, with `variables` and `building` as the backend, and `sizes` cuts its
ranges down. `open_ends` caps those that nothing bounds. `stages` takes the criterion and the aims in order.
`strategy` has each solved in fractions, in floats or in both, and `incumbent` keeps the best so far.

`exact` works in fractions. `optimum` works in floats, on a `program` of arrays: by `convex`, which raises `levels` and
shrinks the program with `presolve`, or with integer columns by `mixed` and its `searches`. `highs` holds the solver,
and `accuracy` checks it. `relaxation` is a first decision for long integer ranges, and `best_response` serves an
agent that has missed the end of a run.
"""

from agentnet.protocol.acceptance import Accepts
from agentnet.protocol.algorithm import Algorithm, Implementation


def _load() -> Implementation:
    from agentnet.algorithms.linear.solver import linear

    return Implementation(linear)


LINEAR = Algorithm("linear", _load, Accepts(disclosure="open", reals=True, any_size=True, aims=True))
