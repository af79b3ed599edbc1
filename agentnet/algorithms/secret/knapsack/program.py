"""What a trustee computes for a knapsack: the tables on the way up, and each one's chosen entry on the way down."""

from collections.abc import Mapping, Sequence
from typing import assert_never

import numpy as np

from agentnet.algorithms.secret.inputs import Source
from agentnet.algorithms.secret.knapsack.plan import KnapsackPlan
from agentnet.algorithms.secret.knapsack.planes import (
    WORD_WIDTH,
    Bits,
    bits_of_words,
    constants,
    greater,
    pack,
    repeated,
    stacked,
    unpack,
    width_for,
    window,
)
from agentnet.algorithms.secret.knapsack.ranks import ranks_of
from agentnet.algorithms.secret.knapsack.rows import RowFormat, allowed_in, utilities_in
from agentnet.algorithms.secret.knapsack.steps import BestValue, InnerLimit, Join, Leaf, OuterLimit, RunningBest
from agentnet.algorithms.secret.knapsack.tables import (
    Table,
    all_of,
    best_entry,
    best_within,
    join,
    limited,
    running_best,
)
from agentnet.algorithms.secret.rounds import FEASIBLE, UNSUITED, Rounds, alone, side_by_side
from agentnet.algorithms.secret.sharing import Circuit, Shared, conjoin
from agentnet.model.criteria import Criterion


