"""A CP-SAT model, written in the text format of its `CpModelProto` so that it can be sent to a solver process.

A variable is its number. A literal is the number of a Boolean variable, or the bitwise inverse for its negation.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

UNBOUNDED = 2**63 - 1


class Sum(NamedTuple):
    """A linear expression with whole numbers."""

    variables: list[int]
    coefficients: list[int]
    offset: int


class Proto:
    """The text comes in sections. A copy shares those written so far, and the solver parses the first only once."""

    def __init__(self, sections: Sequence[str] = ()) -> None:
        self._sections = list(sections)
        self._lines: list[str] = []

    def sections(self) -> list[str]:
        if self._lines:
            self._sections.append("\n".join(self._lines))
            self._lines = []
        return list(self._sections)

    def copy(self) -> "Proto":
        return Proto(self.sections())

    def add_variable(self, low: int, high: int) -> None:
        self._lines.append(f"variables {{ domain: [{low}, {high}] }}")

    def add_at_least_zero(self, expression: Sum, only_if: Sequence[int]) -> None:
        self._add_linear(expression, UNBOUNDED, only_if)

    def add_zero(self, expression: Sum, only_if: Sequence[int]) -> None:
        self._add_linear(expression, -expression.offset, only_if)

    def add_or(self, literals: Iterable[int]) -> None:
        self._add_constraint("bool_or", f"literals: {list(literals)}")

    def add_and(self, literals: Iterable[int], only_if: Sequence[int]) -> None:
        self._add_constraint("bool_and", f"literals: {list(literals)}", only_if)

    def add_exactly_one(self, literals: Iterable[int]) -> None:
        self._add_constraint("exactly_one", f"literals: {list(literals)}")

    def add_maximum(self, target: Sum, operands: Iterable[Sum]) -> None:
        self._add_constraint("lin_max", _operation(target, operands))

    def add_product(self, target: Sum, factors: Iterable[Sum]) -> None:
        self._add_constraint("int_prod", _operation(target, factors))

    def maximise(self, objective: Sum) -> None:
        # The solver only minimises. The scaling factor turns the bound that it reports back round.
        coefficients = [-coefficient for coefficient in objective.coefficients]
        negated = Sum(objective.variables, coefficients, -objective.offset)
        self._lines.append(f"objective {{ {_expression(negated)} scaling_factor: -1 }}")

    def hint(self, values: Sequence[int]) -> None:
        """Suggest values for the first variables."""
        variables = list(range(len(values)))
        self._lines.append(f"solution_hint {{ vars: {variables} values: {list(values)} }}")

    def _add_linear(self, expression: Sum, most: int, only_if: Sequence[int]) -> None:
        domain = [-expression.offset, most]
        self._add_constraint("linear", f"{_terms(expression)} domain: {domain}", only_if)

    def _add_constraint(self, kind: str, fields: str, only_if: Sequence[int] = ()) -> None:
        self._lines.append(f"constraints {{ enforcement_literal: {list(only_if)} {kind} {{ {fields} }} }}")


def _terms(expression: Sum) -> str:
    return f"vars: {expression.variables} coeffs: {expression.coefficients}"


def _expression(expression: Sum) -> str:
    return f"{_terms(expression)} offset: {expression.offset}"


def _operation(target: Sum, operands: Iterable[Sum]) -> str:
    listed = " ".join(f"exprs {{ {_expression(operand)} }}" for operand in operands)
    return f"target {{ {_expression(target)} }} {listed}"
