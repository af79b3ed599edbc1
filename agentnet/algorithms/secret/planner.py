"""The order of a secret run's joins, from names, scopes and domains alone.

A table over a plain sum has one axis for that sum. Before one of its variables is eliminated, the axis is *split* into
that variable and the *partial sum* of the rest. That only moves cells, which costs no message.
"""

import heapq
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from agentnet.algorithms.secret.inputs import Inputs, Source, form_in
from agentnet.algorithms.secret.outlines import Public
from agentnet.algorithms.secret.sums import SUM, reach_of
from agentnet.model.criteria import Criterion
from agentnet.model.fairness.draw import in_order
from agentnet.model.interruption import checkpoint
from agentnet.planning.census import cells
from agentnet.planning.cost import MOST_CELLS
from agentnet.planning.elimination import TooWide, eliminations

Addends = dict[str, Sequence[int]]


class Step(NamedTuple):
    """A table, with a row for each assignment of its scope. It holds `utilities` of them, or only a requirement.

    It is an `input`; the join of two `sources`; or one source at its best `variable`, or with a sum `split`.
    """

    scope: tuple[str, ...]
    utilities: int
    sources: tuple[int, ...] = ()
    variable: str = ""
    split: str = ""
    input: Source | None = None


class Split(NamedTuple):
    """A sum is the `steps` of its variable's position, plus the `rest` if there is one."""

    variable: str
    steps: Sequence[int]
    rest: str


class Plan(NamedTuple):
    """Inputs come first. The `roots` are the tables with no variables left."""

    criterion: Criterion
    sizes: dict[str, int]
    steps: list[Step]
    roots: list[int]
    splits: dict[str, Split]


class Planner:
    def __init__(self, public: Public, criterion: Criterion, inputs: Inputs) -> None:
        sizes = {name: public.sizes[name] for own in inputs.values() for each in own for name in each.scope}
        self._plan = Plan(criterion, sizes, [], [], {})
        self._draw = public.draw
        self._loads = dict.fromkeys(sizes, 0)
        self._buckets: dict[str, set[int]] = {name: set() for name in sizes}
        self._sums: dict[str, Addends] = {}
        self._names: dict[frozenset[tuple[str, Sequence[int]]], str] = {}
        for agent, own in inputs.items():
            for place, each in enumerate(own):
                form, scope = form_in(public, agent, each), each.scope
                if each.by_sum:
                    steps = [some if isinstance(some, range) else tuple(some) for some in public.grid(form).steps]
                    scope = (self._named(dict(zip(scope, steps))),)
                self._make(Step(scope, int(form.is_utility), input=(agent, place)))

    def plan(self) -> Plan:
        """Of equally narrow variables, that with the shortest rows goes first, so that long rows meet small tables."""
        plan = self._plan
        scopes = [step.scope for step in plan.steps]
        ordered = eliminations(scopes, plan.sizes, most_cells=MOST_CELLS, load=self._loads.__getitem__)
        for name in self._smallest_first() if self._sums else (name for name, _ in ordered):
            self._eliminate(name)
        return plan

    def _named(self, addends: Addends) -> str:
        name = self._names.setdefault(frozenset(addends.items()), f"{SUM}{len(self._names)}")
        self._sums[name], self._plan.sizes[name] = addends, 1 + sum(map(reach_of, addends.values()))
        return name

    def _variables(self, scope: Sequence[str]) -> dict[str, None]:
        return {name: None for each in scope for name in self._sums.get(each, (each,))}

    def _make(self, step: Step) -> int:
        steps = self._plan.steps
        for source in step.sources:
            for name in self._variables(steps[source].scope):
                self._buckets[name].remove(source)
                self._loads[name] -= steps[source].utilities
        for name in self._variables(step.scope):
            self._buckets[name].add(len(steps))
            self._loads[name] += step.utilities
        self._plan.roots.extend([] if step.scope else [len(steps)])
        steps.append(step)
        return len(steps) - 1

    def _bag(self, name: str) -> set[str]:
        return {each for number in self._buckets[name] for each in self._plan.steps[number].scope}

    def _cells_to_eliminate(self, name: str) -> int:
        sizes, count = self._plan.sizes, self._plan.sizes[name]
        for each in self._bag(name) - {name}:
            count *= sizes[each] - (reach_of(self._sums[each][name]) if name in self._sums.get(each, ()) else 0)
        return count

    def _smallest_first(self) -> Iterator[str]:
        """A sum links all its variables, and yet is small, so the edges of a graph would mislead."""
        scores = {name: self._cells_to_eliminate(name) for name in self._buckets}
        while scores:
            checkpoint()
            name = min(scores, key=scores.__getitem__)
            near = self._variables(sorted(self._bag(name)))
            if scores.pop(name) > MOST_CELLS:
                raise TooWide(near)
            yield name
            scores |= {each: self._cells_to_eliminate(each) for each in near if each != name}

    def _eliminate(self, name: str) -> None:
        steps, sizes = self._plan.steps, self._plan.sizes

        def by_size(number: int) -> tuple[int, int, int]:
            return cells(steps[number].scope, sizes), steps[number].utilities, number

        waiting = sorted([by_size(self._split(number, name)) for number in sorted(self._buckets[name])])
        while len(waiting) > 1:
            sources = heapq.heappop(waiting)[2], heapq.heappop(waiting)[2]
            one, other = (steps[source] for source in sources)
            joined = Step(
                tuple(in_order({*one.scope, *other.scope}, self._draw)), one.utilities + other.utilities, sources
            )
            heapq.heappush(waiting, by_size(self._make(joined)))
        last = steps[waiting[0][2]]
        self._make(Step(tuple([each for each in last.scope if each != name]), last.utilities, (waiting[0][2],), name))

    def _split(self, number: int, name: str) -> int:
        """The table, with that variable taken out of its sums."""
        for total in [each for each in self._plan.steps[number].scope if name in self._sums.get(each, ())]:
            others = {other: steps for other, steps in self._sums[total].items() if other != name}
            rest, step = self._named(others) if others else "", self._plan.steps[number]
            self._plan.splits[total] = Split(name, self._sums[total][name], rest)
            scope = tuple(in_order({*step.scope, name, rest} - {total, ""}, self._draw))
            number = self._make(Step(scope, step.utilities, (number,), split=total))
        return number
