"""An agent: it keeps its part to itself and does its duty in the current pass."""

from collections.abc import Iterable
from typing import Any

from msgspec import Struct
from msgspec.structs import replace

from agentnet.model.answers.result import Status
from agentnet.model.errors import InputError, RunError
from agentnet.model.fairness.standing import Footing
from agentnet.model.options import openness
from agentnet.model.problem import as_written
from agentnet.model.values.numbers import plain
from agentnet.planning.shapes import Registration
from agentnet.planning.tree import Node
from agentnet.protocol.algorithm import Repertoire
from agentnet.protocol.declaration import Declaration
from agentnet.protocol.duty import Duty
from agentnet.protocol.messages import COORDINATOR, Begin, Done, Envelope, Finish, NodeMessage, Phase
from agentnet.protocol.node import NodeMachine
from agentnet.protocol.party import Party, moved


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
    __slots__ = (
        *("_balance", "_duty", "_early", "_nodes", "_open", "_party", "_received", "_repertoire"),
        *("finish", "number", "operations", "part", "sent", "trespassers"),
    )

    def __init__(self, party: Party, repertoire: Repertoire) -> None:
        self.part, self._party, self._repertoire = party.own, party, repertoire
        self.trespassers: list[str] = []  # senders that the plan did not link to their targets; their mail is dropped
        self.sent: dict[str, int] = {}
        self.operations = self._received = 0
        self.number = 0
        self.finish: Finish | None = None
        self._balance = 0
        self._duty: Duty[Any] | None = None  # until it has been reported on
        self._nodes: dict[int, NodeMachine] = {}
        self._open = 0
        self._early: list[Envelope] | None = None

    @property
    def registration(self) -> Registration:
        return self._party.registration

    @property
    def execution(self) -> str:
        """What tells the secret computation that it has seen through from any other. Empty if there is none."""
        return self._party.sealed.execution if self._party.sealed else ""

    def declare(self, declaration: Declaration) -> None:
        """Say what it is to tell the trustees, if the run is secret."""
        self._party.declaration = declaration

    def step(self, inbox: Iterable[Envelope]) -> list[Envelope]:
        try:
            return self._step(inbox)
        except InputError as error:
            error.path = as_written(error.path, self._party.part.places)
            raise

    def _step(self, inbox: Iterable[Envelope]) -> list[Envelope]:
        woken: dict[int, NodeMachine] = {}
        for envelope in inbox:
            self._take(envelope, woken)
        outbox, name, sent = [], self.part.name, self.sent
        for source, machine in woken.items():
            if machine.finished:
                continue
            before = machine.work
            for neighbour, body in machine.act():
                outbox.append(Envelope(name, recipient := neighbour.agent, self.number, body, source, neighbour.id))
                if recipient != COORDINATOR:
                    self._balance += 1
                    if recipient != name:
                        sent[body.kind] = sent.get(body.kind, 0) + 1
            self.operations += machine.work - before
            self._open -= machine.finished
        if not self._open and self._duty:
            outbox.append(Envelope(name, COORDINATOR, self.number, self._done(self._duty)))
        return outbox

    def _done(self, duty: Duty[Any]) -> Done:
        self._duty, largest = None, 0
        for machine in self._nodes.values():
            largest = max(largest, machine.largest_table())
        report = duty.report()
        return Done(report, largest, self.sent.copy(), self._party.doubts)

    def _take(self, envelope: Envelope, woken: dict[int, NodeMachine]) -> None:
        body = envelope.body
        if envelope.sender != COORDINATOR or isinstance(body, NodeMessage):
            if envelope.number == self.number:
                self._deliver(envelope, woken)
            elif envelope.number > self.number:
                self._early = self._early or []
                self._early.append(envelope)  # a neighbour heard of the pass first
        elif isinstance(body, Begin):
            self._start(envelope.number, body)
            woken.clear()
            woken |= self._nodes
            if early := self._early:
                self._early = None
                for waiting in early:
                    self._take(waiting, woken)
        elif isinstance(body, Finish):
            self._conclude(envelope.number, body)
            woken.clear()

    def _deliver(self, envelope: Envelope, woken: dict[int, NodeMachine]) -> None:
        machine, body = self._nodes.get(envelope.target), envelope.body
        if not machine or machine.sender(envelope.source) != envelope.sender or not isinstance(body, NodeMessage):
            return self.trespassers.append(envelope.sender)
        self._balance -= envelope.sender != COORDINATOR
        self._received += envelope.sender != self.part.name
        if not machine.finished:
            machine.receive(envelope.source, body)
            woken[envelope.target] = machine

    def _start(self, number: int, begin: Begin) -> None:
        if number <= self.number:  # or else messages of two passes could be taken for one's
            raise RunError(f"agent {self.part.name!r} refuses to begin pass {number} after pass {self.number}")
        self.number, self._balance, self.finish, self._party.sealed = number, 0, None, None
        self._duty, self._nodes = None, {}  # the old pass is over even if starting this one is interrupted
        (duty, needed), allowed = self._repertoire.duty_for(begin.task), self._party.registration.disclose
        if needed != allowed and openness(needed) > openness(allowed):
            raise RunError(
                f"agent {self.part.name!r} refuses a task that takes --disclose {needed}: it allows {allowed}"
            )
        self._duty = duty(self._party, begin.task, begin)
        for machine in self._duty.machines:
            self._nodes[machine.node.id] = machine
        self._open = len(self._nodes)

    def _conclude(self, number: int, finish: Finish) -> None:
        party = self._party
        if party.sealed or "secret" in (finish.disclosed, party.registration.disclose):
            finish = self._as_it_saw(finish)
        self.number, self.finish, self._duty = max(number, self.number), finish, None
        known = moved(finish.positions, party.own, party.part)  # but not those held
        if finish.status in ("optimal", "feasible") and len(party.positions | known) < len(self.part.domains):
            party.positions = self._repertoire.alone(party, known)
        party.positions |= known

    def _as_it_saw(self, finish: Finish) -> Finish:
        """The coordinator cannot know a secret decision. To try the one that it names would tell it of the terms."""
        sealed, name = self._party.sealed, self.part.name
        if finish.status == "unknown":
            return replace(finish, positions={})
        if sealed is None:
            raise RunError(f"agent {name!r} has restarted, and nobody else knows its share of a secret decision")
        status: Status = "optimal" if sealed.feasible else "infeasible"
        footing = self._party.footing or Footing()
        return Finish(status, {}, [], finish.notes, "secret", sealed.trustees, footing.draw, footing.remember)

    def outcome(self) -> dict[str, Any]:
        """The agent's own share of a finished run."""
        assert self.finish is not None
        party = self._party
        share: dict[str, Any] = {"name": self.part.name, "assignment": {}, "utility": None}
        if self.finish.status in ("optimal", "feasible"):
            values = party.values(party.positions)
            share["assignment"] = {name: values[name] for name in self.part.domains if name in values}
            if (score := party.own_score(party.checked_score())) is not None:
                share["utility"] = plain(self.part.sign * score)
            if self.part.aim:
                share["aim"] = party.aim_value()
        return share

    @property
    def phase(self) -> Phase:
        return "done" if self.finish else "solving" if self.number else "waiting"

    def activity(self) -> Activity:
        work = sum([machine.work for machine in self._nodes.values()])
        return Activity(self.part.name, self.phase, self.number, work, self._balance, dict(self.sent), self._received)

    def _view(self, machine: NodeMachine) -> dict[str, Any]:
        view, live = machine.view(), machine.local.live
        view["context"] = self._party.values(
            {name: live[name][at] if name in live else at for name, at in view["context"].items()}
        )
        for key in view.keys() & {"lower", "upper"}:
            view[key] = [plain(self.part.sign * value) for value in view[key]]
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
