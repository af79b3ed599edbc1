"""A program in the making. A *form* is a weighted sum of its columns, and is exact until it becomes a row."""

import math
from collections.abc import Iterable
from fractions import Fraction
from itertools import chain
from typing import TYPE_CHECKING

import numpy as np

from agentnet.algorithms.linear.program import NOBODY, Agents, Program
from agentnet.model.errors import LimitError
from agentnet.model.language.linear import Linear
from agentnet.model.values.numbers import Rational

if TYPE_CHECKING:
    Form = Linear[int]
else:  # to call a subscripted class is slow
    Form = Linear

MOST_COLUMNS = 2_000_000


def total(pairs: Iterable[tuple[Form, Rational]], constant: Rational = 0) -> Form:
    form = Form(constant)
    for each, factor in pairs:
        form.add(each, factor)
    return form


def complement(truth: Form) -> Form:
    return total([(truth, -1)], 1)


class Builder:
    """Each column has an owner: the agent that was the `owner` when it was added."""

    def __init__(self) -> None:
        self.owner, self.owners = NOBODY, list[int]()
        self._lower: list[float] = []
        self._upper: list[float] = []
        self._whole: list[bool] = []
        self._rows: list[tuple[dict[int, Rational], float, float, int]] = []

    def column(self, lower: float, upper: float, is_whole: bool = False) -> int:
        if len(self._lower) >= MOST_COLUMNS:
            raise LimitError(f"its linear program has more than {MOST_COLUMNS:,} columns")
        self._lower.append(lower)
        self._upper.append(upper)
        self._whole.append(is_whole)
        self.owners.append(self.owner)
        return len(self._lower) - 1

    def amount(self, lower: float, upper: float) -> Form:
        return Form(0, {self.column(lower, upper): 1})

    def flag(self) -> Form:
        return Form(0, {self.column(0, 1, True): 1})

    def ends(self, form: Form) -> tuple[float, float]:
        pairs = [
            (float(weight) * self._lower[at], float(weight) * self._upper[at]) for at, weight in form.weights.items()
        ]
        return form.constant + math.fsum(map(min, pairs)), form.constant + math.fsum(map(max, pairs))

    def at_least_0(self, form: Form, when: Form | None = None) -> None:
        """Or only `when` that truth holds."""
        if when is None:
            self._row(form, is_equation=False)
        elif (low := self.ends(form)[0]) < 0:
            self._row(total([(form, 1), (complement(when), Fraction(-low))]), is_equation=False)

    def equal_to_0(self, form: Form, when: Form | None = None) -> None:
        if when is None:
            first = min(form.weights, default=None)  # so that it is one row whichever side a term stands on
            self._row(total([(form, -1)]) if first is not None and form.weights[first] < 0 else form, is_equation=True)
        else:
            self.at_least_0(form, when)
            self.at_least_0(total([(form, -1)]), when)

    def _row(self, form: Form, is_equation: bool) -> None:
        """One over whole columns gets whole numbers, which leaves nothing to a tolerance."""
        weights, least = form.weights, -form.constant
        if weights and all(map(self._whole.__getitem__, weights)):
            bottom = math.lcm(*[each.denominator for each in weights.values()])
            unit = Fraction(math.gcd(*[int(each * bottom) for each in weights.values()]) or 1, bottom)
            weights = weights if unit == 1 else {at: each / unit for at, each in weights.items()}
            least, most = math.ceil(least / unit), math.floor(least / unit)
            self._rows.append((weights, least, most if is_equation else math.inf, NOBODY))
        else:
            self._rows.append((weights, float(least), float(least) if is_equation else math.inf, NOBODY))

    def gated(self, truth: Form, form: Form) -> Form:
        """Their product."""
        if not truth.weights or not form.weights:
            return total([(form, truth.constant)] if form.weights else [(truth, form.constant)])
        low, high = self.ends(form)
        product = self.amount(min(0, low), max(0, high))
        self.equal_to_0(product, complement(truth))
        for sign, end in ((1, high), (-1, low)):
            self.at_least_0(total([(product, sign), (form, -sign), (complement(truth), sign * Fraction(end))]))
        return product

    def standing(self, agent: int, form: Form) -> None:
        self._rows.append((form.weights, -math.inf, math.inf, agent))

    def program(self, agents: Agents) -> Program:
        weights, least, most, agent = zip(*self._rows) if self._rows else ((), (), (), ())
        rows = np.repeat(np.arange(len(weights)), list(map(len, weights)))
        columns = np.fromiter(chain.from_iterable(weights), np.intp, len(rows))
        values = np.array([each.numerator / each.denominator for row in weights for each in row.values()], float)
        order = np.lexsort((columns, rows))
        order = order[values[order] != 0]
        return Program(
            rows[order],
            columns[order],
            values[order],
            np.array(self._lower, float),
            np.array(self._upper, float),
            np.array(self._whole, bool),
            np.array(least, float),
            np.array(most, float),
            np.array(agent, np.intp),
            agents,
        )
