"""The moves of a local search: each changes one variable. Agents and the coordinator list them alike."""

from collections.abc import Sequence

import numpy as np

from agentnet.model.values.numbers import Indices

MOST_LISTED = 48  # values, past which a variable moves by steps that halve


def _steps(size: int) -> list[int]:
    return [sign << power for power in range((size - 1).bit_length()) for sign in (-1, 1)]


class Moves:
    """Those of variable `v` are numbered from `starts[v]`. A move may lead to where the variable already is."""

    def __init__(self, sizes: Sequence[int]) -> None:
        options = [list(range(size)) if size <= MOST_LISTED else _steps(size) for size in sizes]
        counts = list(map(len, options))
        self.starts = np.cumsum([0, *counts])
        self.variables = np.repeat(np.arange(len(sizes)), counts)
        self._offsets = np.array([each for some in options for each in some], np.intp)
        self._last = np.array(sizes, np.intp)[self.variables] - 1
        self._relative = self._last >= MOST_LISTED
        self.are_fixed = not self._relative.any()

    def of(self, variables: Sequence[int]) -> Indices:
        return np.concatenate([np.empty(0, np.intp), *[np.arange(*self.starts[each : each + 2]) for each in variables]])

    def targets(self, positions: Indices) -> Indices:
        if self.are_fixed:
            return self._offsets
        return np.asarray(np.clip(self._offsets + self._relative * positions[self.variables], 0, self._last))
