"""An agent with real variables that missed the end of a run works out its private ones from the shared ones."""

from dataclasses import replace

import numpy as np

from agentnet.algorithms.linear.encoding import Encoding
from agentnet.algorithms.linear.highs import Imprecise
from agentnet.algorithms.linear.optimum import Optimiser
from agentnet.model.criteria import SUM
from agentnet.model.errors import InputError
from agentnet.model.problem import EVEN, Part


def best_amounts(part: Part, known: dict[str, int]) -> dict[str, int]:
    """The positions of all its variables. Nobody else mentions the missing ones, so its own best is optimal for all."""
    encoding = Encoding([part], {part.name: EVEN})
    lower = encoding.program.lower.copy()
    upper = encoding.program.upper.copy()
    for name, position in known.items():
        columns = encoding.variables.columns_of(name)
        domain = part.domains[name]
        if domain.is_real:
            lower[columns] = domain.values[position]
        elif len(columns) == 1:
            lower[columns] = encoding.variables.column_value(name, position)
        else:  # a truth for each value
            lower[columns] = np.arange(len(columns)) == position
        upper[columns] = lower[columns]

    try:
        point = Optimiser(replace(encoding.program, lower=lower, upper=upper)).solve(SUM)
    except Imprecise:
        point = None
    if point is None:
        raise InputError("the decision breaks its requirements; has its part changed?", ("agents", part.name))
    return encoding.positions(point) | known
