"""The problem's variables in the solver: an integer for evenly spaced numbers, and a truth for each value on demand."""

import math
from collections.abc import Iterable, Sequence
from itertools import product

from agentnet.algorithms.central.model import Form, Model, minus, negation, number, scaled, value_in
from agentnet.model.interruption import stoppable
from agentnet.model.terms.separable import Separable
from agentnet.model.values.domain import Domain
from agentnet.model.values.numbers import Rational

FEW_VALUES = 64  # for which to ask about one is to make the truths of all


class Variables:
    def __init__(self, model: Model, domains: dict[str, Domain], ends: dict[str, tuple[int, int]]) -> None:
        self._model, self.domains, self._ends = model, domains, ends
        self._places = {name: place for place, name in enumerate(domains)}
        self._positions: dict[str, Form] = {}
        self._truths: dict[str, list[Form]] = {}
        self._tuples: dict[tuple[str, ...], list[Form]] = {}

    def cells(self, scope: Iterable[str]) -> int:
        return math.prod([len(self.domains[name]) for name in scope])

    def in_order(self, scope: Iterable[str]) -> tuple[str, ...]:
        """The same for all terms over these variables, so that they share their tuples."""
        return tuple(sorted(scope, key=self._places.__getitem__))

    def position(self, name: str) -> Form:
        if name not in self._positions:
            if name in self._truths:
                self._positions[name] = weighted(self._truths[name], range(len(self.domains[name])))
            else:
                self._positions[name] = self._model.integer(*self._ends.get(name, (0, len(self.domains[name]) - 1)))
        return self._positions[name]

    def truths(self, name: str) -> list[Form]:
        """One for each position."""
        if name not in self._truths:
            size = len(self.domains[name])
            position = self.position(name) if size <= 2 or name in self._ends else self._positions.get(name)
            self._truths[name] = truths_of(self._model, size, position)
        return self._truths[name]

    def is_at(self, name: str, position: int) -> Form:
        domain = self.domains[name]
        if len(domain) <= FEW_VALUES or name in self._truths or not domain.spacing():
            return self.truths(name)[position]
        return self._model.is_zero(scaled(self.position(name), 1, -position))

    def tuples(self, scope: tuple[str, ...]) -> list[Form]:
        """A truth for each assignment of a sorted scope, in row-major order. Tables over one scope share them."""
        if len(scope) < 2:
            return self.truths(scope[0]) if scope else [number(1)]
        if scope not in self._tuples:
            model, sizes = self._model, [len(self.domains[name]) for name in scope]
            truths = self._tuples[scope] = [model.flag() for _ in stoppable(range(math.prod(sizes)))]
            margins = [[scaled(truth, -1) for truth in self.truths(name)] for name in scope]
            for truth, positions in stoppable(zip(truths, product(*map(range, sizes)))):
                for margin, position in zip(margins, positions):
                    margin[position].add(truth)
            for form in stoppable([form for margin in margins for form in margin], 16):
                model.require_zero(form)
        return self._tuples[scope]

    def sum_of(self, sum_: Separable) -> Form:
        form = number(sum_.constant)
        for (name, position), mark in sum_.marks.items():
            form.add(self.is_at(name, position), mark)
        for name, slope in sum_.slopes.items():
            form.add(self.position(name), slope)
        return form

    def positions_in(self, solution: Sequence[int]) -> dict[str, int]:
        """A variable that the solver never needed takes its first value."""
        return {
            name: int(value_in(solution, self.position(name))) if name in self._positions or name in self._truths else 0
            for name in self.domains
        }

    def equalities(self, positions: dict[str, int]) -> list[Form]:
        """Forms that are all 0 at this assignment alone."""
        return [scaled(self.position(name), 1, -positions[name]) for name in {**self._positions, **self._truths}]


def weighted(truths: Sequence[Form], weights: Iterable[Rational]) -> Form:
    form = number(0)
    for truth, weight in zip(truths, weights):
        if weight:
            form.add(truth, weight)
    return form


def truths_of(model: Model, size: int, position: Form | None) -> list[Form]:
    """For each value from 0 that the position may take. With no position, just truths of which one holds."""
    if size <= 2 and position is not None:
        return [negation(position), position][:size]
    truths = [model.flag() for _ in stoppable(range(size))]
    model.sat.add_exactly_one([model.literal(truth) for truth in truths])
    if position is not None:
        model.require_zero(minus(weighted(truths, range(size)), position))
    return truths
