"""A *kind* is a set of look-alikes, and a *lot* is what one of them gets in a decision: the values of its columns."""

from typing import NamedTuple

import numpy as np

from agentnet.algorithms.lottery.look_alikes import Kind
from agentnet.model.values.numbers import Floats, Indices

SHORTEST = 1e-12  # a published chance has no finer digit


class Lots(NamedTuple):
    """What a kind gets. `numbers` are indices into its `distinct` lots, by decision and agent, in rising order."""

    columns: Indices
    distinct: Floats
    numbers: Indices


def lots_of(kind: Kind, points: Floats) -> Lots:
    count, width = kind.columns.shape
    distinct, numbers = np.unique(points[:, kind.columns].reshape(-1, width), axis=0, return_inverse=True)
    return Lots(kind.columns, distinct, np.sort(numbers.reshape(len(points), count)))
