"""A trustee's node: it gathers the shares, runs the program a round at a time, and answers each agent.

It takes no plan from the coordinator, but makes its own from the outlines. Digests show that each outline is its
agent's own. It computes nothing until it has accepted the round's `terms`, and the next trustee has shown that it has
the same ones, with shares from the same sharings.
"""

from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from agentnet.algorithms.secret.answers import POSITION
from agentnet.algorithms.secret.circuits import WORD
from agentnet.algorithms.secret.inputs import Source
from agentnet.algorithms.secret.messages import TRUSTEES, Answer, Gates, Input, Key, Tables
from agentnet.algorithms.secret.rounds import Rounds
from agentnet.algorithms.secret.scheme import Scheme, digest_of
from agentnet.algorithms.secret.sharing import KEY_BYTES, Bytes, Masks, Shared
from agentnet.algorithms.secret.terms import RoundTerms
from agentnet.algorithms.secret.trustees import named
from agentnet.model.errors import InputError, RunError
from agentnet.planning.policy import Policy
from agentnet.planning.tree import Neighbour, Node
from agentnet.protocol.declaration import Declaration
from agentnet.protocol.local import Local
from agentnet.protocol.messages import NodeMessage
from agentnet.protocol.node import NodeMachine, Outgoing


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
    """It checks the round's terms against its `policy`. It has none in a rehearsal, or if it is the coordinator."""

    def __init__(self, place: int, trustees: Sequence[str], scheme: Scheme, key: bytes, policy: Policy | None) -> None:
        super().__init__(node_of(place, [*trustees, *scheme.inputs]), Local(()))
        self._scheme = scheme
        self._trustees = trustees
        self._key = key
        self._policy = policy
        common_task = replace(scheme.task(min(scheme.inputs)), inputs=[])
        self._digest = digest_of(common_task, trustees, [*scheme.public.outlines.values()])
        self._neighbours = {each.id: each for each in self.node.children}
        self._before = self._neighbours[(place - 1) % TRUSTEES]
        self._next = self._neighbours[(place + 1) % TRUSTEES]
        self._awaited = {each for each in self._neighbours if each >= TRUSTEES}
        self._tags: dict[str, str] = {}
        self._declarations: dict[str, Declaration] = {}
        self._execution = ""  # until it has every sharing, and has accepted the terms
        self._next_key: Key | None = None
        self._inputs: dict[Source, Shared] = {}
        self._program = scheme.program(self._inputs)
        self._masks: Masks | None = None
        self._rounds: Rounds[None] | None = None
        self._sent = np.empty(0, np.uint8)
        self._forms: list[tuple[np.dtype[Any], tuple[int, ...], int]] = []
        self._received: deque[Gates] = deque()

    def receive(self, source: int, message: NodeMessage) -> None:
        from_next = source == self._next.id
        if isinstance(message, Gates) and from_next:
            self._received.append(message)
        elif isinstance(message, Key) and from_next and message.data.nbytes == KEY_BYTES and not self._next_key:
            self._check_told_alike(message.digest == self._digest, self._next.agent)
            self._next_key = message
        elif isinstance(message, Tables) and source in self._awaited:
            self._take_tables(source, message)
        else:
            raise self.unexpected(source, message)

    def _take_tables(self, source: int, tables: Tables) -> None:
        scheme, agent = self._scheme, self._neighbours[source].agent
        expected = digest_of(scheme.task(agent), self._trustees, [scheme.public.outlines[agent]])
        self._check_told_alike(tables.digest == expected, agent)
        counts = scheme.words(agent)
        if tables.data.dtype != np.uint8 or tables.data.shape != (2, 8 * sum(counts)):
            raise self.unexpected(source, tables)
        self._awaited.remove(source)
        self._tags[agent] = tables.tag
        if tables.declaration:
            self._declarations[agent] = tables.declaration
        ends = np.cumsum(counts, dtype=int)[:-1]
        for place, words in enumerate(np.split(tables.data.view(WORD), ends, axis=1)):
            self._inputs[agent, place] = words

    def _check_told_alike(self, agrees: bool, other: str) -> None:
        if not agrees:
            raise RunError(
                f"the coordinator told trustee {named([self.node.agent])} and {named([other])} different things"
            )

    def _check_execution(self, message: Key | Gates) -> None:
        if message.execution not in ("", self._execution):  # release 0.2.0 names none
            both = named([self.node.agent, self._next.agent])
            raise RunError(f"the trustees {both} do not have the same terms and the same shares")

    def _accept_terms(self) -> None:
        scheme = self._scheme
        declarations = {name: self._declarations[name] for name in scheme.inputs if name in self._declarations}
        terms = RoundTerms(self._digest, scheme.criterion, scheme.public.outlines, declarations)
        if self._policy is not None:
            try:
                terms.check(self._policy)
            except InputError as error:
                raise RunError(f"trustee {self.node.agent!r} refuses the round's terms: {error}") from None
        self._execution = terms.execution(self._tags)

    def act(self) -> Outgoing:
        outgoing = Outgoing()
        if self._awaited:
            return outgoing
        if not self._execution:
            self._accept_terms()
            outgoing.append((self._before, Key(np.frombuffer(self._key, np.uint8), self._digest, self._execution)))
        if self._next_key is None:
            return outgoing
        if self._masks is None:
            self._check_execution(self._next_key)
            self._masks = Masks(self._key, self._next_key.data.tobytes())
        return outgoing + self._compute(self._masks)

    def _compute(self, masks: Masks) -> Outgoing:
        """Run the program for as many rounds as it has the next trustee's gates for."""
        outgoing = Outgoing()
        while self._received or not self._rounds:
            try:
                if self._rounds:
                    thirds = self._rounds.send(self._products(self._received.popleft()))
                else:
                    self._rounds = self._program.run()
                    thirds = next(self._rounds)
            except StopIteration:
                self.finished = True
                return outgoing + self._answers(masks)
            outgoing.append((self._before, Gates(self._hidden(thirds, masks), self._execution)))
        return outgoing

    def _hidden(self, thirds: list[NDArray[Any]], masks: Masks) -> Bytes:
        self._forms = [(each.dtype, (2, *each.shape), each.nbytes) for each in thirds]
        self._sent = masks.hide(np.concatenate([each.ravel().view(np.uint8) for each in thirds]))
        self.work += len(self._sent)
        thirds.clear()
        return self._sent

    def _products(self, gates: Gates) -> list[Shared]:
        self._check_execution(gates)
        received = gates.data
        if received.shape != self._sent.shape or received.dtype != np.uint8:
            raise self.unexpected(self._next.id, gates)
        products, start = [], 0
        for kind, shape, size in self._forms:
            both = np.concatenate([self._sent[start : start + size], received[start : start + size]])
            products.append(both.view(kind).reshape(shape))
            start += size
        return products

    def _answers(self, masks: Masks) -> Outgoing:
        answers = Outgoing()
        for node, (agent, inputs) in enumerate(self._scheme.inputs.items(), TRUSTEES):
            pieces = self._piece(inputs, share=0), self._piece(inputs, share=1)
            answer = Answer(masks.hide(pieces[0]), self._execution, self._tags[agent], pieces)
            answers.append((self._neighbours[node], answer))
        return answers

    def _piece(self, inputs: Sequence[Input], share: int) -> Bytes:
        """One share of the verdict, and of the position of each variable in those inputs."""
        positions = [self._program.position(name, share) for name in told_of(inputs)]
        return np.array([self._program.verdict(share), *positions], POSITION).view(np.uint8)

    def largest_table(self) -> int:
        return self._scheme.widest().cells
