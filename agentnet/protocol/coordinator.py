"""The coordinator: it starts each pass, and knows that a pass is over when every agent in it has reported."""

from collections.abc import Iterable

from agentnet.model.answers.result import Stats
from agentnet.model.errors import InputError
from agentnet.model.options import Options
from agentnet.planning.census import Census
from agentnet.planning.shapes import Registration
from agentnet.planning.tree import Tree
from agentnet.protocol.agent import Activity
from agentnet.protocol.algorithm import Algorithm, Progress, Repertoire
from agentnet.protocol.course import Ending, stopped_early, to_the_end
from agentnet.protocol.hints import NO_HINTS, Hints
from agentnet.protocol.messages import COORDINATOR, Done, Envelope, NodeMessage, Report
from agentnet.protocol.passes import Pass, Reports, Run, Script, Solver
from agentnet.protocol.tally import Settle
from agentnet.protocol.venue import NOWHERE, Venue


class Coordinator:
    """Of one run. A party that restarts has lost its state, and may bring another utility, so that takes a new one."""

    def __init__(
        self,
        registrations: Iterable[Registration],
        repertoire: Repertoire,
        options: Options,
        venue: Venue = NOWHERE,
        hints: Hints = NO_HINTS,
    ) -> None:
        self._repertoire = repertoire
        self.run = Run(Census(registrations), options, venue, hints)
        self.number = 0
        self.tree: Tree = []
        self.ending: Ending | None = None
        self._script: Script[Ending]  # from the start
        self._stopping = False
        self._pass = Pass([], {})
        self._awaited: set[str] = set()
        self._reports: Reports = {}
        self._sent: dict[str, dict[str, int]] = {}
        self._largest_table = 0

    def start(self, solver: Solver | None = None) -> list[Envelope]:
        """A `solver` takes the place of the algorithm's own."""
        self.algorithm.check(self.run)
        self._script = to_the_end(self.run, solver or self._leading.solve)
        return self._advance(None)

    def step(self, envelope: Envelope) -> list[Envelope]:
        sender, body = envelope.sender, envelope.body
        if envelope.number != self.number or sender not in self._awaited:
            return []
        if not isinstance(body, Done):
            return self._hear(envelope, body) if isinstance(body, NodeMessage) else []
        self._awaited.remove(sender)
        self._reports[sender] = body.report
        if body.sent:
            self._sent[sender] = body.sent
        if body.doubts:
            self.run.notes.doubts[sender] = body.doubts
        self._largest_table = max(self._largest_table, body.largest_table)
        return [] if self._awaited else self._advance(self._reports)

    def _hear(self, envelope: Envelope, body: NodeMessage) -> list[Envelope]:
        if (own := self._pass.own) and own.sender(envelope.source) == envelope.sender:
            own.receive(envelope.source, body)
            return self._act()
        if self._pass.watch:
            self._pass.watch(envelope.source, body)
        return []

    def _act(self) -> list[Envelope]:
        if (own := self._pass.own) is None or own.finished:
            return []
        return [Envelope(COORDINATOR, to.agent, self.number, body, own.node.id, to.id) for to, body in own.act()]

    def takes_long(self, envelope: Envelope) -> bool:
        """Whether its `step` may."""
        return len(self._awaited) == 1 if isinstance(envelope.body, Done) else self._pass.own is not None

    def stop(self) -> list[Envelope]:
        """End with the best that is known. It may take one short pass more."""
        if self.ending or self._stopping:
            return []
        self._stopping = True
        self._script = stopped_early(self.run)
        return self._advance(None)

    def count(self, agent: str, sent: dict[str, int]) -> None:
        """Note the messages of an agent that has not reported, for a run that is stopped."""
        if sum(sent.values()) > sum(self._sent.get(agent, {}).values()):
            self._sent[agent] = sent

    @property
    def awaited(self) -> set[str]:
        return self._awaited

    @property
    def algorithm(self) -> Algorithm:
        """The one at work."""
        return self._repertoire[self.run.method.algorithm]

    @property
    def _leading(self) -> Algorithm:
        return self._repertoire.lottery if self.run.options.lottery else self.algorithm

    def progress(self, activities: Iterable[Activity]) -> Progress:
        work = messages = 0
        for activity in activities:
            messages += sum(activity.sent.values())
            work += activity.work if activity.number == self.number else 0
        joined = min(1.0, work / max(1, self._pass.work or sum([node.cells() for node in self.tree])))
        progress = self._leading.implementation.progress(self.run, joined)
        return progress or Progress(f"{self.run.method.algorithm}: {messages:,} messages")

    def _advance(self, reports: Reports | None) -> list[Envelope]:
        try:
            following: Pass = next(self._script) if reports is None else self._script.send(reports)
            while not following.begins:
                following = self._script.send({})
        except StopIteration as end:
            return self._finish(end.value)
        except InputError as error:
            error.path = self.run.as_written(error.path)
            raise
        task = following.task
        self.run.method.disclose(self._repertoire.duty_for(task)[1])
        self.number += 1
        if following.tree and not (self.tree and isinstance(task, Settle)):  # the tally's tree decides nothing
            self.tree = following.tree
        self._pass = following._replace(begins={})
        self._awaited = set(following.begins)
        self._reports = dict.fromkeys(following.begins, Report())  # in the plan's order, not in order of arrival
        begins = [Envelope(COORDINATOR, agent, self.number, begin) for agent, begin in following.begins.items()]
        return begins + self._act()

    def _finish(self, ending: Ending) -> list[Envelope]:
        stats = ending.result.stats = Stats(largest_table=self._largest_table)
        stats.price_rounds = self.run.method.price_rounds or None
        for sent in self._sent.values():
            for kind, count in sent.items():
                stats.messages[kind] = stats.messages.get(kind, 0) + count
        self.ending, self._awaited = ending, set()
        self.number += 1
        return []
