"""The coordinator's side of a trial: a DPOP pass over some of a region's units."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from msgspec.structs import replace

from agentnet.algorithms.dpop.messages import Dpop
from agentnet.algorithms.prune.proof.coordinator.region import Region, Unit
from agentnet.algorithms.prune.proof.coordinator.scales import Scales
from agentnet.algorithms.prune.proof.coordinator.table_limit import items_of, still_open
from agentnet.algorithms.prune.proof.messages import Trial, Verdict
from agentnet.planning.elimination import Order
from agentnet.planning.narrow import draft_narrow
from agentnet.planning.tree import number
from agentnet.planning.widening import in_the_same_order
from agentnet.protocol.messages import Begin
from agentnet.protocol.passes import Pass, Script, ask
from agentnet.welfare.goal import Goal
from agentnet.welfare.packed import Scale

NODE_WORK = 2_000


class Outcome(NamedTuple):
    """`utilities` are those of the units that took part. Under sum there is only their `total`."""

    positions: dict[str, int]
    utilities: dict[str, float]
    grades: dict[str, list[float]]
    total: int
    scale: Scale | None


class Trials:
    """Each gives None if the units allow no assignment."""

    def __init__(self, region: Region, units: Sequence[Unit], order: Order, memory: int) -> None:
        self._region, self._units, self._order, self._memory = region, units, order, memory
        self._tree = number(draft_narrow(items_of(units), order, region.sizes), region.sizes)
        self._scales = Scales(() if region.by_terms else units, self._tree, region.floor)
        self.work = sum([NODE_WORK + node.cells() for node in self._tree])

    def graded(self, needed: float) -> Script[Outcome | None]:
        return self._run(self._scales.reaching(needed), grades=True)

    def exact(self, worst: float) -> Script[Outcome | None]:
        if scale := self._scales.narrowing(worst):
            outcome = yield from self._in_two_steps(scale)
            # It counts all levels up to its bottom alike.
            if outcome is None or scale.bottom == scale.floor or min(outcome.utilities.values()) > scale.bottom:
                return outcome
        return (yield from self._in_one_step())

    def _in_one_step(self) -> Script[Outcome | None]:
        return self._run(self._scales.reaching(math.inf))

    def _in_two_steps(self, scale: Scale) -> Script[Outcome | None]:
        """All optima agree on what a short scale puts beyond doubt. Only its ties need all levels."""
        first = yield from self._run(scale, narrows=True)
        if first is None or len(first.positions) == len(self._order):
            return first
        region = self._region.branch()
        for name, position in first.positions.items():
            region.restrict(name, [position])
        units = [replace(unit, items=items) for unit in self._units if (items := still_open(unit.items, region.sizes))]
        order = in_the_same_order(self._order, [item.scope for item in items_of(units)], region.sizes)
        second = yield from Trials(region, units, order, self._memory)._in_one_step()
        assert second is not None
        return second._replace(
            positions=first.positions | second.positions, utilities=first.utilities | second.utilities
        )

    def _run(self, scale: Scale | None, grades: bool = False, narrows: bool = False) -> Script[Outcome | None]:
        region, by_terms = self._region, self._region.by_terms
        method = scale or Dpop(Goal("sum" if by_terms else "leximin", region.floor), max(self._memory, 2**20), by_terms)
        scored = {unit.agent for unit in self._units if unit.outlook and not by_terms}
        mini_buckets = {unit.agent: unit.items[0].scope for unit in self._units if unit.is_mini_bucket}
        begins: dict[str, Begin] = {}
        for node in self._tree:
            if (agent := node.agent) not in begins:
                task = Trial(method, grades, narrows, agent in scored, mini_buckets.get(agent, ()), *region.view(agent))
                begins[agent] = Begin(task, [])
            begins[agent].nodes.append(node)
        outcome, total = Outcome({}, {}, {}, 0, scale), 0
        for agent, verdict in (yield from ask(Pass(self._tree, begins), Verdict)).items():
            if not verdict.feasible:
                return None
            for name, place in verdict.positions.items():
                outcome.positions[name] = region.positions(name)[place]
            outcome.grades.update(verdict.grades)
            total += verdict.total
            if verdict.utility is not None:
                outcome.utilities[agent] = verdict.utility
        return outcome._replace(total=total)
