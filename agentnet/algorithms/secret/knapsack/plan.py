"""A problem as trees of limits, if its public outline is that of some.

Each input must either mention at most one shared variable, or be a requirement on a sum of variables. Any two such
sums must be disjoint, or one must lie inside the other. The outermost must be upper limits, which only their keepers
know.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from agentnet.algorithms.secret.inputs import Inputs, Source, form_in, inputs_of
from agentnet.algorithms.secret.knapsack.planes import Integers
from agentnet.algorithms.secret.knapsack.steps import BestValue, InnerLimit, Join, Leaf, OuterLimit, RunningBest, Step
from agentnet.algorithms.secret.messages import Addend, Form
from agentnet.algorithms.secret.outlines import Public
from agentnet.model.interruption import checkpoint, stoppable

MOST_PAIRS = 2**22  # of entries, in all steps. Past this, even to predict the cost takes too long
RANKINGS_PER_PAIR = 8  # to rank `n` levels is about as much work as `n * n / 8` pairs of entries

NO_VARIABLE = ""
_PLUS = Addend(1)
_ONE_ENTRY = np.zeros(1, np.int64)


class StepTree(NamedTuple):
    """Steps whose decision is independent of all others'. The last is the root. `utilities` are those of its leaves."""

    steps: range
    utilities: list[Source]


class KnapsackPlan(NamedTuple):
    """A step comes after its sources. `joins` has, for each join, its limit's keeper and its pairs of entries."""

    inputs: Inputs
    steps: list[Step]
    trees: list[StepTree]
    joins: list[tuple[str, int]]


class _DoesNotApply(Exception):
    pass


def knapsack_of(public: Public) -> KnapsackPlan | None:
    """The plan, or None if the outlines have another structure or the tables would be hopelessly large."""
    try:
        return _Planner(public).plan()
    except _DoesNotApply:
        return None


def _is_limit(public: Public, form: Form) -> bool:
    """Whether a plain sum ties agents together. If not, its agent deals with it among its own variables."""
    shared = [name for name in form.scope if public.mentions[name] > 1]
    return not form.is_utility and len(shared) > 1


