"""Every agent's node: it shares its tables among the trustees, and puts its own values together from their answers."""

from functools import reduce

import numpy as np

from agentnet.algorithms.secret.circuits import WORD, fold
from agentnet.algorithms.secret.messages import Answer, Input, Secret, Tables
from agentnet.algorithms.secret.planner import TRUSTEES
from agentnet.algorithms.secret.sharing import Bytes, Stream, split
from agentnet.algorithms.secret.trustee import POSITION
from agentnet.model.errors import InputError
from agentnet.model.numbers import SCALE, Floats, Indices
from agentnet.model.ratios import Ratios
from agentnet.planning.tree import Node
from agentnet.protocol.local import Local
from agentnet.protocol.messages import NodeMessage
from agentnet.protocol.node import NodeMachine, Outgoing
from agentnet.protocol.party import Party


class Contributor(NodeMachine):
    def __init__(self, node: Node, party: Party, task: Secret) -> None:
        super().__init__(node, Local(party.factors))
        self._party, self._task = party, task
        self._names = sorted({name for each in task.inputs for name in each.scope})
        self._own_choices: list[Indices] | None = None
        self._answers: dict[int, Bytes] = {}

    def receive(self, source: int, message: NodeMessage) -> None:
        if not isinstance(message, Answer) or message.data.nbytes != POSITION.itemsize * (1 + len(self._names)):
            raise self.unexpected(source, message)
        self._answers[source] = message.data

    def act(self) -> Outgoing:
        if self._own_choices is None:
            tables = [self._tabulated(each) for each in self._task.inputs]
            self._own_choices = [table.argmax(axis=-1) for table in tables]
            words = [_words(table.max(axis=-1), self._task.summands, self.node.agent).ravel() for table in tables]
            shares = split(
                fold(np.concatenate([np.empty(0, WORD), *words])).view(np.uint8),
                Stream(self._party.precautions.fresh_key()),
            )
            return list(zip(self.node.children, map(Tables, shares)))
        if len(self._answers) == TRUSTEES:
            feasible, *positions = reduce(np.bitwise_xor, self._answers.values()).view(POSITION).tolist()
            self.finished, self.feasible, self.positions = True, bool(feasible), dict(zip(self._names, positions))
            for each, choices in zip(self._task.inputs, self._own_choices):
                choice = choices[tuple([self.positions[name] for name in each.scope])]
                self.positions |= zip(
                    each.own, map(int, np.unravel_index(choice, list(map(self._party.size, each.own))))
                )
        return []

    def _tabulated(self, wanted: Input) -> Floats:
        """With the agent's own variables as one last axis. A requirement is infinite, so the least is what counts."""
        axes = {name: self._party.size(name) for name in wanted.scope + wanted.own}
        table = reduce(np.minimum, [self._section(number, axes) for number in wanted.factors])
        sizes = list(axes.values())
        return np.broadcast_to(table, sizes).reshape(*sizes[: len(wanted.scope)], -1)

    def _section(self, number: int, axes: dict[str, int]) -> Floats:
        factor = self.local.factors[number]
        return factor.evaluate(self.local.positions(factor.scope, axes))

    def largest_table(self) -> int:
        return 0


def _words(levels: Floats, summands: int, agent: str) -> np.ndarray:
    """Billionths above the middle of a range so narrow that no total can pass 64 bits."""
    middle, finite = (2**64 - 2) // summands // 2, np.isfinite(levels)
    if abs(levels[finite]).max(initial=0) >= (most := middle // SCALE):
        cause = f"a secret run has room for utilities below {most:,} in size; use larger units"
        raise InputError(cause, ("agents", agent, "utility"))
    wholes = Ratios.of_cells(np.where(finite, levels, 0).ravel()).nearest_whole(SCALE).astype(np.int64)
    words = (wholes.view(WORD) + np.uint64(middle)).reshape(levels.shape)
    return np.where(finite, words, np.where(levels > 0, ~np.uint64(0), np.uint64(0)))
