"""Variables as Python objects. Their operators build expressions, and work nothing out."""

import math
import sys
from collections.abc import Callable, Iterable
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any

from agentnet.model import limits
from agentnet.model.errors import InputError, LimitError, brief, suggestion
from agentnet.model.language import aggregates
from agentnet.model.language.data import select
from agentnet.model.language.functions import ABS, CLAMP, MAX, MIN, ROUND, call_of
from agentnet.model.language.nodes import (
    And,
    Arithmetic,
    Constant,
    If,
    Node,
    Not,
    Or,
    Var,
    comparison,
    conjunction,
    disjunction,
    negative,
    operation,
)
from agentnet.model.language.writing import text_of
from agentnet.model.mistakes.formulas import Slips
from agentnet.model.values.domain import Domain, plain_value

Operand = Any
"""A formula, a number or a string."""


Operator = Callable[["Formula", Operand], "Formula"]


def _arithmetic(symbol: str) -> tuple[Operator, Operator]:
    """The operator with the formula on its left, and with the formula on its right."""

    def forward(self: "Formula", other: Operand) -> "Formula":
        return Formula(node_of(other), [other], before=(self, symbol))

    def backward(self: "Formula", other: Operand) -> "Formula":
        starts_a_sum = symbol == "+" and type(other) is int and other == 0  # as Python's `sum` does
        return self if starts_a_sum else forward(Formula(node_of(other)), self)

    return forward, backward


def _comparison(symbol: str) -> Operator:
    return lambda self, other: Formula(comparison(node_of(self), symbol, node_of(other)), [self, other])


def _logic(kind: type[And | Or]) -> Operator:
    join = conjunction if kind is And else disjunction

    def joined(self: "Formula", other: Operand) -> "Formula":
        tests: list[Node] = []
        for side in (node_of(self), node_of(other)):
            tests += side.operands if isinstance(side, kind) else [side]
        return Formula(join(tests), [self, other])

    return joined


class Formula:
    """An expression over variables. `&`, `|` and `~` stand for `and`, `or` and `not`."""

    __slots__ = ("_before", "_node", "_reals")
    __array_priority__ = 1000  # so that a NumPy number on the left leaves the operation to us

    def __init__(self, node: Node, operands: Iterable[Operand] = (), before: "tuple[Formula, str] | None" = None):
        self._node = node
        self._before = before  # a chain only points at its start, so that summing n terms takes n steps
        self._reals = [each for each in operands if isinstance(each, Formula) and each._has_reals()] or ()
        if before and before[0]._has_reals():
            self._reals = [*self._reals, before[0]]

    def _has_reals(self) -> bool:
        """`_reals` has the operands that do. A result finds their domains through them, for its tolerance."""
        return bool(self._reals)

    __add__, __radd__ = _arithmetic("+")
    __sub__, __rsub__ = _arithmetic("-")
    __mul__, __rmul__ = _arithmetic("*")
    __truediv__, __rtruediv__ = _arithmetic("/")
    __floordiv__, __rfloordiv__ = _arithmetic("//")
    __mod__, __rmod__ = _arithmetic("%")
    __pow__, __rpow__ = _arithmetic("**")
    __lt__, __le__, __gt__, __ge__ = map(_comparison, ("<", "<=", ">", ">="))
    __and__ = __rand__ = _logic(And)
    __or__ = __ror__ = _logic(Or)

    def __eq__(self, other: Operand) -> "Formula":  # type: ignore[override]
        return _comparison("==")(self, other)

    def __ne__(self, other: Operand) -> "Formula":  # type: ignore[override]
        return _comparison("!=")(self, other)

    def __hash__(self) -> int:
        return id(self)

    def __neg__(self) -> "Formula":
        return Formula(negative(node_of(self)), [self])

    def __pos__(self) -> "Formula":
        return self

    def __invert__(self) -> "Formula":
        return Formula(Not(node_of(self)), [self])

    def __abs__(self) -> "Formula":
        return _call(ABS.name, self)

    def __round__(self, places: int | None = None) -> "Formula":
        return _call(ROUND.name, self) if places is None else _call(ROUND.name, self, places)

    def __bool__(self) -> bool:
        raise InputError(
            f"{brief(repr(self))} is neither true nor false until the problem is solved. In the place of and, or, not, "
            "if, min, max, all, any or a < x < b, write &, |, ~, where, minimum, maximum, all_of or any_of"
        )

    def __index__(self) -> int:
        raise InputError(
            f"{brief(repr(self))} has no value until the problem is solved; to index data by it, use lookup"
        )

    def __repr__(self) -> str:
        return text_of(node_of(self))


