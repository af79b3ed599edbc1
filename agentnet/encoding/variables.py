"""The problem's variables in a solver: an integer for evenly spaced numbers, and a truth for each value on demand."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import product

from agentnet.encoding.backend import Backend
from agentnet.encoding.forms import Form, minus, negation, scaled, value_in, weighted
from agentnet.model.compile.sums import Sum
from agentnet.model.interruption import stoppable
from agentnet.model.values.domain import Domain
from agentnet.model.values.numbers import rational

COUNTLESS = 2**62  # cells, past which there is no point in counting them


class Variables:
    """Gives the forms of the problem's variables, and makes each when it is first asked for.

    `ends` has the first and the last position that some variables may take, where the requirements narrow them.
    """

    def __init__(self, backend: Backend, domains: Mapping[str, Domain], ends: Mapping[str, tuple[int, int]]) -> None:
        self._backend = backend
        self.domains = domains
        self._ends = ends
        self._places = {name: place for place, name in enumerate(domains)}
        self._positions: dict[str, Form] = {}
        self._truths: dict[str, list[Form]] = {}
        self._tuples: dict[tuple[str, ...], list[Form]] = {}

    def cells(self, scope: Iterable[str]) -> int:
        """The number of their assignments, or `COUNTLESS` if that is less. A real variable has as many."""
        count = 1
        for name in scope:
            count *= len(self.domains[name])
            if count >= COUNTLESS:
                return COUNTLESS
        return count

    def in_order(self, scope: Iterable[str]) -> tuple[str, ...]:
        """The same for all terms over these variables, so that they share their tuples."""
        return tuple(sorted(scope, key=self._places.__getitem__))

    def position(self, name: str) -> Form:
        if name not in self._positions:
            size = len(self.domains[name])
            if name in self._truths:
                self._positions[name] = weighted(self._truths[name], range(size))
            else:
                self._positions[name] = self._backend.integer(*self._ends.get(name, (0, size - 1)))
        return self._positions[name]

    def value(self, name: str) -> Form:
        """Of a variable whose values are numbers."""
        domain = self.domains[name]
        spacing = domain.spacing()
        if spacing is None:
            return weighted(self.truths(name), map(rational, domain.values))
        first, step = spacing
        return scaled(self.position(name), step, first) if step else Form(first)

    def truths(self, name: str) -> list[Form]:
        """One for each position."""
        if name not in self._truths:
            self._truths[name] = self._new_truths(name)
        return self._truths[name]

    def _new_truths(self, name: str) -> list[Form]:
        size = len(self.domains[name])
        needs_position = size <= 2 or name in self._ends
        position = self.position(name) if needs_position else self._positions.get(name)
        return truths_of(self._backend, size, position)

    def is_at(self, name: str, position: int) -> Form:
        """To ask about one of a few values is to make the truths of all."""
        if name in self._truths:
            return self._truths[name][position]
        domain = self.domains[name]
        if len(domain) <= self._backend.tabulation.numbers or not domain.spacing():
            return self.truths(name)[position]
        return self._backend.is_zero(scaled(self.position(name), 1, -position))

    def tuples(self, scope: tuple[str, ...]) -> list[Form]:
        """A truth for each assignment of a scope that is in order, row by row. Tables over one scope share them."""
        if len(scope) < 2:
            return self.truths(scope[0]) if scope else [Form(1)]
        if scope not in self._tuples:
            self._tuples[scope] = self._new_tuples(scope)
        return self._tuples[scope]

    def _new_tuples(self, scope: tuple[str, ...]) -> list[Form]:
        """The truths of the tuples that have a value add up to that value's own truth."""
        sizes = [len(self.domains[name]) for name in scope]
        truths = [self._backend.flag() for _ in stoppable(range(math.prod(sizes)))]
        margins = [[scaled(truth, -1) for truth in self.truths(name)] for name in scope]
        for truth, positions in stoppable(zip(truths, product(*map(range, sizes)))):
            for margin, position in zip(margins, positions):
                margin[position].add(truth)
        for form in stoppable([form for margin in margins for form in margin], 16):
            self._backend.require_zero(form)
        return truths

    def add_counts(self, form: Form, total: Sum) -> None:
        """Add the sum's counts to the form, in the variables' order, so that the written one leaves no trace."""
        counts = []
        for name, value, weight in total.counts():
            position = self.domains[name].find(value)
            if position is not None:
                counts.append((self._places[name], position, name, weight))
        for _, position, name, weight in sorted(counts):
            form.add(self.is_at(name, position), weight)

    def add_amounts(self, form: Form, total: Sum) -> None:
        """As `add_counts`, for its amounts."""
        weights = dict(total.amounts())
        for name in self.in_order(weights):
            form.add(self.value(name), weights[name])

    def positions_in(self, solution: Sequence[int]) -> dict[str, int]:
        """Each variable's position in a solution. One that the solver never needed takes its first value."""
        return {
            name: int(value_in(solution, self.position(name))) if self._is_used(name) else 0 for name in self.domains
        }

    def indices_of(self, name: str) -> list[int]:
        """The solver's variables that stand for this one so far."""
        forms = [*self._truths.get(name, ()), self._positions.get(name, Form())]
        return list(dict.fromkeys([index for form in forms for index in form.weights]))

    def _is_used(self, name: str) -> bool:
        return name in self._positions or name in self._truths

    def equalities(self, positions: Mapping[str, int]) -> list[Form]:
        """Forms that are all 0 at this assignment alone."""
        return [scaled(self.position(name), 1, -positions[name]) for name in {**self._positions, **self._truths}]


def truths_of(backend: Backend, size: int, position: Form | None) -> list[Form]:
    """A truth for each value from 0 that the position may take. With no position, just truths of which one holds."""
    if size <= 2 and position is not None:
        return [negation(position), position][:size]
    truths = backend.one_of(size)
    if position is not None:
        backend.require_zero(minus(weighted(truths, range(size)), position))
    return truths
