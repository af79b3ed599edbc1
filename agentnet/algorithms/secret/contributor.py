"""Every agent's node: it shares its tables among the trustees, and puts its own values together from their answers."""

import hashlib
from functools import reduce

import numpy as np

from agentnet.algorithms.secret.answers import combined, is_well_formed
from agentnet.algorithms.secret.circuits import WORD, fold
from agentnet.algorithms.secret.messages import TRUSTEES, Answer, Input, Secret, Tables, has_flags
from agentnet.algorithms.secret.outlines import factors_of, outline_of
from agentnet.algorithms.secret.rounds import FEASIBLE, UNSUITED
from agentnet.algorithms.secret.scheme import digest_of
from agentnet.algorithms.secret.sharing import Stream, split
from agentnet.algorithms.secret.sums import SUM, grid_of, over_grid
from agentnet.algorithms.secret.trustee import told_of
from agentnet.algorithms.secret.words import Words
from agentnet.model.errors import InputError, RunError
from agentnet.model.terms.computed import Expression
from agentnet.model.values.domain import Domain, Positions
from agentnet.model.values.numbers import Floats, Indices
from agentnet.planning.factors import Factor, Rule, Utility
from agentnet.planning.shapes import for_secret_runs
from agentnet.planning.tree import Node
from agentnet.protocol.declaration import Declaration
from agentnet.protocol.local import Local
from agentnet.protocol.messages import NodeMessage
from agentnet.protocol.node import NodeMachine, Outgoing
from agentnet.protocol.party import Party


class Contributor(NodeMachine):
    """A party with an objection shares tables that forbid everything, so that the others can be given no decision.

    It raises the objection once the trustees have answered, which shows that they have accepted the round's terms.
    """

    def __init__(self, node: Node, party: Party, task: Secret) -> None:
        super().__init__(node, Local(party.factors))
        self._party = party
        self._task = task
        self._factors = factors_of(party.part)
        self._names = told_of(task.inputs)
        self._objection = party.objection
        self._tag = ""  # until it has shared its tables
        self._own_choices: list[Indices] = []
        self._answers: dict[int, Answer] = {}
        self.is_suited = True
        self.execution = ""

    def receive(self, source: int, message: NodeMessage) -> None:
        if not isinstance(message, Answer) or not is_well_formed(message, 1 + len(self._names)):
            raise self.unexpected(source, message)
        self._answers[source] = message

    def act(self) -> Outgoing:
        if not self._tag:
            return self._shares()
        if len(self._answers) == TRUSTEES:
            self._conclude([self._answers[place] for place in range(TRUSTEES)])
        return []

    def _shares(self) -> Outgoing:
        party, trustees = self._party, self.node.children
        words = self._words()
        if self._objection is not party.objection:  # one came up halfway through, so some tables do not yet forbid all
            words = self._words()
        key = party.precautions.fresh_key()
        self._tag = hashlib.sha256(b"tag" + key).hexdigest()[:32]
        shares = split(fold(words).view(np.uint8), Stream(key))
        digest = digest_of(self._task, [each.agent for each in trustees], [outline_of(party.part, party.footing)])
        declared = party.declaration
        declaration = declared and Declaration(for_secret_runs(declared.registration), declared.held)
        return [(trustee, Tables(data, digest, self._tag, declaration)) for trustee, data in zip(trustees, shares)]

    def _words(self) -> np.ndarray:
        """All its inputs as words. It notes any objection, and its own variables' best choice for each cell."""
        encoder = Words(self._task.summands)
        words = [np.empty(0, WORD)]
        self._own_choices = []
        for each in self._task.inputs:
            table, balanced_at = self._by_sum(each) if each.by_sum else (self._tabulated(each), 0)
            self._own_choices.append(table.argmax(axis=-1))
            words.append(encoder.of(table.max(axis=-1).ravel(), each.role, balanced_at))
        if has_flags(self._task.method):
            words.append(encoder.flags())
        if encoder.is_too_large and not self._objection:
            cause = f"a secret run has room for utilities below {encoder.most:,} in size; use larger units"
            self._objection = InputError(cause, ("agents", self.node.agent, "utility"))
        return np.concatenate(words)

    def _conclude(self, answers: list[Answer]) -> None:
        verdict, *positions = self._checked(answers)
        if self._objection:
            raise self._objection
        self.finished = True
        self.feasible = bool(verdict & FEASIBLE)
        self.is_suited = not verdict & UNSUITED
        self.positions = dict(zip(self._names, positions))
        for each, choices in zip(self._task.inputs, self._own_choices):
            if each.own:
                choice = choices[tuple([self.positions[name] for name in each.scope])]
                sizes = [self._party.size(name) for name in each.own]
                self.positions |= zip(each.own, map(int, np.unravel_index(choice, sizes)))

    def _checked(self, answers: list[Answer]) -> list[int]:
        """The verdict and the positions, if the answers are to this very sharing, and agree with each other."""
        refusal = f"agent {self.node.agent!r} refuses the trustees' answers"
        marks = {(each.execution, each.tag) for each in answers if each.execution}  # release 0.2.0 sends none
        self.execution = max(each.execution for each in answers)
        if marks - {(self.execution, self._tag)}:
            raise RunError(f"{refusal}: they are not all to the shares that it gave")
        numbers = combined(answers)
        if numbers is None:
            raise RunError(f"{refusal}: they contradict each other")
        return numbers

    def _evaluated(self, factor: Factor, at: Positions) -> Floats:
        """The factor's values there. With an objection, all is forbidden."""
        if not self._objection:
            try:
                return factor.evaluate(at)
            except InputError as error:  # such as a standing that false terms have made too large
                self._objection = error
        return np.array(-np.inf)

    def _tabulated(self, wanted: Input) -> Floats:
        """With the agent's own variables as one last axis. A requirement is infinite, so the least is what counts."""
        axes = {name: self._party.size(name) for name in wanted.scope + wanted.own}
        table = reduce(np.minimum, [self._section(place, axes) for place in wanted.factors])
        sizes = list(axes.values())
        return np.broadcast_to(table, sizes).reshape(*sizes[: len(wanted.scope)], -1)

    def _section(self, place: int, axes: dict[str, int]) -> Floats:
        """The values of the factor that has that place in the outline."""
        factor = self.local.factors[self._factors[place].number]
        return self._evaluated(factor, self.local.positions(factor.scope, axes))

    def _by_sum(self, wanted: Input) -> tuple[Floats, int]:
        """The table over its plain sum, and the sum at which all its variables have their first values."""
        part = self._party.part
        number, form, tree = self._factors[wanted.factors[0]]
        if tree is None:
            raise RunError(f"agent {part.name!r} refuses a task that does not fit its outline")
        grid = grid_of(form, part.domains)
        domains = {SUM: Domain(range(grid.size))}
        term = Expression("", over_grid(tree, grid), domains, not form.is_utility)
        path = (part.name, "require", number - bool(part.utility))
        factor = Utility(part._replace(utility=(term,), domains=domains)) if form.is_utility else Rule(term, path)
        table = np.broadcast_to(self._evaluated(factor, {SUM: np.arange(grid.size)}), grid.size)
        return table[:, None], sum([steps[0] for steps in grid.steps])

    def largest_table(self) -> int:
        return 0
