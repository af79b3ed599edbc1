"""The problem's variables as columns: an amount, an integer position, or a truth for each value."""

import math
from collections.abc import Mapping, Sequence
from itertools import product

import numpy as np

from agentnet.algorithms.linear.building import Builder, Form, complement, total
from agentnet.algorithms.linear.program import NOBODY
from agentnet.model.interruption import stoppable
from agentnet.model.values.domain import Domain
from agentnet.model.values.numbers import Floats, Rational, rational

DIGITS = 12  # that an amount keeps, so that 194.8 is not 194.79999999999998
DUST = 1e-13  # of a range or of 1, below which an amount is 0


class Variables:
    """`caps` has, for some real variables, a size that the requirements keep them below."""

    def __init__(
        self, builder: Builder, domains: Mapping[str, Domain], owners: Mapping[str, int], caps: Mapping[str, int]
    ) -> None:
        self._builder, self.domains, self._owners = builder, domains, owners
        self.columns: dict[str, int] = {}  # of an amount, of a position, or the first of its truths
        self._truths: dict[tuple[str, ...], list[Form]] = {}
        self._listed: set[str] = set()
        for name, domain in stoppable(domains.items()):
            builder.owner = owners.get(name, NOBODY)
            if domain.is_real:
                self.columns[name] = builder.column(*_range_of(domain, caps.get(name)))
            elif len(domain) < 3 or domain.spacing():
                self.columns[name] = builder.column(0, len(domain) - 1, is_integer=True)
            else:
                self.columns[name] = len(builder.owners)
                self._listed.add(name)
                self._truths[name,] = self._one_of(len(domain))

    def _one_of(self, count: int) -> list[Form]:
        truths = [self._builder.flag() for _ in stoppable(range(count))]
        self._builder.equal_to_0(total([(each, 1) for each in truths], -1))
        return truths

    def cells(self, scope: Sequence[str]) -> int:
        return math.prod([len(self.domains[name]) for name in scope[:100]])

    def in_order(self, scope: Sequence[str]) -> tuple[str, ...]:
        return tuple(sorted(scope, key=self.columns.__getitem__))

    def value(self, name: str) -> Form | None:
        """If it is real, or evenly spaced."""
        if (domain := self.domains[name]).is_real:
            return Form(0, {self.columns[name]: 1})
        return (spacing := domain.spacing()) and Form(spacing[0], {self.columns[name]: spacing[1]})

    def truths(self, scope: tuple[str, ...]) -> list[Form]:
        """One for each assignment of a scope that is in order, row by row."""
        if scope not in self._truths:
            builder, owners = self._builder, {self._owners.get(name, NOBODY) for name in scope}
            former, builder.owner = builder.owner, owners.pop() if len(owners) == 1 else NOBODY
            self._truths[scope] = self._of_one(scope[0]) if len(scope) == 1 else self._of_several(scope)
            builder.owner = former
        return self._truths[scope]

    def _of_one(self, name: str) -> list[Form]:
        position, size = Form(0, {self.columns[name]: 1}), len(self.domains[name])
        if size < 3:
            return [complement(position), position][:size]
        truths = self._one_of(size)
        self._builder.equal_to_0(total([(position, -1), *zip(truths, range(size))]))
        return truths

    def _of_several(self, scope: tuple[str, ...]) -> list[Form]:
        if not scope:
            return [Form(1)]
        margins = [[total([(each, -1)]) for each in self.truths((name,))] for name in scope]
        truths = [self._builder.flag() for _ in stoppable(range(self.cells(scope)))]
        for truth, positions in zip(truths, product(*[range(len(each)) for each in margins])):
            for margin, position in zip(margins, positions):
                margin[position].add(truth)
        for form in [form for margin in margins for form in margin]:
            self._builder.equal_to_0(form)
        return truths

    def positions(self, points: Floats, all_digits: bool = False) -> dict[str, list[int]]:
        """Each variable's, in each of the points. Amounts are rounded, unless they are to keep `all_digits`."""
        positions = {}
        for name, first in self.columns.items():
            domain = self.domains[name]
            if domain.is_real:
                positions[name] = [_position(amount, domain, all_digits) for amount in points[:, first].tolist()]
            elif name in self._listed:
                positions[name] = points[:, first : first + len(domain)].argmax(axis=1).tolist()
            else:
                positions[name] = np.rint(points[:, first]).astype(int).tolist()
        return positions


def _range_of(real: Domain, cap: int | None) -> tuple[Rational, Rational]:
    low, high = rational(real.values[0]), rational(real.values[-1])
    if cap is None:
        return low, high
    return max(low, -cap), min(high, cap)


def _position(amount: float, real: Domain, all_digits: bool) -> int:
    low, high = float(real.values[0]), float(real.values[-1])
    if not all_digits:
        is_dust = abs(amount) <= DUST * min(1, high - low)
        amount = 0 if is_dust else float(f"{amount:.{DIGITS}g}")
    return real.values.index(min(high, max(low, amount)))
