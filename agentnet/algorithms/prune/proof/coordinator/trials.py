"""The coordinator's side of a trial: a DPOP pass over some of a region's units."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from agentnet.algorithms.dpop.messages import Dpop
from agentnet.algorithms.prune.proof.coordinator.region import Region, Unit
from agentnet.algorithms.prune.proof.coordinator.scales import Scales
from agentnet.algorithms.prune.proof.coordinator.table_limit import items_of
from agentnet.algorithms.prune.proof.messages import Trial, Verdict
from agentnet.model.criteria import LEXIMIN, SUM
from agentnet.planning.elimination import Order
from agentnet.planning.narrow import draft_narrow
from agentnet.planning.tree import number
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
        self._region, self._units, self._memory = region, units, memory
        self._tree = number(draft_narrow(items_of(units), order, region.sizes), region.sizes)
        self._scales = Scales(() if region.by_terms else units, self._tree, region.floor)
        self.work = sum([NODE_WORK + node.cells() for node in self._tree])

    def graded(self, needed: float) -> Script[Outcome | None]:
        return self._run(self._scales.reaching(needed), grades=True)

    def exact(self) -> Script[Outcome | None]:
        return self._run(self._scales.reaching(math.inf))

    def _run(self, scale: Scale | None, grades: bool = False) -> Script[Outcome | None]:
        region, by_terms = self._region, self._region.by_terms
        goal = Goal.of(SUM if by_terms else LEXIMIN, region.floor)
        method = scale or Dpop(goal, max(self._memory, 2**20), by_terms)
        scored = {unit.agent for unit in self._units if unit.outlook and not by_terms}
        mini_buckets = {unit.agent: unit.items[0].scope for unit in self._units if unit.is_mini_bucket}
        begins: dict[str, Begin] = {}
        for node in self._tree:
            if (agent := node.agent) not in begins:
                task = Trial(method, grades, agent in scored, mini_buckets.get(agent, ()), *region.view(agent))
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
