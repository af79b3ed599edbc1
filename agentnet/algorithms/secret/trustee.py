"""A trustee's node: it gathers the shares, runs the program a round at a time, and answers each agent.

It takes no plan from the coordinator, but makes its own from the outlines. Digests show that each outline is its
agent's own, and that all were given the same task. Until they do, it computes nothing.
"""

from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from agentnet.algorithms.secret.circuits import WORD
from agentnet.algorithms.secret.inputs import Source
from agentnet.algorithms.secret.messages import TRUSTEES, Answer, Gates, Input, Key, Tables
from agentnet.algorithms.secret.rounds import Rounds
from agentnet.algorithms.secret.scheme import Scheme, digest_of
from agentnet.algorithms.secret.sharing import KEY_BYTES, Bytes, Masks, Shared
from agentnet.algorithms.secret.trustees import named
from agentnet.model.errors import RunError
from agentnet.planning.tree import Neighbour, Node
from agentnet.protocol.local import Local
from agentnet.protocol.messages import NodeMessage
from agentnet.protocol.node import NodeMachine, Outgoing

POSITION = np.dtype("<u4")


def told_of(inputs: Sequence[Input]) -> list[str]:
    """An agent is told of the variables in its own inputs, and of no others."""
    return sorted({name for each in inputs for name in each.scope})


def node_of(place: int, everyone: Sequence[str]) -> Node:
    """`everyone` lists the trustees, and then all agents. A trustee talks to all, and an agent to the trustees."""
    near = [
        Neighbour(at, name) for at, name in enumerate(everyone[: None if place < TRUSTEES else TRUSTEES]) if at != place
    ]
    return Node(place, everyone[place], None, near, (), (), {}, (), (), False, 0, 0)


class Trustee(NodeMachine):
    def __init__(self, place: int, trustees: Sequence[str], scheme: Scheme, key: bytes) -> None:
        super().__init__(node_of(place, [*trustees, *scheme.inputs]), Local(()))
        self._scheme, self._trustees, self._key = scheme, trustees, key
        self._digest = digest_of(
            replace(scheme.task(min(scheme.inputs)), inputs=[]), trustees, [*scheme.public.outlines.values()]
        )
        self._neighbours = {each.id: each for each in self.node.children}
        self._awaited = {each for each in self._neighbours if each >= TRUSTEES}
        self._inputs: dict[Source, Shared] = {}
        self._program = scheme.program(self._inputs)
        self._masks: Masks | None = None
        self._rounds: Rounds[None] | None = None
        self._keyed = False
        self._sent, self._forms = np.empty(0, np.uint8), list[tuple[np.dtype[Any], tuple[int, ...], int]]()
        self._received: deque[Bytes] = deque()

    def receive(self, source: int, message: NodeMessage) -> None:
        from_next, scheme, agent = source == (self.node.id + 1) % TRUSTEES, self._scheme, self._neighbours[source].agent
        if isinstance(message, Gates) and from_next:
            self._received.append(message.data)
        elif isinstance(message, Key) and from_next and message.data.nbytes == KEY_BYTES and not self._masks:
            self._check(message.digest == self._digest, agent)
            self._masks = Masks(self._key, message.data.tobytes())
        elif isinstance(message, Tables) and source in self._awaited:
            self._check(
                message.digest == digest_of(scheme.task(agent), self._trustees, [scheme.public.outlines[agent]]), agent
            )
            counts = scheme.words(agent)
            if message.data.dtype != np.uint8 or message.data.shape != (2, 8 * sum(counts)):
                raise self.unexpected(source, message)
            self._awaited.remove(source)
            for place, words in enumerate(np.split(message.data.view(WORD), np.cumsum(counts, dtype=int)[:-1], 1)):
                self._inputs[agent, place] = words
        else:
            raise self.unexpected(source, message)

    def _check(self, agrees: bool, other: str) -> None:
        if not agrees:
            raise RunError(
                f"the coordinator told trustee {named([self.node.agent])} and {named([other])} different things"
            )

    def act(self) -> Outgoing:
        before, outgoing = self._neighbours[(self.node.id - 1) % TRUSTEES], Outgoing()
        if not self._keyed:
            self._keyed = True
            outgoing.append((before, Key(np.frombuffer(self._key, np.uint8), self._digest)))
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
        answers, program = Outgoing(), self._program
        for node, inputs in enumerate(self._scheme.inputs.values(), TRUSTEES):
            third = np.array([program.verdict(), *map(program.position, told_of(inputs))], POSITION)
            answers.append((self._neighbours[node], Answer(masks.hide(third.view(np.uint8)))))
        return answers

    def largest_table(self) -> int:
        return self._scheme.widest().cells
