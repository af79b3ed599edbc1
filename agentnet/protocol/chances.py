"""The pass in which each agent checks every ticket of a lottery, and works out what it can expect."""

from collections.abc import Sequence

import numpy as np

from agentnet.model.fairness.draw import drawn
from agentnet.model.fairness.scores import scores_of
from agentnet.model.values.numbers import PLACES, plain
from agentnet.planning.tree import Node
from agentnet.protocol.duty import LONG_EFFORT, Duty
from agentnet.protocol.findings import Tickets
from agentnet.protocol.messages import Begin, Message, Report, Task
from agentnet.protocol.passes import Pass, Run, Script, ask


class Expect(Message, Task):
    probabilities: list[float]
    positions: dict[str, list[int]]


class Expected(Message, Report):
    utility: float | None


class ExpectDuty(Duty[Expect]):
    def report(self) -> Expected:
        party, chances = self.party, self.task.probabilities
        party.set_price(None)
        own = drawn(party.own, party.part.draw or "") if party.is_scaled else party.part
        mean = float(scores_of(own, self.task.positions, len(chances)) @ np.array(chances))
        is_told = own.utility and party.registration.reveals
        return Expected(plain(round(own.sign * mean, PLACES)) if is_told else None)

    @classmethod
    def effort(cls, task: Expect, nodes: Sequence[Node]) -> int:
        return LONG_EFFORT


def expectations(run: Run, tickets: Tickets) -> Script[dict[str, float]]:
    begins = {
        name: Begin(Expect(tickets.probabilities, {each: tickets.positions[each] for each in agent.domains}), [])
        for name, agent in run.registered.agents.items()
    }
    reports = yield from ask(Pass([], begins), Expected)
    return {name: each.utility for name, each in reports.items() if each.utility is not None}
