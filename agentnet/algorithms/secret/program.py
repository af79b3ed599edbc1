"""What a trustee computes: DPOP's way up, and its way down with every choice still secret.

An input's word is 0 where a tuple is forbidden. Otherwise it grows with the utility, and a requirement's is all ones. A
row is the utilities in ascending order under leximin, their least under maximin, and under sum a word that says
whether the tuple is allowed and then the total. So the best row is the greatest, and a forbidden one starts with 0.
"""

from collections.abc import Callable, Generator, Sequence
from typing import Any, Literal, TypeVar

import numpy as np
from numpy.typing import NDArray

from agentnet.algorithms.secret.circuits import WORD, add, best, greater, look_up, merge, select, spread, winner
from agentnet.algorithms.secret.messages import Plan, Step
from agentnet.algorithms.secret.sharing import Circuit, Shared, conjoin
from agentnet.model.interruption import checkpoint
from agentnet.model.options import Criterion

T = TypeVar("T")

Order = Literal["leximin", "maximin", "sum"]
Rounds = Generator[list[NDArray[Any]], list[Shared], T]
"""Like a `Circuit`, for all the circuits that can go on in one round."""


def orders_of(criterion: Criterion) -> list[Order]:
    """Each takes one way up."""
    return ["maximin", "sum"] if criterion == "maximin-sum" else [criterion]


def choices_in(plan: Plan) -> tuple[list[Step], list[list[int]]]:
    """The steps that choose a variable, from the top down, and for each the places of those that it must follow."""
    steps = [step for step in reversed(plan.steps) if step.variable]
    places = {step.variable: place for place, step in enumerate(steps)}
    return steps, [[places[name] for name in step.scope] for step in steps]


def side_by_side(needs: Sequence[Sequence[int]], start: Callable[[int], Circuit[None]]) -> Rounds[None]:
    """Job `n` starts as soon as those in `needs[n]` have ended."""
    unmet = [len(each) for each in needs]
    followers: list[list[int]] = [[] for _ in needs]
    for number, each in enumerate(needs):
        for needed in each:
            followers[needed].append(number)
    ready: list[tuple[int, Circuit[None], Any]] = [(n, start(n), None) for n, count in enumerate(unmet) if not count]
    while ready:
        running, thirds = [], []
        for number, job, products in ready:  # which grows
            checkpoint()
            try:
                thirds.append(job.send(products))
                running.append((number, job))
            except StopIteration:
                for follower in followers[number]:
                    unmet[follower] -= 1
                    if not unmet[follower]:
                        ready.append((follower, start(follower), None))
        ready.clear()
        if running:
            ready = [(number, job, products) for (number, job), products in zip(running, (yield thirds))]


class Program:
    def __init__(self, plan: Plan, inputs: dict[int, Shared]) -> None:
        """An input has an axis for each variable of its scope, and one for its rows of one word."""
        self._plan, self._inputs = plan, inputs
        self._order: Order = "leximin"
        self._tables: dict[int, Shared] = {}
        self._stages: dict[str, list[Shared]] = {}
        self._floor = np.ones((2, 1), WORD)  # the lowest word that is allowed
        self.feasible = np.ones(2, np.uint8)
        self._marks: dict[str, Shared] = {}

    def run(self) -> Rounds[None]:
        plan = self._plan
        for self._order in orders_of(plan.criterion) if plan.roots else ():
            yield from side_by_side([step.sources for step in plan.steps], self._make)
            yield from side_by_side([()], lambda _: self._sum_up())
        steps, needs = choices_in(plan)
        yield from side_by_side(needs, lambda place: self._decide(steps[place]))

    def _make(self, number: int) -> Circuit[None]:
        step = self._plan.steps[number]
        if step.variable:
            axis = 1 + self._plan.steps[step.sources[0]].scope.index(step.variable)
            rows, self._stages[step.variable] = yield from best(
                np.moveaxis(self._tables.pop(step.sources[0]), axis, -2)
            )
        elif step.sources:
            rows = yield from self._join(step)
        elif self._order == "sum" and step.utilities:
            words = self._inputs[number]
            below = yield from greater(self._floor.reshape(2, *[1] * (words.ndim - 1)), words)
            rows = np.concatenate([~spread(below)[..., None], words], -1)
        else:
            rows = self._inputs[number]
        self._tables[number] = rows

    def _join(self, step: Step) -> Circuit[Shared]:
        sources = sorted(step.sources, key=lambda source: self._plan.steps[source].utilities)
        x, y = (self._widened(source, step.scope) for source in sources)
        if not self._plan.steps[sources[0]].utilities:
            return np.concatenate([(yield from conjoin(x, y[..., :1])), y[..., 1:]], -1)
        if self._order == "leximin":
            return (yield from merge(x, y))
        if self._order == "maximin":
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
        self.feasible = (yield from conjoin(self.feasible[:, None], allowed[:, None]))[:, 0]

    def _decide(self, step: Step) -> Circuit[None]:
        """With no decision, no value is marked, so that the answers say nothing more."""
        stages = self._stages.pop(step.variable)
        wins = np.concatenate(stages, -1)
        for name in step.scope:
            wins = yield from look_up(wins, self._marks[name])
        ends = np.cumsum([stage.shape[-1] for stage in stages])[:-1]
        self._marks[step.variable] = yield from winner(np.split(wins, ends, -1), self.feasible)

    def position(self, name: str) -> int:
        """This trustee's third of it."""
        return int(np.bitwise_xor.reduce(np.flatnonzero(self._marks[name][0] & 1), initial=0))
