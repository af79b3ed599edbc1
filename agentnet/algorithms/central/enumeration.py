"""A problem with few assignments needs no solver: try them all."""

import math
from collections.abc import Sequence

import numpy as np

from agentnet.algorithms.central.narrowing import narrowed
from agentnet.model.interruption import stoppable
from agentnet.model.problem import Part
from agentnet.model.values.domain import grid
from agentnet.model.values.numbers import Floats, billionths
from agentnet.planning.factors import Utility, factorise
from agentnet.protocol.passes import Run, Solution
from agentnet.welfare.goal import Goal

MOST_ASSIGNMENTS = 2**18
MOST_CELLS = 2**22  # assignments times the variables in all terms


def few_choices(parts: Sequence[Part]) -> dict[str, range] | None:
    """The positions that each variable may take, if they make few assignments."""
    domains = {name: domain for part in parts for name, domain in part.domains.items()}
    if sum([len(domain) > 1 for domain in domains.values()]) > MOST_ASSIGNMENTS.bit_length():
        return None
    choices = {name: range(len(domain)) for name, domain in domains.items()}
    choices |= {name: range(low, high + 1) for name, (low, high) in narrowed(parts, domains, 2).items()}
    size = sum([1 + len(term.scope) for part in parts for term in part.utility + part.require])
    return choices if math.prod(map(len, choices.values())) <= min(MOST_ASSIGNMENTS, MOST_CELLS // (1 + size)) else None


def best_of_all(run: Run, parts: Sequence[Part], choices: dict[str, range], goal: Goal) -> Solution | None:
    sizes = {name: len(each) for name, each in choices.items() if len(each) > 1}
    shape = tuple(sizes.values())
    axes = grid(list(sizes), shape)
    at = {name: np.asarray(each.start + axes.get(name, 0)) for name, each in choices.items()}
    allowed, levels = np.ones(math.prod(shape), bool), []
    for part in stoppable(parts, 1):
        factors, registration = factorise(part, reveals=True)
        for factor in factors[: len(registration.wholes)]:
            values = np.broadcast_to(factor.evaluate(at), shape).ravel()
            allowed &= goal.allowed(values) > -np.inf
            if isinstance(factor, Utility):
                levels.append(values)
                if factor.doubts:
                    run.notes.doubts[part.name] = factor.doubts
    (options,) = allowed.nonzero()
    if not len(options):
        return None
    vectors = np.sort(np.array(levels).reshape(len(levels), len(allowed))[:, options], axis=0)
    best = _best(vectors, goal) if levels else 0
    chosen = dict(zip(sizes, map(int, np.unravel_index(options[best], shape))))
    positions = {name: each[chosen.get(name, 0)] for name, each in choices.items()}
    return Solution(positions, {}, [float(vectors[0, best]) if levels else math.inf])


def _best(vectors: Floats, goal: Goal) -> int:
    """The first best of the columns, each of which is sorted."""
    if goal.criterion.is_total:
        distinct, places = np.unique(vectors, return_inverse=True)
        exact = np.array(list(map(billionths, distinct.tolist())), object)
        return int(exact[places.reshape(vectors.shape)].sum(axis=0).argmax())
    columns = np.arange(vectors.shape[1])
    for row in vectors[: goal.criterion.worst_off_counted]:
        columns = columns[row[columns] == row[columns].max()]
    return int(columns[0])