class KnapsackProgram:
    """`inputs` may still be empty when it is made, and must be complete when it runs."""

    def __init__(self, plan: KnapsackPlan, criterion: Criterion, inputs: Mapping[Source, Shared]) -> None:
        self._plan = plan
        self._passes = criterion.passes
        self._inputs = inputs

        # Of the present way up.
        self._criterion = self._passes[0]
        self._floor: Bits = np.empty(0, np.uint8)  # the lowest level that is allowed
        self._utilities: dict[Source, Bits] = {}  # as rows

        # By step.
        self._formats: dict[int, RowFormat] = {}
        self._rows: dict[int, Bits] = {}
        self._origins: dict[int, Bits] = {}
        self._chosen: dict[int, Bits] = {}  # the number of the entry that the decision uses

        # The answers.
        self._suits: Bits = np.empty(0, np.uint8)
        self._feasible: Bits = np.empty(0, np.uint8)
        self._positions: dict[str, Bits] = {}

    def run(self) -> Rounds[None]:
        steps = self._plan.steps
        yield from alone(self._gather_flags())
        self._floor = constants(np.array([1]), WORD_WIDTH, like=self._feasible)  # since 0 stands for forbidden
        for criterion in self._passes:
            self._criterion = criterion
            yield from side_by_side([() for _ in self._plan.trees], self._encode_utilities)
            yield from side_by_side([step.sources for step in steps], self._make)
            yield from alone(self._sum_up())
        parents = {source: [number] for number, step in enumerate(steps) for source in step.sources}
        yield from side_by_side([parents.get(number, []) for number in range(len(steps))], self._hand_down)

    def _truths(self, source: Source) -> Bits:
        """One plane, from an input whose words are all ones or all zeros."""
        return (self._inputs[source][..., None, :] & 1).astype(np.uint8)

    def _gather_flags(self) -> Circuit[None]:
        flags = yield from all_of([self._truths((agent, len(own))) for agent, own in self._plan.inputs.items()])
        self._suits, self._feasible = np.split(flags, 2, axis=-1)

    def _encode_utilities(self, tree_number: int) -> Circuit[None]:
        """Turn the levels of a tree's utilities into rows."""
        tree = self._plan.trees[tree_number]
        width = WORD_WIDTH
        if tree.utilities:
            words = [self._inputs[source] for source in tree.utilities]
            levels = bits_of_words(np.concatenate(words, axis=-1))
            is_too_low = yield from greater(repeated(self._floor), pack(levels))
            if self._criterion.counts_everyone and len(words) > 1:
                levels = yield from ranks_of(levels)
                width = levels.shape[-2]
            rows = stacked(unpack(~is_too_low, levels.shape[-1]), levels)
            ends = np.cumsum([each.shape[-1] for each in words])
            self._utilities |= zip(tree.utilities, np.split(rows, ends[:-1], axis=-1))
        self._formats |= dict.fromkeys(tree.steps, RowFormat(self._criterion, width))

    def _make(self, number: int) -> Circuit[None]:
        """Make a step's table, and note where its entries came from."""
        step = self._plan.steps[number]
        row_format = self._formats[number]
        tables = [Table(self._plan.steps[source].amounts, self._rows.pop(source)) for source in step.sources]
        match step:
            case Leaf():
                self._rows[number] = yield from self._rows_of_leaf(step, row_format)
                return
            case InnerLimit():
                conditions = [self._truths(source)[..., step.cells] for source in step.requirements]
                self._rows[number] = yield from limited(tables[0].rows, conditions)
                return
            case Join():
                chosen = yield from join(tables[0], tables[1], row_format)
            case RunningBest():
                chosen = yield from running_best(tables[0])
            case OuterLimit():
                capacity = yield from self._capacity(step.requirements)
                chosen = yield from best_within(tables[0], tables[1], capacity, row_format)
            case BestValue():
                chosen = yield from best_entry(tables[0])
            case _:
                assert_never(step)
        self._rows[number] = chosen.rows
        self._origins[number] = chosen.origins.copy()  # a view would keep the rows alive

    def _rows_of_leaf(self, leaf: Leaf, row_format: RowFormat) -> Circuit[Bits]:
        count = len(leaf.amounts)
        utilities = [pack(self._utilities.pop(source)) for source in leaf.utilities]
        all_allowed = constants(np.ones(count, np.int64), 1, like=self._feasible)
        rows = utilities[0] if utilities else pack(all_allowed)
        for other in utilities[1:]:
            rows = yield from row_format.combine(rows, other)
        conditions = [self._truths(source) for source in leaf.requirements]
        return (yield from limited(unpack(rows, count), conditions))

    def _capacity(self, limits: Sequence[Source]) -> Circuit[Bits]:
        """The greatest amount that the upper limits all allow. Each has a truth for every amount from 1 up."""
        allowed = yield from all_of([self._truths(source) for source in limits])
        # The ones come before the zeros, and the `k`th turns `k - 1` into `k`. So to count them takes no gate.
        amounts = np.arange(1, allowed.shape[-1] + 1)
        changes = constants(np.bitwise_xor(amounts, amounts - 1), width_for(len(amounts) + 1), like=allowed)
        capacity: Bits = np.bitwise_xor.reduce(allowed & changes, axis=-1, keepdims=True)
        return capacity

    def _sum_up(self) -> Circuit[None]:
        """Find whether every tree has a decision and, if a pass follows, the worst level, which is its floor."""
        roots = [self._rows.pop(tree.steps[-1]) for tree in self._plan.trees]
        self._feasible = yield from all_of([self._feasible, *map(allowed_in, roots)])
        worst_levels = [utilities_in(row) for row, tree in zip(roots, self._plan.trees) if tree.utilities]
        if worst_levels and self._criterion != self._passes[-1]:
            # The least level has the greatest complement.
            complements = np.concatenate(worst_levels, axis=-1) ^ 1
            greatest = yield from best_entry(Table(np.zeros(len(worst_levels), np.int64), complements))
            self._floor = greatest.rows ^ 1

    def _hand_down(self, number: int) -> Circuit[None]:
        """From a step's chosen entry, find those of its sources, or its variable's position."""
        step = self._plan.steps[number]
        if isinstance(step, Leaf):
            # With no decision every position is 0, so that the answers say nothing more.
            self._positions[step.variable] = yield from _kept_if(self._feasible, self._chosen.pop(number))
            return
        if isinstance(step, InnerLimit):
            self._chosen[step.sources[0]] = self._chosen.pop(number)
            return
        origins = self._origins.pop(number)
        if not isinstance(step, OuterLimit | BestValue):  # which have only one entry
            origins = yield from window(pack(origins), self._chosen.pop(number), 1)
        ends = np.cumsum([width_for(len(self._plan.steps[source].amounts)) for source in step.sources])
        self._chosen |= zip(step.sources, np.split(origins, ends[:-1], axis=-2))

    def verdict(self, share: int) -> int:
        return FEASIBLE * _number(self._feasible[share]) + UNSUITED * _number(self._suits[share] ^ 1)

    def position(self, name: str, share: int) -> int:
        return _number(self._positions[name][share])


def _kept_if(condition: Bits, number: Bits) -> Circuit[Bits]:
    """The number, or 0 if the condition is not set."""
    kept = yield from conjoin(pack(condition), pack(number))
    return unpack(kept, 1)


def _number(share: Bits) -> int:
    """One share of one number."""
    number = 0
    for bit in share.ravel().tolist():
        number = 2 * number + bit
    return number
