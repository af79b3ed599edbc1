"""An agent's tables as the words that it shares."""

import numpy as np

from agentnet.algorithms.secret.circuits import WORD
from agentnet.algorithms.secret.messages import Role
from agentnet.model.values.numbers import SCALE, Floats
from agentnet.model.values.ratios import Ratios

ONES = ~np.uint64(0)


class Words:
    """Nothing here raises, since that would show.

    It notes `is_too_large`, and for nested limits `suits` and `allows`.
    """

    def __init__(self, summands: int) -> None:
        self._middle = (2**64 - 2) // max(1, summands) // 2
        self.most = self._middle // SCALE
        self.is_too_large, self.suits, self.allows = False, True, True

    def of(self, levels: Floats, role: Role, balanced_at: int) -> np.ndarray:
        """`balanced_at` is the only sum that a balance may allow."""
        if role == "table":
            return self._levels(levels)
        allowed = levels > -np.inf
        if role == "balance":
            self.suits &= np.flatnonzero(allowed).tolist() == [balanced_at]
            return np.empty(0, WORD)
        self.allows &= bool(allowed.any())
        if role == "limit":
            self.suits &= bool((allowed[1:] <= allowed[:-1]).all())
            return np.where(allowed[1:], ONES, np.uint64(0))
        words = self._levels(levels)
        useful = np.arange(1, len(words)) <= words.argmax()
        self.suits &= bool((allowed[0] or not allowed.any()) and (words[1:] > words[:-1])[useful].all())
        return np.where(useful[:, None], np.stack([words[:-1], ~words[1:]], -1), ONES).ravel()

    def flags(self) -> np.ndarray:
        return np.where([self.suits, self.suits and self.allows], ONES, np.uint64(0))

    def _levels(self, levels: Floats) -> np.ndarray:
        """Billionths above the middle of a range so narrow that no total can pass 64 bits."""
        finite = np.isfinite(levels)
        fitting = finite & (abs(levels) < self.most)
        self.is_too_large |= bool((finite != fitting).any())
        wholes = Ratios.of_cells(np.where(fitting, levels, 0)).nearest_whole(SCALE).astype(np.int64)
        return np.where(finite, wholes.view(WORD) + np.uint64(self._middle), np.where(levels > 0, ONES, np.uint64(0)))
