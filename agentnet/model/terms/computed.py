"""Terms that are worked out from their variables' values: expressions, and Python functions."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from operator import attrgetter
from typing import TYPE_CHECKING, Any

import numpy as np

from agentnet.model import limits
from agentnet.model.errors import InputError, LimitError, brief
from agentnet.model.interruption import checkpoint
from agentnet.model.language.faults import what_fails
from agentnet.model.language.interpreter import interpret
from agentnet.model.language.nodes import Node, size_of, variables_in
from agentnet.model.language.operations import FAULTS, exact, numbers_in, truth
from agentnet.model.language.scalar import value_of
from agentnet.model.language.tolerance import Evaluation
from agentnet.model.language.writing import text_of
from agentnet.model.options import format_count
from agentnet.model.terms import blocks
from agentnet.model.terms.base import Cells, Domains, cells_of, checked_cell, checked_scope, listed
from agentnet.model.values.domain import Positions, grid
from agentnet.model.values.numbers import Indices, Rational
from agentnet.model.values.ratios import Ratios

if TYPE_CHECKING:
    from agentnet.model.compile.clauses import Clause
    from agentnet.model.compile.sums import Sum

Flat = dict[str, Indices]
"""For each variable a position per assignment, or one for all."""

_LARGEST = int(limits.UTILITY)
_RATIONALS = (int, Fraction)
_IS_REAL = attrgetter("is_real")


class Computed(ABC):
    """As a requirement, it is 1 or 0."""

    __slots__ = ("domains", "requirement", "scope")

    def __init__(self, scope: tuple[str, ...], domains: Domains, requirement: bool) -> None:
        self.scope = scope
        self.domains = {name: domains[name] for name in scope}
        self.requirement = requirement

    @abstractmethod
    def most_tuples(self) -> int: ...

    @abstractmethod
    def _cells(self, at: Flat, count: int) -> Cells: ...

    def check_cost(self, tuples: int) -> None:
        if tuples > blocks.BLOCK_CELLS and tuples > self.most_tuples():
            raise LimitError(
                f"a table of this term has {format_count(tuples)} tuples, past the limit of "
                f"{format_count(self.most_tuples())}; split it up, or use coarser steps"
            )

    def evaluate(self, at: Positions) -> Cells:
        shape = blocks.shape_of(at, self.scope)
        if math.prod(shape) <= blocks.BLOCK_CELLS:
            cells = self._flat(at, shape)
        else:
            self.check_cost(math.prod(shape))
            parts = [
                self._flat(some, blocks.shape_of(some, self.scope))
                for _, some in blocks.in_blocks(at, self.scope, shape)
            ]
            barred = [np.zeros(len(values), bool) if barred is None else barred for values, barred in parts]
            forbids = any(part.barred is not None for part in parts)
            cells = Cells(Ratios.joined([part.values for part in parts]), np.concatenate(barred) if forbids else None)
        return cells.rearranged(lambda array: array.reshape(shape))

    def value(self, positions: Mapping[str, int]) -> Rational | None:
        return self.evaluate({name: np.asarray(positions[name]) for name in self.scope}).item(())

    def _flat(self, at: Positions, shape: tuple[int, ...]) -> Cells:
        zeros = np.zeros(shape, np.intp)
        flat = {name: (at[name] + zeros if at[name].size > 1 else at[name]).reshape(-1) for name in self.scope}
        cells = self._cells(flat, zeros.size)
        return cells if len(cells.values) == zeros.size else cells.rearranged(lambda one: one.repeat(zeros.size))

    def _where(self, values: Sequence[object]) -> str:
        return " where " + ", ".join(f"{name} = {value!r}" for name, value in zip(self.scope, values)) if values else ""


class Expression(Computed):
    """A term in the language of expressions.

    The `tree` has its operands in the order of the draw, which takes time. `written` serves where any order will do.
    A term that was put in order has its `original`. `compile.terms` keeps its normal form in `total` or `clauses`.
    """

    __slots__ = ("_order", "_text", "_tree", "clauses", "original", "total", "written")

    def __init__(self, text: str | None, tree: Node, domains: Domains, requirement: bool) -> None:
        scope = variables_in(tree)
        try:
            super().__init__(scope, domains, requirement)
        except KeyError:
            checked_scope(scope, domains)  # which words it
            raise
        self._hold(text, tree)

    def _hold(self, text: str | None, tree: Node) -> None:
        self._text = text
        self._tree = tree
        self._order: Callable[[Node], Node] | None = None
        self.written = tree
        self.original: Expression | None = None
        self.total: Sum | None = None
        self.clauses: Sequence[Clause] | None = None

    @property
    def tree(self) -> Node:
        if self._order:
            self._tree = self._order(self.written)
            self._order = None
        return self._tree

    @property
    def text(self) -> str:
        return text_of(self.tree) if self._text is None else self._text

    def reordered(self, order: Callable[[Node], Node], scope: tuple[str, ...], domains: Domains) -> "Expression":
        """The term in another order. It has the same meaning, so errors still quote what the user wrote."""
        other = Expression.__new__(Expression)
        Computed.__init__(other, scope, domains, self.requirement)
        other._hold(self._text, self.written)
        other._order = order
        other.original = self.original or self
        return other

    def most_tuples(self) -> int:
        return limits.EXPRESSION_STEPS // size_of(self.written)

    def _cells(self, at: Flat, count: int) -> Cells:
        try:
            return Cells(self._numbers(at))
        except FAULTS as fault:
            raise self._explained(fault, at, count).quoting() from None

    def value(self, positions: Mapping[str, int]) -> Rational | None:
        values = {name: domain.values[positions[name]] for name, domain in self.domains.items()}
        if self.has_reals():
            return self._value_in_floats(values)
        if float in map(type, values.values()):
            values |= {name: exact(value) for name, value in values.items() if isinstance(value, float)}
        try:
            value = value_of(self.written, values)
        except FAULTS:
            return super().value(positions)  # which words the fault
        if self.requirement:
            return int(bool(value))
        is_number = isinstance(value, _RATIONALS)
        return value if is_number and abs(value.numerator) <= _LARGEST * value.denominator else super().value(positions)

    def has_reals(self) -> bool:
        return any(map(_IS_REAL, self.domains.values()))

    def _value_in_floats(self, values: Mapping[str, Any]) -> Rational:
        evaluation = Evaluation(self.domains, values)
        try:
            if self.requirement:
                return int(evaluation.holds(self.written))
            return Fraction(evaluation.measure(self.written)[0])
        except (*FAULTS, KeyError) as fault:
            raise InputError(f"{brief(self.text)} fails: {fault}").quoting() from None

    def _numbers(self, at: Flat) -> Ratios:
        values = interpret(self.written, {name: domain.take(at[name]) for name, domain in self.domains.items()})
        numbers = numbers_in(truth(values) if self.requirement else values)
        if numbers is None:
            assert isinstance(values, np.ndarray)
            is_text = any(isinstance(value, str) for value in values)
            raise TypeError("the result is a string, not a number") if is_text else OverflowError
        if numbers.most > limits.UTILITY and abs(numbers.floats()).max() > limits.UTILITY:
            raise OverflowError
        return numbers

    def _explained(self, fault: Exception, at: Flat, count: int) -> InputError:
        """Halve the block down to the first assignment that fails."""
        at = {name: np.broadcast_to(positions, count) for name, positions in at.items()}
        while count > 1:
            first_half = {name: positions[: count // 2] for name, positions in at.items()}
            try:
                self._numbers(first_half)
                at, count = {name: positions[count // 2 :] for name, positions in at.items()}, count - count // 2
            except FAULTS as earlier:
                fault, at, count = earlier, first_half, count // 2
        values = {name: domain.values[int(at[name][0])] for name, domain in self.domains.items()}
        text, where = brief(self.text), self._where(list(values.values()))
        if isinstance(fault, OverflowError):
            return LimitError(f"{text} gives a value that is too large{where}")
        what, blames_values = what_fails(self.written, {name: exact(value) for name, value in values.items()}, fault)
        if isinstance(fault, ZeroDivisionError):
            advice = f"{where}; guard it, as in 1 / x if x else 0" if blames_values else ", whatever its variables are"
            return InputError(f"{text} divides by zero{advice}")
        return InputError(f"{text} fails{where * blames_values}: {what}")

    def source(self) -> str:
        return self.text


class Function(Computed):
    """A black box, called once per tuple with the values in scope order."""

    __slots__ = ("function",)

    def __init__(self, scope: tuple[str, ...], function: Callable[..., Any], domains: Domains, requirement: bool):
        super().__init__(scope, domains, requirement)
        self.function = function

    def most_tuples(self) -> int:
        return limits.FUNCTION_CALLS

    def _cells(self, at: Flat, count: int) -> Cells:
        columns = [
            map(domain.values.__getitem__, np.broadcast_to(at[name], count).tolist())
            for name, domain in self.domains.items()
        ]
        return cells_of(list(map(self._call, zip(*columns) if columns else [()])))

    def _call(self, values: tuple[object, ...]) -> float | None:
        checkpoint()
        try:
            result = self.function(*values)
            if self.requirement:
                if result != result:
                    raise ValueError("NaN is neither true nor false")
                return 1 if result else 0
            return checked_cell(result if result is None or type(result) in (int, str) else float(result))
        except Exception as error:
            raise InputError(f"the function fails{self._where(values)}: {type(error).__name__}: {error}") from error

    def source(self) -> dict[str, Any]:
        """Code never travels: a function is written, or sent to its agent's process, as a table."""
        sizes = list(map(len, self.domains.values()))
        self.check_cost(math.prod(sizes))
        return {"scope": list(self.scope), "table": listed(self.evaluate(grid(self.scope, sizes)))}