def _call(function: str, *operands: Operand) -> Formula:
    return Formula(call_of(function, list(map(node_of, operands))), operands)


def real_domains_in(formula: Formula) -> dict[str, Domain]:
    """The domains of its real variables, by name."""
    domains = {}
    seen = set()
    waiting = [formula]
    while waiting:
        each = waiting.pop()
        if isinstance(each, Variable) and each._has_reals():
            domains[each.name] = each._domain
        elif id(each) not in seen:
            seen.add(id(each))
            waiting += each._reals
    return domains


class Variable(Formula):
    __slots__ = ("_domain", "_slips", "name")

    def __init__(self, name: str, domain: Domain, slips: Slips | None = None) -> None:
        super().__init__(Var(name))
        self.name = name
        self._domain = domain
        self._slips = slips

    def _has_reals(self) -> bool:
        return self._domain.is_real

    def __hash__(self) -> int:
        if self._slips:
            self._slips.hashed(self.name, sys._getframe(1))
        return id(self)


def node_of(operand: Operand) -> Node:
    """The tree of a formula, a number or a string."""
    if isinstance(operand, Formula):
        return _chain_of(operand) if operand._before else operand._node
    value = plain_value(operand)
    if isinstance(value, Fraction | Decimal) and value == value:
        numerator, denominator = value.as_integer_ratio()
        return operation("/", Constant(numerator), Constant(denominator))
    if not isinstance(value, int | float | str) or value != value:
        raise InputError(f"a formula takes single numbers, strings and variables, not {brief(value)}")
    return Constant(value)


def _chain_of(formula: Formula) -> Arithmetic:
    symbols = []
    operands = [formula._node]
    while formula._before:
        formula, symbol = formula._before
        symbols.append(symbol)
        operands.append(formula._node)
    return Arithmetic(tuple(reversed(symbols)), tuple(reversed(operands)))


def checked_tree(formula: Formula | bool) -> Node:
    tree = node_of(formula)
    layer = [tree]
    for _ in range(limits.NESTING // 2):  # written out, a level may take two
        layer = [operand for node in layer for operand in node.operands]
        if not layer:
            break
    if layer:
        raise LimitError(f"the formula is nested more than {limits.NESTING // 2} deep")
    return tree


def _of_members(expand: Callable[[list[aggregates.Member]], Node], operands: tuple[Any, ...]) -> Formula:
    """A function of several operands, or of those in one iterable."""
    only = operands[0] if len(operands) == 1 else None
    listed = list(only if isinstance(only, Iterable) and not isinstance(only, str) else operands)
    return Formula(expand([(node_of(each), None) for each in listed]), listed)


def minimum(*operands: Operand) -> Formula:
    """The least of several operands, or of those in one iterable."""
    return _of_members(partial(aggregates.extreme, MIN.name), operands)


def maximum(*operands: Operand) -> Formula:
    """The greatest of several operands, or of those in one iterable."""
    return _of_members(partial(aggregates.extreme, MAX.name), operands)


def clamp(number: Operand, low: Operand, high: Operand) -> Formula:
    """The number, but no less than `low` and no more than `high`."""
    return _call(CLAMP.name, number, low, high)


def all_of(*tests: Operand) -> Formula:
    return _of_members(aggregates.every, tests)


def any_of(*tests: Operand) -> Formula:
    return _of_members(aggregates.some, tests)


def all_different(*operands: Operand) -> Formula:
    return _of_members(_all_different, operands)


def _all_different(members: list[aggregates.Member]) -> Node:
    pairs = math.comb(len(members), 2)
    if pairs > limits.EXPANSION:
        raise LimitError(f"this would expand to {pairs:,} terms, past the limit of {limits.EXPANSION:,}")
    return aggregates.all_different(members)


def where(test: Operand, one: Operand, other: Operand) -> Formula:
    """`one if test else other`."""
    return Formula(If(node_of(test), node_of(one), node_of(other)), [test, one, other])


def lookup(data: Any, index: Variable) -> Formula:
    """`data[index]`, for a mapping, list, array or pandas Series with an entry for each of the variable's values."""
    if not isinstance(index, Variable):
        raise InputError("lookup takes a variable as its index")
    entries = {plain_value(key): each for key, each in (data.items() if hasattr(data, "items") else enumerate(data))}
    values = index._domain.values
    for value in values:
        if value not in entries:
            raise InputError(f"the data have no entry for {index.name} = {value!r}{suggestion(value, entries)}")
    options = {value: node_of(entries[value]) for value in values}
    return Formula(select(node_of(index), options), entries.values())
