"""The agent's side of a pass."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, Generic, TypeVar

from agentnet.planning.tree import Node
from agentnet.protocol.local import Local
from agentnet.protocol.messages import Begin, Decision, Report
from agentnet.protocol.node import NodeMachine
from agentnet.protocol.party import Party

T = TypeVar("T")
M = TypeVar("M", bound=NodeMachine)

STEP_EFFORT = 2_000  # what any step costs, in table cells
LONG_EFFORT = 200_000  # more would keep the event loop from its pings and status pages


class Duty(ABC, Generic[T]):
    """The agent runs a duty's machines until all have finished, at once if it has none, and then sends its report."""

    def __init__(self, party: Party, task: T, begin: Begin) -> None:
        self.party, self.task, self.private = party, task, begin.private
        if party.part.private and not party.registration.reveals:  # whatever the coordinator says
            self.private += party.part.private

    @property
    def machines(self) -> Sequence[NodeMachine]:
        return ()

    @abstractmethod
    def report(self) -> Report: ...

    @classmethod
    def effort(cls, task: Any, nodes: Sequence[Node]) -> int:
        """Roughly the most work that one step can take, in table cells. Long steps run off the event loop."""
        return sum([STEP_EFFORT + node.cells() for node in nodes])

    def decision(self, utility: float | None, scores: Sequence[float] = ()) -> Decision:
        """As much of the party's present positions and their utility as it lets the coordinator know."""
        party = self.party
        shared = party.positions.copy()
        for name in self.private:
            shared.pop(name, None)
        return Decision(True, shared, utility if party.registration.reveals else None, list(scores))


class TreeDuty(Duty[T], Generic[T, M]):
    """A machine for each of the agent's nodes. What they choose becomes the party's decision."""

    def __init__(self, party: Party, task: T, begin: Begin) -> None:
        super().__init__(party, task, begin)
        local = self.local()
        self._machines = [self.machine(node, local) for node in begin.nodes]

    @property
    def machines(self) -> Sequence[M]:
        return self._machines

    def local(self) -> Local:
        return Local(self.party.factors)

    @abstractmethod
    def machine(self, node: Node, local: Local) -> M: ...

    def chosen(self) -> dict[str, int] | None:
        """None if the nodes found no assignment. A variable that no node holds takes its first open value."""
        found = dict.fromkeys(domains := self.party.part.domains, 0)
        for machine in self._machines:
            if not machine.feasible:
                return None
            found |= machine.positions
        return found if len(found) == len(domains) else {name: found[name] for name in domains}

    def report(self) -> Report:
        if (chosen := self.chosen()) is None:
            return Decision(feasible=False)
        self.party.positions = chosen
        scores = [each.score for each in self._machines if each.score is not None]
        return self.decision(self.party.checked_score(), scores)
