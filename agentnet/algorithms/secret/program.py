"""What a trustee computes: DPOP's way up, and its way down with every choice still secret.

An input's word is 0 where a tuple is forbidden. Otherwise it grows with the utility, and a requirement's is all ones. A
row is the utilities in ascending order under leximin, their least under maximin, and under sum a word that says
whether the tuple is allowed and then the total. So the best row is the greatest, and a forbidden one starts with 0.
"""

from collections.abc import Mapping

import numpy as np

from agentnet.algorithms.secret.circuits import (
    WORD,
    add,
    best,
    best_at_once,
    greater,
    look_up,
    merge,
    merge_at_once,
    select,
    spread,
    winner,
)
from agentnet.algorithms.secret.cost import is_at_once, way_down
from agentnet.algorithms.secret.inputs import Source
from agentnet.algorithms.secret.planner import Plan, Step
from agentnet.algorithms.secret.rounds import Rounds, alone, side_by_side
from agentnet.algorithms.secret.sharing import Circuit, Shared, conjoin
from agentnet.model.values.domain import grid


class Elimination:
    def __init__(self, plan: Plan, inputs: Mapping[Source, Shared]) -> None:
        self._plan, self._inputs = plan, inputs
        self._criterion = plan.criterion.passes[0]  # of the present way up
        self._tables: dict[int, Shared] = {}
        self._choices: dict[str, list[Shared] | Shared] = {}  # the stages of a knockout, or each winner's mark
        self._floor = np.ones((2, 1), WORD)  # the lowest word that is allowed
        self._feasible = np.ones(2, np.uint8)
        self._marks: dict[str, Shared] = {}

    def run(self) -> Rounds[None]:
        plan = self._plan
        for criterion in plan.criterion.passes if plan.roots else ():
            self._criterion = criterion
            yield from side_by_side([step.sources for step in plan.steps], self._make)
            yield from alone(self._sum_up())
        steps, needs = way_down(plan)
        yield from side_by_side(needs, lambda at: (self._decide if steps[at].variable else self._add_up)(steps[at]))

    def _make(self, number: int) -> Circuit[None]:
        """A table has an axis for each variable of its scope, and one for the words of its rows."""
        step = self._plan.steps[number]
        if step.variable:
            axis = 1 + self._plan.steps[step.sources[0]].scope.index(step.variable)
            options = np.moveaxis(self._tables.pop(step.sources[0]), axis, -2)
            if is_at_once(step, self._plan, self._criterion):
                rows, self._choices[step.variable] = yield from best_at_once(options)
            else:
                rows, self._choices[step.variable] = yield from best(options)
        elif step.split:
            rows = self._split(step)
        elif step.input is None:
            rows = yield from self._join(step)
        else:
            rows = self._inputs[step.input].reshape(2, *map(self._plan.sizes.__getitem__, step.scope), 1)
            if self._criterion.is_total and step.utilities:
                below = yield from greater(self._floor.reshape(2, *[1] * (rows.ndim - 1)), rows)
                rows = np.concatenate([~spread(below)[..., None], rows], -1)
        self._tables[number] = rows

    def _split(self, step: Step) -> Shared:
        at, (variable, steps, rest) = (
            grid(step.scope, map(self._plan.sizes.__getitem__, step.scope)),
            self._plan.splits[step.split],
        )
        at[step.split] = np.asarray(steps)[at[variable]] + at.get(rest, 0)
        index = np.broadcast_arrays(*[at[name] for name in self._plan.steps[step.sources[0]].scope])
        return np.stack([share[tuple(index)] for share in self._tables.pop(step.sources[0])])

    def _join(self, step: Step) -> Circuit[Shared]:
        sources = sorted(step.sources, key=lambda source: self._plan.steps[source].utilities)
        x, y = (self._widened(source, step.scope) for source in sources)
        if not self._plan.steps[sources[0]].utilities:
            return np.concatenate([(yield from conjoin(x, y[..., :1])), y[..., 1:]], -1)
        if self._criterion.counts_everyone and is_at_once(step, self._plan, self._criterion):
            return (yield from merge_at_once(x, y))
        if self._criterion.counts_everyone:
            return (yield from merge(x[..., None], y[..., None]))[0][..., 0]
        if self._criterion.counts_only_the_worst:
            return (yield from select((yield from greater(x, y)), x, y))
        allowed = yield from conjoin(x[..., 0], y[..., 0])
        return np.stack([allowed, (yield from add(x[..., 1], y[..., 1]))], -1)

    def _widened(self, source: int, scope: tuple[str, ...]) -> Shared:
        rows, own = self._tables.pop(source), self._plan.steps[source].scope
        rows = rows[(slice(None), *[slice(None) if name in own else None for name in scope])]
        return np.broadcast_to(rows, (2, *[self._plan.sizes[name] for name in scope], rows.shape[-1]))

    def _sum_up(self) -> Circuit[None]:
        """The least of the roots' first words is the floor for a sum that follows, and 0 if nothing is allowed."""
        firsts = np.stack([self._tables.pop(root)[:, :1] for root in self._plan.roots], 1)
        self._floor = ~(yield from best(~firsts))[0]
        allowed = yield from greater(self._floor, np.zeros_like(self._floor))
        self._feasible = (yield from conjoin(self._feasible[:, None], allowed[:, None]))[:, 0]

    def _decide(self, step: Step) -> Circuit[None]:
        """With no decision, no value is marked, so that the answers say nothing more."""
        choices = self._choices.pop(step.variable)
        wins = np.concatenate(choices, -1) if isinstance(choices, list) else choices
        for name in step.scope:
            wins = yield from look_up(wins, self._marks[name])
        if isinstance(choices, list):
            ends = np.cumsum([stage.shape[-1] for stage in choices])[:-1]
            wins = yield from winner(np.split(wins, ends, -1), self._feasible)
        elif not step.scope:
            wins = yield from conjoin(wins, self._feasible[:, None])
        self._marks[step.variable] = wins

    def _add_up(self, step: Step) -> Circuit[None]:
        """Mark the value of a sum, which no agent is told."""
        variable, steps, rest = self._plan.splits[step.split]
        pairs = self._marks[variable][..., None]
        if rest:
            pairs = yield from conjoin(pairs, self._marks[rest][:, None])
        marks = self._marks[step.split] = np.zeros((2, self._plan.sizes[step.split]), np.uint8)
        for position, start in enumerate(steps):
            marks[:, start : start + pairs.shape[-1]] ^= pairs[:, position]

    def verdict(self, share: int) -> int:
        return int(self._feasible[share] & 1)

    def position(self, name: str, share: int) -> int:
        return int(np.bitwise_xor.reduce(np.flatnonzero(self._marks[name][share] & 1), initial=0))
