"""Which scale a trial should take, if any."""

import math
from collections.abc import Sequence

from agentnet.algorithms.prune.proof.coordinator.region import Unit
from agentnet.algorithms.prune.proof.coordinator.table_limit import items_of
from agentnet.algorithms.prune.proof.messages import Outlook
from agentnet.planning.tree import Tree
from agentnet.welfare.packed import Scale, scale_from

INTEGER_CELLS = 300  # per node; past this, Python's integers are too slow


class Scales:
    """For the units that are kept in one tree. There are none unless all their utilities are whole numbers."""

    def __init__(self, kept: Sequence[Unit], tree: Tree, floor: float | None) -> None:
        outlooks = [unit.outlook for unit in kept if unit.outlook]
        bottoms = [each.bottom for each in outlooks if each.bottom is not None]
        suits = len(bottoms) == len(outlooks) and not any([item.kind == "equation" for item in items_of(kept)])
        self._outlooks: list[Outlook] = outlooks if suits else []
        self._floor = math.ceil(max(min(bottoms, default=0), -math.inf if floor is None else floor))
        self._highest = int(max([each.best for each in self._outlooks], default=0))
        self._cells_per_node = sum([node.cells() for node in tree]) / max(1, len(tree))

    def reaching(self, needed: float) -> Scale | None:
        """The quickest that tells levels apart up to that one, from the floor or at least from the likely lowest."""
        if not self._outlooks:
            return None
        forms: list[tuple[int, int | None]] = [(self._floor, 1), (self._floor, 2)]
        if needed < self._highest:  # an optimum seldom leaves anyone under the lowest mean, so a bound loses little
            forms.append((max(self._floor, math.floor(min([each.typical for each in self._outlooks]))), 2))
        if self._cells_per_node <= INTEGER_CELLS:
            forms.append((self._floor, None))
        scales = (self._scale(*form) for form in forms)
        return next((each for each in scales if each and each.top >= min(needed, self._highest)), None)

    def _scale(self, bottom: int, floats: int | None) -> Scale | None:
        return scale_from(self._floor, bottom, self._highest, len(self._outlooks), floats)