class _Planner:
    def __init__(self, public: Public) -> None:
        self._public = public
        self._inputs = {agent: inputs_of(public, agent, partial(_is_limit, public)) for agent in public.outlines}
        self._on_variable: dict[str, list[Source]] = {}
        self._on_sum: dict[Form, list[Source]] = {}
        self._steps: list[Step] = []
        self._trees: list[StepTree] = []
        self._joins: list[tuple[str, int]] = []
        self._work = 0  # in pairs, with all else that grows with the tables

    def plan(self) -> KnapsackPlan:
        for agent, inputs in stoppable(self._inputs.items(), 64):
            for place in range(len(inputs)):
                self._classify(agent, place)
        for outer, inner in self._nests().items():
            self._add_tree_of_limits(outer, inner)
        limited = {name for form in self._on_sum for name in form.scope}
        for name in self._on_variable:
            if name not in limited:
                self._add_lone_variable(name)
        return KnapsackPlan(self._inputs, self._steps, self._trees, self._joins)

    def _classify(self, agent: str, place: int) -> None:
        wanted = self._inputs[agent][place]
        form = form_in(self._public, agent, wanted)
        if wanted.by_sum and set(form.addends) == {_PLUS}:
            self._on_sum.setdefault(form, []).append((agent, place))
        elif len(wanted.scope) <= 1:
            name = wanted.scope[0] if wanted.scope else NO_VARIABLE
            self._on_variable.setdefault(name, []).append((agent, place))
        else:
            raise _DoesNotApply

    def _nests(self) -> dict[Form, list[Form]]:
        """For each outermost sum, the sums inside it from the longest to the shortest."""
        nests: dict[Form, list[Form]] = {}
        outermost: dict[str, Form] = {}
        innermost: dict[str, int] = {}  # by variable, the number of the shortest sum so far that has it
        longest_first = sorted(self._on_sum, key=lambda form: -len(form.scope))
        for number, form in enumerate(stoppable(longest_first, 16)):
            parents = {innermost.get(name) for name in form.scope}
            if len(parents) > 1:
                raise _DoesNotApply
            innermost |= dict.fromkeys(form.scope, number)
            if parents == {None}:
                outermost |= dict.fromkeys(form.scope, form)
                nests[form] = []
            else:
                nests[outermost[form.scope[0]]].append(form)
        return nests

    def _add_tree_of_limits(self, outer: Form, inner: Sequence[Form]) -> None:
        """All amounts in the tree are in the unit of the outer sum, above the least that their variables can take."""
        start = len(self._steps)
        grid = self._public.grid(outer)
        self._count_work(grid.size)
        tops: dict[str, int] = {}  # by variable, the last step so far that includes it
        for name, steps in zip(outer.scope, grid.steps):
            tops[name] = self._add_leaf(name, np.array(steps, np.int64))

        for form in reversed(inner):
            joined = self._join_all(_distinct_tops(form, tops), form)
            amounts = self._steps[joined].amounts
            units_per_cell = int(self._public.grid(form).unit / grid.unit)
            limit = self._add(InnerLimit(amounts, (joined,), self._on_sum[form], amounts // units_per_cell))
            tops |= dict.fromkeys(form.scope, limit)

        halves = [self._join_all(half, outer) for half in self._halves(_distinct_tops(outer, tops))]
        shorter, longer = sorted(halves, key=self._length)
        running = self._add(RunningBest(np.sort(self._steps[shorter].amounts), (shorter,)))
        self._add(OuterLimit(_ONE_ENTRY, (longer, running), self._on_sum[outer]))
        for agent, place in self._on_sum[outer]:
            self._inputs[agent][place].role = "limit"
        self._end_tree(start)

    def _add_lone_variable(self, name: str) -> None:
        size = 1 if name == NO_VARIABLE else self._public.sizes[name]
        self._count_work(size)
        leaf = self._add_leaf(name, np.zeros(size, np.int64))
        self._add(BestValue(_ONE_ENTRY, (leaf,)))
        self._end_tree(leaf)

    def _add_leaf(self, name: str, amounts: Integers) -> int:
        leaf = Leaf(amounts, (), name, utilities=[], requirements=[])
        for agent, place in self._on_variable.get(name, ()):
            if form_in(self._public, agent, self._inputs[agent][place]).is_utility:
                leaf.utilities.append((agent, place))
            else:
                leaf.requirements.append((agent, place))
        return self._add(leaf)

    def _end_tree(self, start: int) -> None:
        leaves = [step for step in self._steps[start:] if isinstance(step, Leaf)]
        utilities = [source for leaf in leaves for source in leaf.utilities]
        if len(utilities) > 1:
            levels = sum([len(leaf.amounts) * len(leaf.utilities) for leaf in leaves])
            self._count_work(levels * levels // RANKINGS_PER_PAIR)
        self._trees.append(StepTree(range(start, len(self._steps)), utilities))

    def _join_all(self, tables: Sequence[int], limit: Form) -> int:
        """Join tables under that limit, and return the step that has the result."""
        if len(tables) == 1:
            return tables[0]
        checkpoint()
        left, right = [self._join_all(half, limit) for half in self._halves(tables)]
        pairs = self._length(left) * self._length(right)
        self._count_work(pairs)
        keeper, _ = self._on_sum[limit][0]
        self._joins.append((keeper, pairs))
        amounts = np.unique(np.add.outer(self._steps[left].amounts, self._steps[right].amounts))
        return self._add(Join(amounts, (left, right)))

    def _halves(self, tables: Sequence[int]) -> tuple[list[int], list[int]]:
        """Two groups with about as many entries. Tables of one length stay in the order of the draw.

        That keeps joins few in sequence. And it leaves most pairs to the last join, which an outer limit does not make.
        """
        first: list[int] = []
        second: list[int] = []
        lead = 0  # of the first group, in entries
        for table in sorted(tables, key=self._length, reverse=True):
            if lead <= 0:
                first.append(table)
                lead += self._length(table)
            else:
                second.append(table)
                lead -= self._length(table)
        return first, second

    def _length(self, step: int) -> int:
        return len(self._steps[step].amounts)

    def _add(self, step: Step) -> int:
        self._steps.append(step)
        return len(self._steps) - 1

    def _count_work(self, pairs: int) -> None:
        self._work += pairs
        if self._work > MOST_PAIRS:
            raise _DoesNotApply


def _distinct_tops(form: Form, tops: dict[str, int]) -> list[int]:
    """The tables that a sum adds up, in the order of the draw."""
    return list(dict.fromkeys([tops[name] for name in form.scope]))
