"""A program in the making. A *form* is a weighted sum of its columns. All numbers here are exact."""

import math
from collections.abc import Iterable
from fractions import Fraction
from itertools import chain
from typing import TYPE_CHECKING

import numpy as np

from agentnet.algorithms.linear.exact.program import Column, ExactProgram, Row
from agentnet.algorithms.linear.program import NOBODY, Agents, Program
from agentnet.model.errors import LimitError
from agentnet.model.language.linear import Linear
from agentnet.model.problem import Claim
from agentnet.model.values.numbers import Floats, Rational

if TYPE_CHECKING:
    Form = Linear[int]
else:  # to call a subscripted class is slow
    Form = Linear

MOST_COLUMNS = 2_000_000
LARGEST_WEIGHT = 10**9


def total(pairs: Iterable[tuple[Form, Rational]], constant: Rational = 0) -> Form:
    """The sum of the forms, each times its factor."""
    form = Form(constant)
    for each, factor in pairs:
        form.add(each, factor)
    return form


def complement(truth: Form) -> Form:
    return total([(truth, -1)], 1)


class Builder:
    """Each column has an owner: the agent that was the `owner` when it was added."""

    def __init__(self) -> None:
        self.owner = NOBODY
        self.owners: list[int] = []
        self._columns: list[Column] = []
        self._rows: list[Row] = []
        self._standings: list[Form] = []
        self._claims: list[Claim] = []

    def column(self, lower: Rational, upper: Rational, is_integer: bool = False) -> int:
        if len(self._columns) >= MOST_COLUMNS:
            raise LimitError(f"its linear program has more than {MOST_COLUMNS:,} columns")
        self._columns.append(Column(lower, upper, is_integer))
        self.owners.append(self.owner)
        return len(self._columns) - 1

    def amount(self, lower: Rational, upper: Rational) -> Form:
        return Form(0, {self.column(lower, upper): 1})

    def flag(self) -> Form:
        return Form(0, {self.column(0, 1, is_integer=True): 1})

    def ends(self, form: Form) -> tuple[Rational, Rational]:
        """The least and the most that it can be, by its columns' ranges."""
        low = high = form.constant
        for column, weight in form.weights.items():
            lower, upper, _ = self._columns[column]
            if weight.numerator < 0:
                lower, upper = upper, lower
            if lower:  # fractions are slow, and most ranges start at 0
                low += weight * lower
            if upper:
                high += weight * upper
        return low, high

    def at_least_0(self, form: Form, when: Form | None = None) -> None:
        """Require that always, or only `when` that truth holds."""
        if when is None:
            self._add_row(form, is_equation=False)
            return
        low, _ = self.ends(form)
        if low < 0:  # a big-M row: where the truth fails, it adds what the form can lack
            self._add_row(total([(form, 1), (complement(when), -low)]), is_equation=False)

    def equal_to_0(self, form: Form, when: Form | None = None) -> None:
        if when is not None:
            self.at_least_0(form, when)
            self.at_least_0(total([(form, -1)]), when)
            return
        if form.weights and form.weights[min(form.weights)] < 0:  # the same row, whichever side a term stands on
            form = total([(form, -1)])
        self._add_row(form, is_equation=True)

    def _add_row(self, form: Form, is_equation: bool) -> None:
        """One over integer columns gets integer numbers, which leaves nothing to a tolerance."""
        weights = form.weights
        least = most = -form.constant
        unit = self._common_unit(weights)
        if unit is not None:
            least, most = math.ceil(least / unit), math.floor(most / unit)
            if unit != 1:
                weights = {column: weight / unit for column, weight in weights.items()}
        self._rows.append(Row(weights, least, most if is_equation else None))

    def _common_unit(self, weights: dict[int, Rational]) -> Fraction | None:
        """The greatest common divisor, if all columns are integer and it is not so fine as to make the weights huge."""
        if not weights or not all(self._columns[column].is_integer for column in weights):
            return None
        denominator = math.lcm(*[each.denominator for each in weights.values()])
        numerators = [int(each * denominator) for each in weights.values()]
        divisor = math.gcd(*numerators) or 1
        if denominator > 1 and max(map(abs, numerators)) > LARGEST_WEIGHT * divisor:
            return None
        return Fraction(divisor, denominator)

    def gated(self, truth: Form, form: Form) -> Form:
        """Their product."""
        if not form.weights:
            return total([(truth, form.constant)])
        if not truth.weights:
            return total([(form, truth.constant)])
        low, high = self.ends(form)
        product = self.amount(min(0, low), max(0, high))
        self.equal_to_0(product, complement(truth))
        for sign, end in ((1, high), (-1, low)):
            self.at_least_0(total([(product, sign), (form, -sign), (complement(truth), sign * end)]))
        return product

    def add_agent(self, standing: Form, claim: Claim) -> None:
        self._standings.append(standing)
        self._claims.append(claim)

    def program(self) -> ExactProgram:
        return ExactProgram(self._columns, self._rows, self._standings, self._claims)


def in_floats(exact: ExactProgram) -> Program:
    """The same program as arrays. The agents' rows follow the requirements."""
    weights = [row.weights for row in exact.rows] + [standing.weights for standing in exact.standings]
    rows = np.repeat(np.arange(len(weights)), list(map(len, weights)))
    columns = np.fromiter(chain.from_iterable(weights), np.intp, len(rows))
    values = _floats(chain.from_iterable(map(dict.values, weights)))
    order = np.lexsort((columns, rows))
    order = order[values[order] != 0]

    unlimited = np.full(len(exact.standings), np.inf)
    most = [np.inf if row.most is None else float(row.most) for row in exact.rows]
    agents = Agents(
        constants=_floats(standing.constant for standing in exact.standings),
        priorities=np.array([claim.priority for claim in exact.claims], np.intp),
        weights=np.array([claim.weight for claim in exact.claims], float),
    )
    return Program(
        rows=rows[order],
        columns=columns[order],
        values=values[order],
        lower=_floats(column.lower for column in exact.columns),
        upper=_floats(column.upper for column in exact.columns),
        is_integer=np.array([column.is_integer for column in exact.columns], bool),
        least=np.append(_floats(row.least for row in exact.rows), -unlimited),
        most=np.append(most, unlimited),
        agent=np.append(np.full(len(exact.rows), NOBODY), np.arange(len(exact.standings))),
        agents=agents,
    )


def _floats(numbers: Iterable[Rational]) -> Floats:
    return np.array([number.numerator / number.denominator for number in numbers], float)
