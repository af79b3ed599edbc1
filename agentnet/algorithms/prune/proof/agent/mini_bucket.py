"""An agent's side of a mini-bucket: its best utility for each assignment of only some of its variables."""

from collections.abc import Callable

import numpy as np

from agentnet.model.terms.blocks import shape_of
from agentnet.model.values.domain import Positions
from agentnet.model.values.numbers import Floats
from agentnet.protocol.local import Local


class MiniBucket:
    """A factor that is never below the utility. The variables that it leaves out range over their open values."""

    def __init__(self, scope: tuple[str, ...], local: Local, size: Callable[[str], int]) -> None:
        self.scope, self._utility = scope, local.factors[0]
        others = [name for name in self._utility.scope if name not in scope]
        sizes = {name: len(local.live[name]) if name in local.live else size(name) for name in others}
        self._others = local.positions(others, {name: count for name, count in sizes.items() if count > 1})

    def evaluate(self, at: Positions) -> Floats:
        shape = shape_of(at, self.scope)
        ahead = (..., *[np.newaxis] * len(shape))  # NumPy reduces leading axes far sooner
        at = {**at, **{name: positions[ahead] for name, positions in self._others.items()}}
        values = np.broadcast_to(self._utility.evaluate(at), shape_of(at, self._utility.scope))
        return np.asarray(values.reshape(-1, *shape).max(0))
