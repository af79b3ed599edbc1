"""The other central peer: toulbar2, told the worst-off level, with a table per agent and costs that fall at each level.

That is one solve and not exact leximin, so it is an easier task than ours.
"""

import time
from functools import reduce

import numpy as np
import pytoulbar2

from agentnet.formats.native.writing import problem_document
from agentnet.model.problem import Problem
from benchmarks.peer import PeerResult

FORBIDDEN = 2**50
MOST_BITS = 32


def solve_by_toulbar2(problem: Problem, cutoff: int, worst: int | None, base: int = 2) -> PeerResult:
    """Without `worst`, it finds the best total. The time includes building its model."""
    agents = problem_document(problem)["agents"].values()
    start, network = time.perf_counter(), pytoulbar2.CFN(FORBIDDEN)
    places = {name: network.AddVariable(name, range(len(values))) for name, values in problem.variables.items()}
    for agent in agents:
        if worst is None:
            for term in agent["utility"]:
                network.AddFunction(term["scope"], (-np.ravel(term["table"])).tolist())
            continue
        scope = list(dict.fromkeys(name for term in agent["utility"] for name in term["scope"]))
        above = reduce(np.add, [_spread(term, scope) for term in agent["utility"]]) - worst
        levels = MOST_BITS // (base.bit_length() - 1)
        costs = np.where(above < 0, FORBIDDEN, base ** (levels - above.clip(0, levels)))
        network.AddFunction(scope, costs.ravel().tolist())
    found = network.Solve(timeLimit=cutoff)
    seconds, values = time.perf_counter() - start, found[0] if found else [0] * len(places)
    utilities = [
        sum(
            int(np.array(term["table"])[tuple(values[places[name]] for name in term["scope"])])
            for term in agent["utility"]
        )
        for agent in agents
    ]
    return PeerResult(sorted(utilities), seconds, bool(found) and network.Limit is None)


def _spread(term: dict, scope: list[str]) -> np.ndarray:
    order = np.argsort([scope.index(name) for name in term["scope"]])
    return np.transpose(term["table"], order)[tuple(slice(None) if name in term["scope"] else None for name in scope)]
