"""Which units a relaxation should keep first."""

import math
from collections.abc import Mapping

from agentnet.algorithms.prune.proof.coordinator.region import Region, Unit
from agentnet.welfare.goal import Goal

CAUTION = 0.15  # an agent is ranked under its mean, by this share of the way from there to its best


class Ranking:
    """Under leximin a unit's priority is the level at which it is expected to matter, and lower comes first."""

    def __init__(self, goal: Goal) -> None:
        self._by_terms = goal.criterion.is_total
        self._floor = -math.inf if goal.floor is None else goal.floor
        self._lowest_seen: dict[str, float] = {}
        self._near: dict[str, float] = {}
        self.margins: Mapping[str, float] = {}  # under prices, only terms whose variables are in doubt need keeping

    def note(self, utilities: Mapping[str, float]) -> bool:
        """An agent keeps the lowest value that it has had; ranking by the latest alone can cycle.

        Returns whether an agent is below the goal's floor for the first time.
        """
        fell = False
        for agent, utility in utilities.items():
            lowest = self._lowest_seen.get(agent, math.inf)
            self._lowest_seen[agent] = min(utility, lowest)
            fell |= utility < self._floor <= lowest
        return fell

    def priority(self, unit: Unit) -> float:
        if unit.outlook is None:
            if self._by_terms:  # few agents are near the floor, so it is left out until one falls below it
                return (
                    math.inf
                    if unit.holds_floor and self._lowest_seen.get(unit.agent, math.inf) >= self._floor
                    else -math.inf
                )
            # A requirement matters as soon as any utility that shares a variable with it does.
            return min([self._near.get(name, math.inf) for name in unit.variables()])
        best, typical = unit.outlook.best, unit.outlook.typical
        if math.isinf(best):  # too wide to survey, and so to keep
            return math.inf
        if self._by_terms:
            return max([self.margins.get(name, 0) for name in unit.variables()]) if self.margins else typical - best
        return min(typical - CAUTION * (best - typical), self._lowest_seen.get(unit.agent, math.inf))

    def hope(self, unit: Unit) -> float:
        """A level that it may well reach though it is dropped."""
        outlook = unit.outlook
        spread = outlook.best - outlook.typical if outlook and outlook.best < math.inf else 0
        return self.priority(unit) + 2 * CAUTION * spread

    def ordered(self, region: Region) -> list[Unit]:
        units = region.open_units()
        has_rules = any(unit.outlook is None for unit in units)
        self._near = {}
        for unit in units if has_rules and not self._by_terms else ():
            if unit.outlook:
                level = self.priority(unit)
                for name in unit.variables():
                    self._near[name] = min(level, self._near.get(name, math.inf))
        # Over one variable a utility adds no width, so no requirement should crowd it out.
        return sorted(
            units,
            key=lambda unit: (
                not (has_rules and len(unit.variables()) == 1),
                self.priority(unit),
                unit.outlook is None,
            ),
        )
