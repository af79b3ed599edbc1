"""Where the incumbent could still become fairer. A level is *open* unless it is proven or its agent's own best."""

from collections.abc import Sequence

from agentnet.algorithms.central.model import Model
from agentnet.algorithms.central.search import Search
from agentnet.algorithms.central.standings import Standing
from agentnet.encoding.forms import Form, scaled, total
from agentnet.model.values.numbers import SCALE


class OpenLevels:
    """`standings` are those that differ between decisions. `proven` counts the worst-off who can gain nothing."""

    def __init__(self, search: Search) -> None:
        self.standings = [each for each in search.standings if each.whole.weights]
        self.proven = 0
        self._search = search

    @property
    def step(self) -> int:
        """The least by which a level can rise."""
        return max(1, int(min(each.unit for each in self.standings) * SCALE))

    def rising(self) -> list[tuple[int, Standing]]:
        """The standings that might gain, with their levels, from the lowest up."""
        search = self._search
        assert search.best is not None
        if self.proven >= len(search.vector):
            return []
        levels = [(each.level_in(search.best), each) for each in self.standings]
        still_open = [(level, each) for level, each in levels if search.vector[self.proven] <= level < each.ceiling]
        return sorted(still_open, key=lambda pair: pair[0])

    def lowest(self) -> int | None:
        levels = self.rising()
        return levels[0][0] if levels else None

    def least_for(self, standing: Standing, level: int, floor: int) -> int:
        """The least whole that a standing must have for all at or above the level to reach the floor.

        One below the level keeps what it has, and one that cannot reach the floor gets its own best.
        """
        assert self._search.best is not None
        now = standing.whole_in(self._search.best)
        if standing.level(now) < level:
            return now
        return min(standing.high, max(standing.low, standing.least(floor)))

    def total_in(self, model: Model) -> Form:
        """The sum of all utilities, as an objective for that model."""
        return model.guide(total(scaled(each.whole, each.unit * each.count) for each in self.standings))


def rivals(standings: Sequence[Standing], level: int) -> Sequence[Standing]:
    """Those that could be on either side of the level. Agents of a lower priority are far above all of them."""
    return [each for each in standings if each.level(each.low) <= level < each.ceiling] or standings
