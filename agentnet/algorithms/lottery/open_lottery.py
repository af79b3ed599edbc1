"""The lottery of a problem that is one linear program."""

from collections.abc import Sequence

import numpy as np

from agentnet.algorithms.linear.accuracy import check_floors, narrowed, polished, suits_floats
from agentnet.algorithms.linear.encoding import Encoding
from agentnet.algorithms.linear.highs import Highs, Imprecise
from agentnet.algorithms.linear.optimum import Optimiser
from agentnet.algorithms.linear.searches import search_by_highs, search_by_scip, stoppable_search
from agentnet.algorithms.lottery.look_alikes import Merger, kinds_in
from agentnet.algorithms.lottery.master import Column, Master
from agentnet.algorithms.lottery.rotation import rotated
from agentnet.algorithms.lottery.rounding import NEAR, Rounding, mixture
from agentnet.algorithms.lottery.tickets import check_size, tidied
from agentnet.model.criteria import LEXIMIN
from agentnet.model.values.numbers import Floats
from agentnet.protocol.findings import Tickets
from agentnet.protocol.passes import Run, Script

WIDEST_SPAN = 1e9


class OpenLottery:
    """It works in floats. The optimum in real amounts is taken apart into decisions, and `Master` mends any rest."""

    def __init__(self, run: Run, encoding: Encoding) -> None:
        self._run, self._encoding = run, encoding
        self._kinds = kinds_in(encoding.program, encoding.owners)
        self._merger = Merger(encoding.program, encoding.owners, self._kinds)
        self._program = narrowed(self._merger.program)
        self._chances: list[float] = []
        self._points: list[Floats] = []
        self._master: Master[Floats] | None = None

    def solve(self) -> Script[bool]:
        """False if there is no decision."""
        program = self._program
        if program.is_integer.any() and not suits_floats(program, span=WIDEST_SPAN):
            raise Imprecise  # a mean of decisions, or a priced total, would have no digits left for its small terms
        optimiser = Optimiser(program.relaxed())
        relaxed = optimiser.solve(LEXIMIN)
        if relaxed is None:
            return False
        self._scales = optimiser.scales
        for chance, point in mixture(program, relaxed, optimiser.scales):
            self._add(chance, point)
        if sum(self._chances) >= 1 - 10 * NEAR:
            mean = np.average(self._points, axis=0, weights=self._chances)
            check_floors(program, mean, program.standings(relaxed))
            return True
        self._rounding = Rounding(program, optimiser.scales)
        if not self._points:
            first = self._search(0 * relaxed)
            if first is None:
                return False
            self._add(1, first)
        columns = [(point, program.standings(point)) for point in self._points]
        spreads = program.of_agents(program.row_sizes(optimiser.scales)) - program.agents.constants
        self._master = Master(columns, program.agents, np.array(self._chances), spreads)
        yield from self._master.solve(self._better, program.standings(relaxed))
        return True

    def _add(self, chance: float, point: Floats) -> None:
        self._chances.append(chance)
        self._points.append(self._polished(point))
        self._run.best.tickets = self.tickets

    def _better(self, prices: Floats, total: float) -> Script[Sequence[Column[Floats]]]:
        yield from ()  # an oracle is a script, but this one needs no pass among the agents
        program = self._program
        objective = program.priced_total(prices)
        least = total - float(prices @ program.agents.constants)
        point = self._rounding.dive(objective, least)
        if point is None:
            point = self._search(objective, least)
        if point is None:
            return []
        point = self._polished(point)
        return [(point, program.standings(point))]

    def _polished(self, point: Floats) -> Floats:
        return polished(self._merger.program.with_integers_at(point), point, self._scales)

    def _search(self, objective: Floats, least: float = -np.inf) -> Floats | None:
        """A solution whose objective exceeds the least. None if neither solver finds one."""
        program = self._program.with_at_least(objective, least)
        for search in (search_by_highs, search_by_scip):
            found = stoppable_search(search, self._run)(program, self._scales, objective, lambda point: None)
            point = None if found is None else self._with_best_amounts(found, objective)
            if point is not None and objective @ point > least:
                return point
        return None

    def _with_best_amounts(self, found: Floats, objective: Floats) -> Floats | None:
        """Its integer columns, with amounts found anew. A search may have passed the least by its tolerance alone."""
        convex = self._program.with_integers_at(found)
        highs = Highs(convex, self._scales)
        highs.aim_at(objective)
        if not highs.solve():
            return None
        point: Floats = highs.point().clip(convex.lower, convex.upper)
        return point + 0.0  # which turns -0.0 into 0.0

    def tickets(self) -> Tickets:
        master = self._master
        chances, points = (master.chances, master.decisions) if master else (np.array(self._chances), self._points)
        used = np.flatnonzero(chances > NEAR / 10)
        dealt = self._merger.dealt(np.array([points[each] for each in used]))
        shares, turned = rotated(chances[used] / chances[used].sum(), dealt, self._kinds, self._check_size)
        all_digits = not suits_floats(self._encoding.program)  # or a large utility would magnify the rounding
        return tidied(shares, self._encoding.variables.positions(turned, all_digits), all_digits)

    def _check_size(self, count: int) -> None:
        check_size(self._run, count, len(self._encoding.owners))
