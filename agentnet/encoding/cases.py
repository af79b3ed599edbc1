"""Expressions value by value. That works for anything, text included, as long as the values are few."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import product
from typing import Any

import numpy as np

from agentnet.encoding.backend import Backend, Unencodable
from agentnet.encoding.forms import Form, in_units, scaled, total, weighted
from agentnet.encoding.variables import Variables, truths_of
from agentnet.model.errors import InputError
from agentnet.model.interruption import stoppable
from agentnet.model.language.nodes import Node, Var, variables_in, with_operands
from agentnet.model.language.operations import FAULTS, exact
from agentnet.model.language.scalar import value_of
from agentnet.model.terms.computed import Expression
from agentnet.model.values.domain import grid

FEW_CELLS = 16  # that are quicker to work out one by one than as arrays

Cases = dict[Any, Form]
"""Each value that an expression can take, of any type, and the truth that it does."""


class Faulty(Exception):
    """The expression fails on these positions of some of its variables, whatever the others are."""

    def __init__(self, positions: dict[str, int]) -> None:
        self.positions = positions


class Tabulator:
    """Lists an expression's values, and gives the truth of each."""

    def __init__(self, backend: Backend, variables: Variables) -> None:
        self._backend = backend
        self._variables = variables
        self.is_guarded = False

    @contextmanager
    def guarded(self, is_guarded: bool = True) -> Iterator[None]:
        """Within a branch that is not always taken. Where an expression fails there, any value will do for it."""
        before = self.is_guarded
        self.is_guarded = before or is_guarded
        try:
            yield
        finally:
            self.is_guarded = before

    def table(self, node: Node) -> tuple[tuple[str, ...], list[Any]]:
        """Its scope in order, and its value on each tuple, row by row."""
        scope = self._variables.in_order(variables_in(node))
        cells = self._variables.cells(scope)
        if cells > self._backend.tabulation.last_resort:
            raise Unencodable(node)
        if cells > FEW_CELLS:
            with suppress(InputError):  # arrays hold only numbers, and cannot pass over a fault
                return scope, self._numbers(node, scope)
        return scope, self._one_by_one(node, scope)

    def _numbers(self, node: Node, scope: tuple[str, ...]) -> list[Any]:
        sizes = [len(self._variables.domains[name]) for name in scope]
        term = Expression("", node, self._variables.domains, requirement=False)
        values = term.evaluate(grid(scope, sizes)).values.objects()
        return list(np.broadcast_to(values, sizes).ravel().tolist())

    def _one_by_one(self, node: Node, scope: tuple[str, ...]) -> list[Any]:
        columns = [list(enumerate(map(exact, self._variables.domains[name].values))) for name in scope]
        values = []
        for chosen in stoppable(product(*columns)):
            try:
                values.append(value_of(node, {name: value for name, (_, value) in zip(scope, chosen)}))
            except FAULTS:
                if not self.is_guarded:
                    raise Faulty({name: position for name, (position, _) in zip(scope, chosen)}) from None
                values.append(0)
        return values

    def cases(self, node: Node) -> Cases:
        """From a table of its variables."""
        scope, values = self.table(node)
        found: Cases = {}
        for value, truth in zip(values, self._variables.tuples(scope)):
            found.setdefault(value, Form()).add(truth)
        return found

    def cases_of_form(self, form: Form, most: int) -> Cases:
        """Of a form over whole-number variables, unless it has more than `most` values."""
        if not self._backend.is_discrete(form):
            raise Unencodable
        whole, unit = in_units(form)
        low, high = map(int, self._backend.bounds(whole))
        if high - low >= most:
            raise Unencodable
        position = self._backend.named(scaled(whole, 1, -low))
        truths = truths_of(self._backend, high - low + 1, position)
        return {exact(form.constant + unit * step): truth for step, truth in enumerate(truths, low)}

    def combined(self, operation: Node, operands: Sequence[Cases]) -> Cases:
        """The cases of an operation, from those of its operands. Values on which it fails may never occur together."""
        if math.prod(map(len, operands)) > self._backend.tabulation.last_resort:
            raise Unencodable(operation)
        names = [str(place) for place in range(len(operands))]
        pattern = with_operands(operation, list(map(Var, names)))
        found: Cases = {}
        for chosen in stoppable(product(*(each.items() for each in operands)), 64):
            value: Any = 0
            with suppress(*FAULTS):
                value = value_of(pattern, {name: each for name, (each, _) in zip(names, chosen)})
            found.setdefault(value, Form()).add(self._backend.all_of([truth for _, truth in chosen]))
        return found


def number_of(cases: Cases) -> Form:
    if any(isinstance(value, str | float) for value in cases):
        raise Unencodable
    return weighted(cases.values(), cases)


def truth_of(cases: Cases) -> Form:
    return total(truth for value, truth in cases.items() if value)
