"""What a search node knows under its current context: bounds for each of its options, and for each child."""

import math
from collections.abc import Iterable
from itertools import product
from typing import TypeVar

import numpy as np

from agentnet.algorithms.search.messages import Witness
from agentnet.algorithms.search.scores import BOTTOM, TOP, Score, scoring_for
from agentnet.model.interruption import stoppable
from agentnet.model.values.numbers import Floats
from agentnet.planning.census import cells
from agentnet.planning.tree import Node
from agentnet.protocol.local import Local
from agentnet.welfare.dense_join import unravel
from agentnet.welfare.goal import Goal

T = TypeVar("T")

REMEMBERED_SCORES = 2**15
LARGEST_SCAN = 2**20


def _long(items: Iterable[T], count: int) -> Iterable[T]:
    """Most loops here are a few items, for which checkpoints would cost more than the work."""
    return stoppable(items) if count > 1024 else items


class Branch:
    """One child. A *key* is an assignment of the variables that this node decides and the child needs."""

    def __init__(self, node: Node, asked: tuple[str, ...]) -> None:
        self.inherited = [place for place, name in enumerate(node.separator) if name in asked]
        self.names = [name for name in node.decided if name in asked]
        sizes = [node.sizes[name] for name in self.names]
        self.assignments = list(_long(product(*map(range, sizes)), math.prod(sizes)))
        self.key_for = {assignment: key for key, assignment in enumerate(stoppable(self.assignments))}
        spread = [node.sizes[name] if name in asked else 1 for name in node.decided]
        keys = np.broadcast_to(np.arange(len(self.assignments)).reshape(spread), [node.sizes[n] for n in node.decided])
        self.key_of: list[int] = keys.ravel().tolist()
        self.options: list[list[int]] = [
            row.tolist() for row in stoppable(np.argsort(keys, axis=None, kind="stable").reshape(math.prod(sizes), -1))
        ]
        self.limits = BOTTOM, TOP
        self.forget()

    def forget(self) -> None:
        count = len(self.assignments)
        self.lower, self.upper = [self.limits[0]] * count, [self.limits[1]] * count
        self.witnesses: dict[int, Witness] = {}
        self.key = 0
        self.exhausted = False


