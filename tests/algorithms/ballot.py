"""A toy algorithm that follows the guide in docs/architecture.md: a ballot of all assignments goes round the agents."""

import itertools
import math

from agentnet.planning.tree import Draft, number
from agentnet.protocol.acceptance import Accepts
from agentnet.protocol.algorithm import Algorithm, Implementation
from agentnet.protocol.duty import TreeDuty
from agentnet.protocol.local import Local
from agentnet.protocol.messages import Message, NodeMessage, Report, Task
from agentnet.protocol.node import NodeMachine
from agentnet.protocol.passes import Solution, ask

# 1. Its messages.


class Vote(Message, Task):
    candidates: list[dict[str, int]]


class Ballot(Message, NodeMessage):
    kind = "UTIL"

    marks: list[list[float]]


class Count(Message, Report):
    winner: int | None


# 2. Its agent side.


class Voter(NodeMachine):
    def __init__(self, node, local, marks):
        super().__init__(node, local)
        self.marks, self.heard = marks, not node.children

    def receive(self, source, message):
        self.marks, self.heard = [sorted(own + theirs) for own, theirs in zip(self.marks, message.marks)], True

    def act(self):
        self.finished = self.heard
        return [(self.node.parent, Ballot(self.marks))] if self.finished and self.node.parent else []


class VoteDuty(TreeDuty):
    def machine(self, node, local):
        wholes = local.factors[: len(self.party.registration.wholes)]
        fixed = [Local(local.factors, {name: (at,) for name, at in each.items()}) for each in self.task.candidates]
        return Voter(node, local, [sorted(float(each.section(factor, {})) for factor in wholes) for each in fixed])

    def report(self):
        (voter,) = self.machines
        best = max(voter.marks)
        return Count(None if voter.node.parent or -math.inf in best else voter.marks.index(best))


# 3. Its coordinator side.


def ballot(run, agents, goal):
    domains, chain = run.census.domains, []
    places = itertools.product(*(range(len(values)) for values in domains.values()))
    candidates = [dict(zip(domains, each)) for each in places]
    for agent in agents:
        chain = [Draft(agent, (), children=chain)]
    counts = yield from ask(run.over(number(chain, {}), Vote(candidates)), Count)
    winner = counts[agents[-1]].winner
    return None if winner is None else Solution(candidates[winner], {}, [])


# 4. What goes into the table.


def load():
    return Implementation(ballot, {Vote: VoteDuty}, [Ballot, Count])


BALLOT = Algorithm("ballot", load, Accepts(disclosure="tables"))
