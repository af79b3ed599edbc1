"""The problem's variables as columns: an amount, an integer position, or a truth for each value."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager

import numpy as np

from agentnet.algorithms.linear.building import Builder
from agentnet.algorithms.linear.program import NOBODY
from agentnet.encoding.forms import Form, scaled
from agentnet.encoding.variables import Variables
from agentnet.model.interruption import stoppable
from agentnet.model.values.domain import Domain, has_open_end
from agentnet.model.values.numbers import Floats, Rational

DIGITS = 12  # that an amount keeps, so that 194.8 is not 194.79999999999998
DUST = 1e-13  # of a range or of 1, below which an amount is 0


class Columns(Variables):
    """Every variable gets its columns at the start, with the agent that `owners` names for it.

    `caps` has, for some real variables and open-ended integers, a size that they are to stay within.
    """

    def __init__(
        self, builder: Builder, domains: Mapping[str, Domain], owners: Mapping[str, int], caps: Mapping[str, int]
    ) -> None:
        super().__init__(builder, domains, ends={})
        self._builder = builder
        self._owners = owners
        self._amounts: dict[str, Form] = {}
        self._firsts: dict[str, int] = {}  # of the open-ended integers
        self._listed: set[str] = set()
        self.columns: dict[str, int] = {}  # of an amount, of a position, or the first of its truths
        for name, domain in stoppable(domains.items()):
            builder.owner = owners.get(name, NOBODY)
            self.columns[name] = len(builder.owners)
            if domain.is_real:
                self._amounts[name] = builder.amount(*_range_of(domain, caps.get(name)))
            elif has_open_end(domain):
                # Its column is its value. As a position, counted from the far end, it would lose its last digits.
                first = self._firsts[name] = int(domain.ends()[0])
                low, high = _range_of(domain, caps.get(name))
                self._positions[name] = scaled(builder.integer(int(low), int(high)), 1, -first)
            elif len(domain) < 3 or domain.spacing():
                self.position(name)
            else:
                self._listed.add(name)
                self.truths(name)

    def columns_of(self, name: str) -> range:
        """The columns that tell its value. They follow from its domain alone."""
        count = len(self.domains[name]) if name in self._listed else 1
        return range(self.columns[name], self.columns[name] + count)

    def column_value(self, name: str, position: int) -> int:
        """What the one column of an integer variable holds at that position."""
        return position + self._firsts.get(name, 0)

    def value(self, name: str) -> Form:
        return self._amounts.get(name) or super().value(name)

    def _new_truths(self, name: str) -> list[Form]:
        with self._owned_like([name]):
            return super()._new_truths(name)

    def _new_tuples(self, scope: tuple[str, ...]) -> list[Form]:
        with self._owned_like(scope):
            return super()._new_tuples(scope)

    @contextmanager
    def _owned_like(self, scope: Sequence[str]) -> Iterator[None]:
        """New columns belong to the owner of all these variables, and not to the part that first asks for them."""
        owners = {self._owners.get(name, NOBODY) for name in scope}
        former = self._builder.owner
        self._builder.owner = owners.pop() if len(owners) == 1 else NOBODY
        try:
            yield
        finally:
            self._builder.owner = former

    def positions(
        self, points: Floats, all_digits: bool = False, names: Iterable[str] | None = None
    ) -> dict[str, list[int]]:
        """Each variable's, in each of the points. Amounts are rounded, unless they are to keep `all_digits`."""
        positions = {}
        for name in self.columns if names is None else names:
            first = self.columns[name]
            domain = self.domains[name]
            if domain.is_real:
                positions[name] = [_position(amount, domain, all_digits) for amount in points[:, first].tolist()]
            elif name in self._listed:
                positions[name] = points[:, first : first + len(domain)].argmax(axis=1).tolist()
            else:
                positions[name] = (np.rint(points[:, first]).astype(int) - self._firsts.get(name, 0)).tolist()
        return positions


def _range_of(domain: Domain, cap: int | None) -> tuple[Rational, Rational]:
    low, high = domain.ends()
    if cap is None:
        return low, high
    return max(low, -cap), min(high, cap)


def _position(amount: float, real: Domain, all_digits: bool) -> int:
    low, high = float(real.values[0]), float(real.values[-1])
    if not all_digits:
        is_dust = abs(amount) <= DUST * min(1, high - low)
        amount = 0 if is_dust else float(f"{amount:.{DIGITS}g}")
    return real.values.index(min(high, max(low, amount)))
