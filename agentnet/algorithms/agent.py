"""An agent: it keeps its part to itself and hosts its nodes of the current pass."""

from collections.abc import Callable, Iterable
from typing import Any

from msgspec import Struct

from agentnet.algorithms.alone import best_response
from agentnet.algorithms.dpop import DpopNode
from agentnet.algorithms.local import Local
from agentnet.algorithms.messages import (
    COORDINATOR,
    KINDS,
    Begin,
    Done,
    Dpop,
    Envelope,
    Finish,
    Phase,
    Search,
    Settle,
    Survey,
)
from agentnet.algorithms.node import NodeMachine
from agentnet.algorithms.search import SearchNode
from agentnet.algorithms.survey import Surveyor
from agentnet.algorithms.tally import TallyNode
from agentnet.model.numbers import plain
from agentnet.model.problem import Part
from agentnet.planning.factors import factorise
from agentnet.planning.tree import Node


class Activity(Struct, array_like=True, gc=False):
    """What an agent may tell anyone about its state. `work` and the balance count within pass `number`."""

    name: str
    phase: Phase
    number: int
    work: int
    unanswered: int
    sent: dict[str, int]
    received: int


class Agent:
    def __init__(
        self,
        part: Part,
        *,
        reveals: bool,
        checkpoint: Callable[[], None] = lambda: None,
        on_trespass: Callable[[str], None] = lambda sender: None,
    ) -> None:
        """`on_trespass` hears of a sender that the plan does not link to its target. The message is dropped."""
        self.part = part
        self._on_trespass = on_trespass
        factors, self.registration = factorise(part, reveals)
        self._local = Local(factors, checkpoint, {}, {})
        self.positions: dict[str, int] = {}
        self._sizes: dict[str, int] = {}
        self.sent: dict[str, int] = {}
        self.operations = self._received = 0
        self.forget_passes()

    def forget_passes(self) -> None:
        """A new coordinator numbers its passes afresh."""
        self.number = 0
        self.finish: Finish | None = None
        self._balance = 0
        self._begin: Begin | None = None
        self._nodes: dict[int, NodeMachine] = {}
        self._open = 0
        self._surveying = False
        self._early: list[Envelope] = []

    def step(self, inbox: Iterable[Envelope]) -> list[Envelope]:
        woken: dict[int, NodeMachine] = {}
        for envelope in inbox:
            self._take(envelope, woken)
        outbox = []
        name = self.part.name
        if self._surveying:
            self._surveying = False
            outbox.append(Envelope(name, COORDINATOR, self.number, self._survey()))
        for source, machine in woken.items():
            if machine.finished:
                continue
            self.operations -= machine.work
            outgoing = machine.act()
            self.operations += machine.work
            for neighbour, body in outgoing:
                outbox.append(Envelope(name, neighbour.agent, self.number, body, source, neighbour.id))
                self._balance += neighbour.agent != COORDINATOR
                if neighbour.agent not in (name, COORDINATOR):
                    kind = KINDS[type(body)]
                    self.sent[kind] = self.sent.get(kind, 0) + 1
            if machine.finished:
                self._open -= 1
                if not self._open:
                    outbox.append(Envelope(name, COORDINATOR, self.number, self._report()))
        return outbox

    def _take(self, envelope: Envelope, woken: dict[int, NodeMachine]) -> None:
        body = envelope.body
        if envelope.sender != COORDINATOR:
            if envelope.number == self.number:
                self._deliver(envelope, woken)
            elif envelope.number > self.number:
                self._early.append(envelope)  # a neighbour heard of the pass first
        elif isinstance(body, Begin):
            self._start(envelope.number, body)
            woken.clear()
            woken |= self._nodes
            early, self._early = self._early, []
            for waiting in early:
                self._take(waiting, woken)
        elif isinstance(body, Finish):
            self.number, self.finish, self._surveying = envelope.number, body, False
            if body.status in ("optimal", "feasible") and len(self.positions | body.positions) < len(self.part.domains):
                self.positions = best_response(self.registration, self._local, body.positions)
            self.positions |= body.positions
            woken.clear()

    def _deliver(self, envelope: Envelope, woken: dict[int, NodeMachine]) -> None:
        machine = self._nodes.get(envelope.target)
        if machine is None or machine.senders.get(envelope.source) != envelope.sender:
            return self._on_trespass(envelope.sender)
        self._balance -= 1
        self._received += envelope.sender != self.part.name
        if not machine.finished:
            machine.receive(envelope.source, envelope.body)
            woken[envelope.target] = machine

    def _start(self, number: int, begin: Begin) -> None:
        self.number, self._begin, self._balance, self.finish = number, begin, 0, None
        if isinstance(begin.task, Settle):
            self.positions |= begin.task.positions
        self._surveying = isinstance(begin.task, Survey)
        self._local = Local(self._local.factors, self._local.checkpoint, begin.live, begin.idle)
        self._nodes = {node.id: self._machine(node, begin) for node in begin.nodes}
        self._open = len(self._nodes)

    def _machine(self, node: Node, begin: Begin) -> NodeMachine:
        if isinstance(begin.task, Dpop):
            return DpopNode(node, self._local, begin.task)
        if isinstance(begin.task, Search):
            return SearchNode(node, self._local, begin.task)
        return TallyNode(node, self._local, self.score(self.positions))

    def _survey(self) -> Done:
        assert self._begin is not None and isinstance(self._begin.task, Survey)
        if not self._sizes:
            self._sizes = {name: len(each) for name, each in self.part.domains.items()} | self.registration.partial_sums
        surveyor = Surveyor(self._local, self._sizes, self._begin.task)
        return Done(surveyor.run(), findings=surveyor.findings, sent=dict(self.sent))

    def _report(self) -> Done:
        assert self._begin is not None
        done = Done(sent=dict(self.sent))
        found: dict[str, int] = {}
        for machine in self._nodes.values():
            machine.report(done)
            done.feasible &= machine.feasible
            found |= machine.positions
        task, live = self._begin.task, self._begin.live
        if isinstance(task, Dpop) and task.trial:
            if done.feasible and task.tells_utility:
                places = {name: found.get(name, 0) for name in self.part.domains}
                done.utility = self.score({name: live[name][at] if name in live else at for name, at in places.items()})
        elif done.feasible:
            if not isinstance(task, Settle):
                self.positions = {name: found.get(name, 0) for name in self.part.domains}
            done.positions = dict(self.positions)
            if self.registration.reveals:
                done.utility = self.score(self.positions)
            else:
                for name in self._begin.private:
                    del done.positions[name]
        return done

    def score(self, positions: dict[str, int]) -> float | None:
        """The utility of an assignment, with costs negated."""
        if not self.part.utility:
            return None
        fixed = self._local._replace(live={name: (at,) for name, at in positions.items()})
        return float(fixed.section(fixed.factors[0], {}))

    def outcome(self) -> dict[str, Any]:
        """The agent's own share of a finished run."""
        assert self.finish is not None
        share: dict[str, Any] = {"name": self.part.name, "assignment": {}, "utility": None}
        if self.finish.status in ("optimal", "feasible"):
            share["assignment"] = self._values(self.positions)
            if (score := self.score(self.positions)) is not None:
                share["utility"] = plain(score if self.part.objective == "max" else -score)
        return share

    def _values(self, positions: dict[str, int]) -> dict[str, Any]:
        """Another agent's variable can pass through a node, and only its position is known here."""
        domains = self.part.domains
        return {name: domains[name].values[at] if name in domains else f"#{at}" for name, at in positions.items()}

    @property
    def phase(self) -> Phase:
        return "done" if self.finish else "solving" if self._begin else "waiting"

    def activity(self) -> Activity:
        work = sum([machine.work for machine in self._nodes.values()])
        return Activity(self.part.name, self.phase, self.number, work, self._balance, dict(self.sent), self._received)

    def _view(self, machine: NodeMachine) -> dict[str, Any]:
        view = machine.view()
        live = self._local.live
        view["context"] = self._values(
            {name: live[name][at] if name in live else at for name, at in view["context"].items()}
        )
        for key in view.keys() & {"lower", "upper"}:
            view[key] = [plain(value if self.part.objective == "max" else -value) for value in view[key]]
        return {"id": machine.node.id, **placement([machine.node]), **view}

    def status(self) -> dict[str, Any]:
        """For the agent's own status page."""
        nodes = [self._view(machine) for machine in self._nodes.values()]
        return {
            "name": self.part.name,
            "phase": self.phase,
            **placement([machine.node for machine in self._nodes.values()]),
            "context": {name: value for node in nodes for name, value in node["context"].items()},
            **{key: nodes[-1][key] for key in ("lower", "upper") if nodes and key in nodes[-1]},
            "messages": {"sent": dict(self.sent), "received": self._received},
            "nodes": nodes,
        }


def placement(nodes: list[Node]) -> dict[str, Any]:
    """An agent's place in a tree, given its nodes from the bottom up. The highest node speaks for it."""
    parents = [node.parent.agent for node in nodes if node.parent and node.parent.agent != node.agent]
    return {
        "parent": parents[-1] if parents and nodes[-1].parent else None,
        "children": list(dict.fromkeys(c.agent for node in nodes for c in node.children if c.agent != node.agent)),
        "decided": [name for node in nodes for name in node.decided],
        "separator": list(nodes[-1].separator) if nodes else [],
    }


def effort(begin: Begin) -> int:
    """Roughly the most work that one step of the pass can take, in table cells."""
    if isinstance(begin.task, Survey):
        return 2_000 + 50_000 * (len(begin.task.factors) - 1)
    if isinstance(begin.task, Search):
        return sum([2_000 + 20 * node.options() + node.own_cells // 10 for node in begin.nodes])
    return sum([2_000 + node.cells() for node in begin.nodes])
