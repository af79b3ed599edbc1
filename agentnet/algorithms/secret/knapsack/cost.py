"""What a knapsack will cost each trustee, found by a dry run of its program.

The dry run gives every array one more axis, of length 0, after that of the shares. So nothing is computed, and yet
each round has the shapes of the real one, which depend on no secret.
"""

import math
from collections.abc import Mapping

import numpy as np

from agentnet.algorithms.secret.circuits import WORD
from agentnet.algorithms.secret.inputs import Source
from agentnet.algorithms.secret.knapsack.plan import KnapsackPlan
from agentnet.algorithms.secret.knapsack.program import KnapsackProgram
from agentnet.algorithms.secret.rounds import WORKING_BYTES, Cost, Rounds
from agentnet.model.criteria import Criterion

# Memory, as measured.
ROUND_COPIES = 30  # for each byte of the largest round: its operands in two shares, the products and the message
PAIR_BYTES = 40  # for each pair of entries: the places that a join takes them from


def predict(plan: KnapsackPlan, criterion: Criterion, words: Mapping[Source, int]) -> Cost:
    """`words` has the length of each input."""
    inputs = {source: np.empty((2, 0, count), WORD) for source, count in words.items()}
    sizes = _sizes_of(KnapsackProgram(plan, criterion, inputs).run())
    pairs = sum([count for _, count in plan.joins])
    memory = ROUND_COPIES * max(sizes, default=0) + PAIR_BYTES * pairs + WORKING_BYTES * sum(words.values())
    return Cost(sum(sizes), len(sizes), memory)


def _sizes_of(dry_run: Rounds[None]) -> list[int]:
    """The bytes that each round would send."""
    sizes = []
    try:
        thirds = next(dry_run)
        while True:
            sizes.append(sum([math.prod(third.shape[1:]) for third in thirds]))
            thirds = dry_run.send([np.empty((2, *third.shape), np.uint8) for third in thirds])
    except StopIteration:
        return sizes
