"""Every agent's node: it shares its tables among the trustees, and puts its own values together from their answers."""

from functools import reduce

import numpy as np

from agentnet.algorithms.secret.circuits import WORD, fold
from agentnet.algorithms.secret.messages import TRUSTEES, Answer, Input, Secret, Tables
from agentnet.algorithms.secret.outlines import factors_of, form_of, outline_of
from agentnet.algorithms.secret.rounds import FEASIBLE, UNSUITED
from agentnet.algorithms.secret.scheme import digest_of
from agentnet.algorithms.secret.sharing import Bytes, Stream, split
from agentnet.algorithms.secret.sums import SUM, grid_of, over_grid
from agentnet.algorithms.secret.trustee import POSITION, told_of
from agentnet.algorithms.secret.words import Words
from agentnet.model.errors import InputError, RunError
from agentnet.model.terms.computed import Expression
from agentnet.model.values.domain import Domain
from agentnet.model.values.numbers import Floats, Indices
from agentnet.planning.factors import Rule, Utility
from agentnet.planning.tree import Node
from agentnet.protocol.local import Local
from agentnet.protocol.messages import NodeMessage
from agentnet.protocol.node import NodeMachine, Outgoing
from agentnet.protocol.party import Party


class Contributor(NodeMachine):
    def __init__(self, node: Node, party: Party, task: Secret) -> None:
        super().__init__(node, Local(party.factors))
        self._party, self._task, self._words = party, task, Words(task.summands)
        self._names = told_of(task.inputs)
        self._own_choices: list[Indices] | None = None
        self._answers: dict[int, Bytes] = {}
        self.is_suited = True

    def receive(self, source: int, message: NodeMessage) -> None:
        if not isinstance(message, Answer) or message.data.nbytes != POSITION.itemsize * (1 + len(self._names)):
            raise self.unexpected(source, message)
        self._answers[source] = message.data

    def act(self) -> Outgoing:
        if self._own_choices is None:
            return self._shares()
        if len(self._answers) == TRUSTEES:
            self._conclude(self._own_choices)
        return []

    def _shares(self) -> Outgoing:
        task, trustees = self._task, self.node.children
        words, self._own_choices = [np.empty(0, WORD)], []
        for each in task.inputs:
            table, balanced_at = self._by_sum(each) if each.by_sum else (self._tabulated(each), 0)
            self._own_choices.append(table.argmax(axis=-1))
            words.append(self._words.of(table.max(axis=-1).ravel(), each.role, balanced_at))
        words += [self._words.flags()] * (task.method == "limits")
        shares = split(fold(np.concatenate(words)).view(np.uint8), Stream(self._party.precautions.fresh_key()))
        digest = digest_of(task, [each.agent for each in trustees], [outline_of(self._party.part, self._party.footing)])
        return [(trustee, Tables(data, digest)) for trustee, data in zip(trustees, shares)]

    def _conclude(self, own_choices: list[Indices]) -> None:
        if self._words.is_too_large:  # only now, when the trustees have found that the task was the true one
            cause = f"a secret run has room for utilities below {self._words.most:,} in size; use larger units"
            raise InputError(cause, ("agents", self.node.agent, "utility"))
        verdict, *positions = reduce(np.bitwise_xor, self._answers.values()).view(POSITION).tolist()
        self.finished, self.feasible, self.is_suited = True, bool(verdict & FEASIBLE), not verdict & UNSUITED
        self.positions = dict(zip(self._names, positions))
        for each, choices in zip(self._task.inputs, own_choices):
            if each.own:
                choice = choices[tuple([self.positions[name] for name in each.scope])]
                self.positions |= zip(each.own, map(int, np.unravel_index(choice, [*map(self._party.size, each.own)])))

    def _tabulated(self, wanted: Input) -> Floats:
        """With the agent's own variables as one last axis. A requirement is infinite, so the least is what counts."""
        axes = {name: self._party.size(name) for name in wanted.scope + wanted.own}
        table = reduce(np.minimum, [self._section(number, axes) for number in wanted.factors])
        sizes = list(axes.values())
        return np.broadcast_to(table, sizes).reshape(*sizes[: len(wanted.scope)], -1)

    def _section(self, number: int, axes: dict[str, int]) -> Floats:
        factor = self.local.factors[number]
        return factor.evaluate(self.local.positions(factor.scope, axes))

    def _by_sum(self, wanted: Input) -> tuple[Floats, int]:
        """Also the sum at which all its variables have their first values."""
        part, number = self._party.part, wanted.factors[0]
        form, tree = form_of(part, factors_of(part)[number])
        if tree is None:
            raise RunError(f"agent {part.name!r} refuses a task that does not fit its outline")
        grid = grid_of(form, part.domains)
        domains = {SUM: Domain(range(grid.size))}
        term = Expression("", over_grid(tree, grid), domains, not form.is_utility)
        path = (part.name, "require", number - bool(part.utility))
        factor = Utility(part._replace(utility=(term,), domains=domains)) if form.is_utility else Rule(term, path)
        return factor.evaluate({SUM: np.arange(grid.size)})[:, None], sum([steps[0] for steps in grid.steps])

    def largest_table(self) -> int:
        return 0
