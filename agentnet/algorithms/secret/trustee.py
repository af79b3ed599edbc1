"""A trustee's node: it gathers the shares, runs the program a round at a time, and answers each agent."""

from collections import deque
from typing import Any

import numpy as np
from numpy.typing import NDArray

from agentnet.algorithms.secret.circuits import WORD
from agentnet.algorithms.secret.messages import Answer, Gates, Key, Plan, Tables
from agentnet.algorithms.secret.planner import TRUSTEES
from agentnet.algorithms.secret.program import Program, Rounds
from agentnet.algorithms.secret.sharing import KEY_BYTES, Bytes, Masks, Shared
from agentnet.planning.census import cells
from agentnet.planning.tree import Node
from agentnet.protocol.local import Local
from agentnet.protocol.messages import NodeMessage
from agentnet.protocol.node import NodeMachine, Outgoing

POSITION = np.dtype("<u4")


class Trustee(NodeMachine):
    def __init__(self, node: Node, plan: Plan, key: bytes) -> None:
        super().__init__(node, Local(()))
        self._plan, self._key = plan, key
        self._neighbours = {each.id: each for each in node.children}
        self._inputs_by_node: dict[int, list[int]] = {each: [] for each in self._neighbours if each >= TRUSTEES}
        for number, step in enumerate(plan.steps):
            if not step.sources:
                self._inputs_by_node[step.node].append(number)
        self._awaited = set(self._inputs_by_node)
        self._inputs: dict[int, Shared] = {}
        self._program = Program(plan, self._inputs)
        self._masks: Masks | None = None
        self._rounds: Rounds[None] | None = None
        self._keyed = False
        self._sent, self._forms = np.empty(0, np.uint8), list[tuple[np.dtype[Any], tuple[int, ...], int]]()
        self._received: deque[Bytes] = deque()

    def receive(self, source: int, message: NodeMessage) -> None:
        from_next = source == (self.node.id + 1) % TRUSTEES
        if isinstance(message, Gates) and from_next:
            self._received.append(message.data)
        elif isinstance(message, Key) and from_next and message.data.nbytes == KEY_BYTES and not self._masks:
            self._masks = Masks(self._key, message.data.tobytes())
        elif isinstance(message, Tables) and source in self._awaited:
            steps = {number: self._plan.steps[number] for number in self._inputs_by_node[source]}
            counts = [cells(step.scope, self._plan.sizes) for step in steps.values()]
            if message.data.dtype != np.uint8 or message.data.shape != (2, 8 * sum(counts)):
                raise self.unexpected(source, message)
            self._awaited.remove(source)
            for (number, step), words in zip(steps.items(), np.split(message.data.view(WORD), np.cumsum(counts), 1)):
                self._inputs[number] = words.reshape(2, *[self._plan.sizes[name] for name in step.scope], 1)
        else:
            raise self.unexpected(source, message)

    def act(self) -> Outgoing:
        before, outgoing = self._neighbours[(self.node.id - 1) % TRUSTEES], Outgoing()
        if not self._keyed:
            self._keyed = True
            outgoing.append((before, Key(np.frombuffer(self._key, np.uint8))))
        while self._masks and not self._awaited and (self._received or not self._rounds):
            try:
                if self._rounds:
                    thirds = self._rounds.send(self._products(self._received.popleft()))
                else:
                    thirds = next(rounds := self._program.run())
                    self._rounds = rounds
            except StopIteration:
                self.finished = True
                return outgoing + self._answers(self._masks)
            outgoing.append((before, Gates(self._hidden(thirds, self._masks))))
        return outgoing

    def _hidden(self, thirds: list[NDArray[Any]], masks: Masks) -> Bytes:
        self._forms = [(each.dtype, (2, *each.shape), each.nbytes) for each in thirds]
        self._sent = masks.hide(np.concatenate([each.ravel().view(np.uint8) for each in thirds]))
        self.work += len(self._sent)
        thirds.clear()
        return self._sent

    def _products(self, received: Bytes) -> list[Shared]:
        if received.shape != self._sent.shape or received.dtype != np.uint8:
            raise self.unexpected((self.node.id + 1) % TRUSTEES, Gates(received))
        products, start = [], 0
        for kind, shape, size in self._forms:
            both = np.concatenate([self._sent[start : start + size], received[start : start + size]])
            products.append(both.view(kind).reshape(shape))
            start += size
        return products

    def _answers(self, masks: Masks) -> Outgoing:
        """An agent is told of the variables in its own inputs, and of no others."""
        answers = Outgoing()
        for node, numbers in self._inputs_by_node.items():
            names = sorted({name for number in numbers for name in self._plan.steps[number].scope})
            third = np.array([self._program.feasible[0] & 1, *map(self._program.position, names)], POSITION)
            answers.append((self._neighbours[node], Answer(masks.hide(third.view(np.uint8)))))
        return answers

    def largest_table(self) -> int:
        return max([cells(step.scope, self._plan.sizes) for step in self._plan.steps], default=0)