class SearchSpace:
    """An *option* is an assignment of the variables that the node decides. `operations` counts each f and each ⊕."""

    def __init__(self, node: Node, local: Local, goal: Goal, keeps_witness: bool) -> None:
        self._node, self._local, self._goal, self._keeps_witness = node, local, goal, keeps_witness
        self._score_of, self.join = scoring_for(goal)
        self.neutral = self._score_of(math.inf)
        self.branches = [Branch(node, asked) for asked in node.asks]
        self._unconstrained = np.full([node.sizes[name] for name in node.decided], np.inf)
        self._factors = []
        for factor in [local.factors[number] for number in node.factors]:
            axes = {name: node.sizes[name] for name in node.decided if name in factor.scope}
            self._factors.append((factor, axes, [axes.get(name, 1) for name in node.decided]))
        mentioned = {name for factor, _, _ in self._factors for name in factor.scope}
        self._relevant = [place for place, name in enumerate(node.separator) if name in mentioned]
        self._remembered: dict[tuple[int, ...], list[Score]] = {}
        self._own: list[Score] = []
        self._lowers: list[Score] = []
        self._uppers: list[Score] = []
        self.lower, self.upper = BOTTOM, TOP
        self.witness: Witness | None = None
        self.operations = 0

    def limits(self) -> tuple[Score, Score]:
        """The least and the greatest that the subtree can give under any context."""
        least = greatest = math.inf
        for number, (factor, _, _) in zip(self._node.factors, self._factors):
            if cells([name for name in factor.scope if name in self._node.sizes], self._node.sizes) > LARGEST_SCAN:
                return BOTTOM, TOP
            values = self._goal.allowed(self._local.tabulate(number, self._node)[1])
            least, greatest = min(least, float(values.min())), min(greatest, float(values.max()))
        lower = self.join([self._score_of(least), *(branch.limits[0] for branch in self.branches)])
        return lower, self.join([self._score_of(greatest), *(branch.limits[1] for branch in self.branches)])

    def enter(self, context: list[int]) -> None:
        """Start on a new context, with whatever the branches have kept."""
        self._own = self._lowers = self._uppers = self._own_scores(context)
        if self.branches:
            self._lowers = self._joined([[each.lower[key] for key in each.key_of] for each in self.branches])
            self._uppers = self._joined([[each.upper[key] for key in each.key_of] for each in self.branches])
        self.lower, self.upper, self.witness = max(self._lowers), max(self._uppers), None
        self.operations += len(self._own) * (1 + 2 * len(self.branches))
        if self._keeps_witness:
            self._improve_witness(range(len(self._own)))

    def _joined(self, columns: list[list[Score]]) -> list[Score]:
        return list(map(self.join, _long(zip(self._own, *columns), len(self._own))))

    def _own_scores(self, context: list[int]) -> list[Score]:
        seen = tuple([context[place] for place in self._relevant])
        if seen not in self._remembered:
            if len(self._remembered) * self._unconstrained.size > REMEMBERED_SCORES:
                self._remembered.clear()
            values = self._goal.allowed(self._own_values(dict(zip(self._node.separator, context))))
            self._remembered[seen] = list(map(self._score_of, _long(values.ravel().tolist(), values.size)))
        return self._remembered[seen]

    def _own_values(self, context: dict[str, int]) -> Floats:
        """A node has one utility at most, and each of its other factors is +inf or -inf."""
        if not self._node.decided:  # as at most leaves
            levels = [self._local.level_at(factor, context) for factor, _, _ in self._factors]
            return np.array(min(levels, default=math.inf))
        values = self._unconstrained
        for factor, axes, shape in self._factors:
            values = np.minimum(values, self._local.section_at(factor, axes, context).reshape(shape))
        return values

    def tighten(self, branch: Branch, key: int, lower: Score, upper: Score, witness: Witness | None) -> None:
        """Take a child's bounds for the current context."""
        options = branch.options[key]
        if lower > branch.lower[key]:
            branch.lower[key] = lower
            self._rejoin(self._lowers, options, [(each.lower, each.key_of) for each in self.branches])
            self.lower = max(self.lower, *map(self._lowers.__getitem__, options))
        if upper < branch.upper[key]:
            branch.upper[key] = upper
            held_the_top = self.best_with(branch, key) == self.upper
            self._rejoin(self._uppers, options, [(each.upper, each.key_of) for each in self.branches])
            if held_the_top:
                self.upper = max(self._uppers)
        if witness and (key not in branch.witnesses or witness.score > branch.witnesses[key].score):
            branch.witnesses[key] = witness
            self._improve_witness(options)

    def _rejoin(self, bounds: list[Score], options: list[int], sources: list[tuple[list[Score], list[int]]]) -> None:
        own, join = self._own, self.join
        for option in _long(options, len(options)):
            parts = [own[option]]
            for by_key, key_of in sources:
                parts.append(by_key[key_of[option]])
            bounds[option] = join(parts)
        self.operations += len(options) * len(sources)

    def _improve_witness(self, options: range | list[int]) -> None:
        for option in _long(options, len(options)):
            below = [found for each in self.branches if (found := each.witnesses.get(each.key_of[option]))]
            if len(below) == len(self.branches):
                score = self.join([self._own[option], *[found.score for found in below]])
                if score > (self.witness.score if self.witness else BOTTOM):
                    positions = self.positions(option)
                    for found in below:
                        positions |= found.positions
                    self.witness = Witness(score, positions)

    def best_with(self, branch: Branch, key: int) -> Score:
        """The subtree's upper bound if the child gets that key."""
        self.operations += len(branch.options[key])
        return max(map(self._uppers.__getitem__, branch.options[key]))

    def best_beside(self, branch: Branch, key: int) -> Score:
        """As `best_with`, without the child's own share (Eq. 7, and the maximum in Eq. 6)."""
        own, options = self._own, branch.options[key]
        self.operations += len(options) * len(self.branches)
        if len(self.branches) == 1:
            return max(map(own.__getitem__, options))
        others = [other for other in self.branches if other is not branch]
        if (
            self._goal.criterion.counts_everyone
        ):  # by Proposition 1, the same option is best with and without that share
            options = [max(options, key=self._uppers.__getitem__)]
        return max([self.join([own[option], *[b.upper[b.key_of[option]] for b in others]]) for option in options])

    def settled_option(self) -> int | None:
        """The first best option, once no earlier one can tie with it. So ties do not depend on timing."""
        if self.lower != self.upper:
            return None
        option = self._uppers.index(self.upper)
        return option if self._lowers[option] == self.upper else None

    def positions(self, option: int) -> dict[str, int]:
        return unravel(option, self._node.decided, self._node.sizes)
