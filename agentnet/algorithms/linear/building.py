"""A linear program in the making, as the encoder's backend. All numbers here are exact."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import reduce
from itertools import chain

import numpy as np

from agentnet.algorithms.linear.exact.program import Column, ExactProgram, Row
from agentnet.algorithms.linear.program import NOBODY, Agents, Program
from agentnet.encoding.backend import Backend, Tabulation
from agentnet.encoding.forms import Form, common_unit, minus, negation, scaled, total, variable
from agentnet.model.errors import LimitError
from agentnet.model.interruption import stoppable
from agentnet.model.problem import Claim
from agentnet.model.values.numbers import Floats, Rational

MOST_COLUMNS = 2_000_000
LARGEST_WEIGHT = 10**9


class Builder(Backend):
    """Gathers the columns and rows of a program. A column belongs to the agent that was the `owner` at its making.

    A `when` may also be below 0, which only loosens its row further.
    """

    tabulation = Tabulation(numbers=2**14, tests=64, last_resort=2**14, terms=2**18)
    prefers_allowed_cells = False
    relaxes = True

    def __init__(self) -> None:
        self.owner = NOBODY
        self.owners: list[int] = []
        self._columns: list[Column] = []
        self._sources: dict[int, Sequence[Form]] = {}  # of a column that takes the value of one of these, or 0
        self._rows: list[Row] = []
        self._standings: list[Form] = []
        self._claims: list[Claim] = []

    def _column(self, lower: Rational, upper: Rational, is_integer: bool) -> int:
        if len(self._columns) >= MOST_COLUMNS:
            raise LimitError(f"its linear program has more than {MOST_COLUMNS:,} columns")
        self._columns.append(Column(lower, upper, is_integer))
        self.owners.append(self.owner)
        return len(self._columns) - 1

    def amount(self, lower: Rational, upper: Rational) -> Form:
        """A new column for all real numbers in that range."""
        return variable(self._column(lower, upper, is_integer=False))

    def _derived(self, lower: Rational, upper: Rational, sources: Sequence[Form]) -> Form:
        column = self._column(lower, upper, is_integer=False)
        self._sources[column] = sources
        return variable(column)

    def integer(self, low: int, high: int) -> Form:
        return variable(self._column(low, high, is_integer=True))

    def one_of(self, count: int) -> list[Form]:
        truths = [self.flag() for _ in stoppable(range(count))]
        self.require_zero(scaled(total(truths), 1, -1))
        return truths

    def is_discrete(self, form: Form) -> bool:
        return all(self._columns[column].is_integer for column in form.weights)

    def bounds(self, form: Form) -> tuple[Rational, Rational]:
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

    def require(self, form: Form, *, strictly: bool = False, when: Form | None = None) -> None:
        if strictly:
            form = self._past_zero(form)
        if when is None:
            self._add_row(form, is_equation=False)
            return
        low, _ = self.bounds(form)
        if low < 0:  # a big-M row: where the truth fails, it adds what the form can lack
            self._add_row(scaled(negation(when), -low).add(form), is_equation=False)

    def _past_zero(self, form: Form) -> Form:
        """A form that is at least 0 exactly where this one is more than 0. It must not depend on a real variable."""
        grain = self._grain(form)
        steps = math.floor(Fraction(-form.constant) / grain) + 1
        return Form(-steps * grain, dict(form.weights))

    def _grain(self, form: Form) -> Rational:
        """A number of which the form, without its constant, is always a whole multiple."""
        steps: list[Rational] = []
        for column, weight in form.weights.items():
            sources = self._sources.get(column)
            if sources is None:
                steps.append(weight)
            else:
                steps += [weight * step for each in sources for step in (each.constant, self._grain(each))]
        return common_unit(steps)

    def require_zero(self, form: Form, when: Form | None = None) -> None:
        if when is not None:
            self.require(form, when=when)
            self.require(scaled(form, -1), when=when)
            return
        if form.weights and form.weights[min(form.weights)] < 0:  # look-alikes must get the same row
            form = scaled(form, -1)
        self._add_row(form, is_equation=True)

    def require_any(self, truths: Iterable[Form]) -> None:
        self.require(scaled(total(truths), 1, -1))

    def forbid(self, together: Sequence[Form], options: Sequence[Form]) -> None:
        self.require(scaled(total([*together, *options]), -1, len(together)))

    def _add_row(self, form: Form, is_equation: bool) -> None:
        """One over integer columns gets integer numbers, which leaves nothing to a tolerance."""
        weights = form.weights
        least = most = -form.constant
        unit = self._whole_unit(form)
        if unit is not None:
            least = math.ceil(least / unit)
            most = math.floor(most / unit)
            if unit != 1:
                weights = {column: weight / unit for column, weight in weights.items()}
        self._rows.append(Row(weights, least, most if is_equation else None))

    def _whole_unit(self, form: Form) -> Fraction | None:
        """The weights' greatest common divisor, if all columns are integer and it does not make the weights huge."""
        if not form.weights or not self.is_discrete(form):
            return None
        unit = Fraction(common_unit(form.weights.values()))
        if (
            unit.denominator > 1
            and max(max(form.weights.values()), -min(form.weights.values())) > LARGEST_WEIGHT * unit
        ):
            return None
        return unit

    def all_of(self, truths: Iterable[Form]) -> Form:
        listed = list(truths)
        if len(listed) < 2:
            return listed[0] if listed else Form(1)
        flag = self.flag()
        for truth in listed:
            self.require(minus(truth, flag))
        self.require_any([flag, *map(negation, listed)])
        return flag

    def unless(self, truths: Sequence[Form]) -> Form:
        return negation(total(truths))

    def only_if(self, truth: Form, form: Form) -> Form:
        if not form.weights:
            return scaled(truth, form.constant)
        if not truth.weights:
            return scaled(form, truth.constant)
        low, high = self.bounds(form)
        product = self._derived(min(0, low), max(0, high), [form])
        self.require_zero(product, when=negation(truth))
        # Where the truth fails, the product is 0 and so no further from the form than that one's bounds.
        self.require(minus(product, form).add(negation(truth), high))
        self.require(minus(form, product).add(negation(truth), -low))
        return product

    def either(self, truth: Form, one: Form, other: Form) -> Form:
        """Each branch has a column of its own, which is tighter than one for their difference."""
        return total([self.only_if(truth, one), self.only_if(negation(truth), other)])

    def greatest(self, forms: Sequence[Form]) -> Form:
        return reduce(self._greater, forms)

    def _greater(self, one: Form, other: Form) -> Form:
        lead = minus(one, other)
        is_one = self.flag()
        self.require(lead, when=is_one)
        self.require(scaled(lead, -1), when=negation(is_one))
        return total([other, self.only_if(is_one, lead)])

    def at_least_all(self, forms: Sequence[Form]) -> Form:
        # It is the negative of a column, so that a `min`, by far the commoner, is that column itself.
        negatives = [scaled(form, -1) for form in forms]
        lows, highs = zip(*map(self.bounds, negatives))
        least = self._derived(min(lows), min(highs), negatives)
        for negative in negatives:
            self.require(minus(negative, least))
        return scaled(least, -1)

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
