"""A CP-SAT model, written in the text format of its `CpModelProto` so that it can be sent to a solver process.

A variable is its number. A literal is the number of a Boolean variable, or the bitwise inverse for its negation.
Beside the text it keeps each constraint as linear rows, for the relaxation and to find look-alikes.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

UNBOUNDED = 2**63 - 1

Fixings = Mapping[int, int]
"""The values to which some variables are fixed."""


class Sum(NamedTuple):
    """A linear expression with whole numbers."""

    variables: list[int]
    coefficients: list[int]
    offset: int


class Row(NamedTuple):
    """A weighted sum lies from `least` to `most` in every solution in which all literals of `only_if` hold."""

    variables: Sequence[int]
    coefficients: Sequence[int]
    least: float
    most: float
    only_if: Sequence[int] = ()


@dataclass
class Section:
    """What was added to a model at one time."""

    lines: list[str] = field(default_factory=list)
    ranges: list[tuple[int, int]] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    fixings: dict[int, int] = field(default_factory=dict)

    @cached_property
    def text(self) -> str:
        return "\n".join(self.lines)


class Proto:
    """It comes in sections. A copy shares those written so far, and the solver parses the first only once."""

    def __init__(self, sections: Sequence[Section] = (), has_products: bool = False) -> None:
        self.has_products = has_products  # of which the rows say nothing
        self._closed = list(sections)
        self._open = Section()

    def sections(self) -> list[Section]:
        if self._open.lines:
            self._closed.append(self._open)
            self._open = Section()
        return list(self._closed)

    def copy(self) -> "Proto":
        return Proto(self.sections(), self.has_products)

    def add_variable(self, low: int, high: int) -> None:
        self._open.lines.append(f"variables {{ domain: [{low}, {high}] }}")
        self._open.ranges.append((low, high))

    def add_at_least_zero(self, expression: Sum, only_if: Sequence[int]) -> None:
        self._add_linear(expression, UNBOUNDED, only_if)
        self._open.rows.append(
            Row(expression.variables, expression.coefficients, -expression.offset, math.inf, only_if)
        )

    def add_zero(self, expression: Sum, only_if: Sequence[int]) -> None:
        value = -expression.offset
        self._add_linear(expression, value, only_if)
        self._open.rows.append(Row(expression.variables, expression.coefficients, value, value, only_if))

    def add_or(self, literals: Sequence[int]) -> None:
        self._add_constraint("bool_or", f"literals: {list(literals)}")
        self._open.rows.append(_counting(literals, 1, math.inf))

    def add_and(self, literals: Sequence[int], only_if: Sequence[int]) -> None:
        self._add_constraint("bool_and", f"literals: {list(literals)}", only_if)
        for literal in literals:
            self._open.rows.append(_counting([literal, *[~each for each in only_if]], 1, math.inf))

    def add_exactly_one(self, literals: Sequence[int]) -> None:
        self._add_constraint("exactly_one", f"literals: {list(literals)}")
        self._open.rows.append(_counting(literals, 1, 1))

    def add_maximum(self, target: Sum, operands: Sequence[Sum]) -> None:
        """The target must be a new variable."""
        self._add_constraint("lin_max", _operation(target, operands))
        for operand in operands:
            coefficients = [*target.coefficients, *[-coefficient for coefficient in operand.coefficients]]
            least = operand.offset - target.offset
            self._open.rows.append(Row(target.variables + operand.variables, coefficients, least, math.inf))

    def add_product(self, target: Sum, factors: Sequence[Sum]) -> None:
        self._add_constraint("int_prod", _operation(target, factors))
        self.has_products = True
        for each in (target, *factors):  # these rows limit nothing, but they tell the variables from their look-alikes
            variables = [*each.variables, 0]
            self._open.rows.append(Row(variables, [*each.coefficients, 1], -math.inf, math.inf))

    def fix(self, fixings: Fixings, ranges: Sequence[tuple[int, int]]) -> None:
        """`ranges` are those of all variables."""
        literals = []
        for variable, value in fixings.items():
            if ranges[variable] == (0, 1):
                literals.append(variable if value else ~variable)
            else:
                self._add_linear(Sum([variable], [1], -value), value, ())
        self._add_constraint("bool_and", f"literals: {literals}")
        self._open.fixings |= fixings

    def maximise(self, objective: Sum) -> None:
        # The solver only minimises. The scaling factor turns the bound that it reports back round.
        coefficients = [-coefficient for coefficient in objective.coefficients]
        negated = Sum(objective.variables, coefficients, -objective.offset)
        self._open.lines.append(f"objective {{ {_expression(negated)} scaling_factor: -1 }}")

    def hint(self, values: Mapping[int, int]) -> None:
        """Suggest values for some variables."""
        self._open.lines.append(f"solution_hint {{ vars: {list(values)} values: {list(values.values())} }}")

    def _add_linear(self, expression: Sum, most: int, only_if: Sequence[int]) -> None:
        domain = [-expression.offset, most]
        self._add_constraint("linear", f"{_terms(expression)} domain: {domain}", only_if)

    def _add_constraint(self, kind: str, fields: str, only_if: Sequence[int] = ()) -> None:
        self._open.lines.append(f"constraints {{ enforcement_literal: {list(only_if)} {kind} {{ {fields} }} }}")


def _counting(literals: Sequence[int], least: int, most: float) -> Row:
    """The row that so many of the literals hold."""
    weights: dict[int, int] = {}
    negations = 0
    for literal in literals:
        if literal >= 0:
            weights[literal] = weights.get(literal, 0) + 1
        else:
            weights[~literal] = weights.get(~literal, 0) - 1
            negations += 1
    return Row(list(weights), list(weights.values()), least - negations, most - negations)


def _terms(expression: Sum) -> str:
    return f"vars: {expression.variables} coeffs: {expression.coefficients}"


def _expression(expression: Sum) -> str:
    return f"{_terms(expression)} offset: {expression.offset}"


def _operation(target: Sum, operands: Iterable[Sum]) -> str:
    listed = " ".join(f"exprs {{ {_expression(operand)} }}" for operand in operands)
    return f"target {{ {_expression(target)} }} {listed}"
