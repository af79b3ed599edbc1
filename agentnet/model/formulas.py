"""Variables as Python objects. Their operators build expressions, and work nothing out."""

import math
import sys
from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from fractions import Fraction
from typing import Any

from agentnet.model import limits
from agentnet.model.errors import InputError, LimitError, brief, suggestion
from agentnet.model.language import aggregates
from agentnet.model.language.data import select
from agentnet.model.language.syntax import Node, constant, equality, junction, member_name, negation, operation
from agentnet.model.language.writing import text_of
from agentnet.model.mistakes.formulas import Slips
from agentnet.model.values.domain import Domain, Value, plain_value

Operand = Any
"""A formula, a number or a string."""


def _arithmetic(
    symbol: str,
) -> tuple[Callable[["Formula", Operand], "Formula"], Callable[["Formula", Operand], "Formula"]]:
    def forward(self: "Formula", other: Operand) -> "Formula":
        return Formula(node_of(other), (self, symbol))

    def backward(self: "Formula", other: Operand) -> "Formula":
        return self if symbol == "+" and type(other) is int and not other else forward(Formula(node_of(other)), self)

    return forward, backward


def _comparison(symbol: str) -> Callable[["Formula", Operand], "Formula"]:
    return lambda self, other: Formula(equality(node_of(self), node_of(other), symbol))


def _logic(kind: str) -> Callable[["Formula", Operand], "Formula"]:
    def joined(self: "Formula", other: Operand) -> "Formula":
        sides = [node_of(self), node_of(other)]
        return Formula(
            junction(kind, [each for side in sides for each in (side.operands if side.kind == kind else [side])])
        )

    return joined


class Formula:
    """An expression over variables. `&`, `|` and `~` stand for `and`, `or` and `not`."""

    __slots__ = ("_before", "_node")
    __array_priority__ = 1000  # so that a NumPy number on the left leaves the operation to us

    def __init__(self, node: Node, before: "tuple[Formula, str] | None" = None) -> None:
        # A chain only points at its start, so that summing n terms takes n steps.
        self._node, self._before = node, before

    __add__, __radd__ = _arithmetic("+")
    __sub__, __rsub__ = _arithmetic("-")
    __mul__, __rmul__ = _arithmetic("*")
    __truediv__, __rtruediv__ = _arithmetic("/")
    __floordiv__, __rfloordiv__ = _arithmetic("//")
    __mod__, __rmod__ = _arithmetic("%")
    __pow__, __rpow__ = _arithmetic("**")
    __lt__, __le__, __gt__, __ge__ = map(_comparison, ("<", "<=", ">", ">="))
    __and__ = __rand__ = _logic("and")
    __or__ = __ror__ = _logic("or")

    def __eq__(self, other: Operand) -> "Formula":  # type: ignore[override]
        return _comparison("==")(self, other)

    def __ne__(self, other: Operand) -> "Formula":  # type: ignore[override]
        return _comparison("!=")(self, other)

    def __hash__(self) -> int:
        return id(self)

    def __neg__(self) -> "Formula":
        return Formula(Node("negate", None, (node_of(self),)))

    def __pos__(self) -> "Formula":
        return self

    def __invert__(self) -> "Formula":
        return Formula(negation(node_of(self)))

    def __abs__(self) -> "Formula":
        return Formula(Node("call", "abs", (node_of(self),)))

    def __round__(self, places: int | None = None) -> "Formula":
        return Formula(Node("call", "round", (node_of(self), *([] if places is None else [node_of(places)]))))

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


class RealLeaf(Node):
    """A real variable's node. It keeps the domain, which a result needs for the tolerance and does not hold itself."""

    domain: Domain


def real_domains_in(tree: Node) -> dict[str, Domain]:
    """The domains of the real variables in a formula's tree, by name."""
    domains = {}
    waiting = [tree]
    while waiting:
        node = waiting.pop()
        waiting += node.operands
        if isinstance(node, RealLeaf):
            domains[str(node.detail)] = node.domain
    return domains


def _leaf(name: str, domain: Domain) -> Node:
    if not domain.is_real:
        return Node("variable", name)
    leaf = RealLeaf("variable", name)
    leaf.domain = domain
    return leaf


class Variable(Formula):
    __slots__ = ("_slips", "_values", "name")

    def __init__(self, name: str, domain: Domain, slips: Slips | None = None) -> None:
        super().__init__(_leaf(name, domain))
        self.name, self._values, self._slips = name, domain.values, slips

    def __hash__(self) -> int:
        if self._slips:
            self._slips.hashed(self.name, sys._getframe(1))
        return id(self)


class _Several:
    """To compare several variables with one value gives a plain truth, which is noted as a slip."""

    name: str
    _slips: Slips | None

    def __eq__(self, other: object) -> bool:
        if self._slips:
            self._slips.compared(self.name, other, sys._getframe(1))
        return super().__eq__(other)

    def __ne__(self, other: object) -> bool:
        if self._slips:
            self._slips.compared(self.name, other, sys._getframe(1))
        return list.__ne__(self, other) if isinstance(self, list) else self is not other


class _Slice(_Several, list[Variable]):
    def __init__(self, name: str, members: list[Variable], slips: Slips | None) -> None:
        list.__init__(self, members)
        self.name, self._slips = name, slips


class Variables(_Several):
    """An indexed family. Going through it gives its variables, and `:` in an index stands for every key there."""

    __hash__ = object.__hash__

    def __init__(self, name: str, members: dict[tuple[Value, ...], Variable], slips: Slips | None = None) -> None:
        self.name, self._members, self._slips = name, members, slips

    def __getitem__(self, index: Any) -> Any:
        keys = tuple(map(plain_value, index if isinstance(index, tuple) else (index,)))
        if any(isinstance(key, Formula) for key in keys):
            raise InputError("an index cannot depend on a variable here; use lookup")
        if any(isinstance(key, slice) for key in keys):
            if any(isinstance(key, slice) and key != slice(None) for key in keys):
                raise InputError("of the slices only : is allowed, since keys are not positions")
            fixed = [(place, key) for place, key in enumerate(keys) if not isinstance(key, slice)]
            found = [
                each for at, each in self._members.items() if len(at) == len(keys) and all(at[p] == k for p, k in fixed)
            ]
            if found:
                return _Slice(self._name_at(keys), found, self._slips)
        elif keys in self._members:
            return self._members[keys]
        name = self._name_at(keys)
        raise InputError(
            f"there is no variable {name!r}{self._hint(keys) or suggestion(name, (each.name for each in self))}"
        )

    def _name_at(self, keys: tuple[Any, ...]) -> str:
        return member_name(self.name, [":" if isinstance(key, slice) else key for key in keys])

    def _hint(self, keys: tuple[Any, ...]) -> str:
        """For the first key that no variable has in that place. A name would not tell '27' from 27."""
        for place, key in enumerate(keys):
            known = dict.fromkeys([at[place] for at in self._members if len(at) == len(keys)])
            if not isinstance(key, slice) and key not in known and str(key) in map(str, known):
                return f" with the key {key!r}{suggestion(key, known)}"
        return ""

    def __iter__(self) -> Iterator[Variable]:
        return iter(self._members.values())

    def __len__(self) -> int:
        return len(self._members)

    def items(self) -> list[tuple[Any, Variable]]:
        """Each variable with its key, or its tuple of keys."""
        return [(keys if len(keys) > 1 else keys[0], each) for keys, each in self._members.items()]


def node_of(operand: Operand) -> Node:
    if isinstance(operand, Formula):
        symbols, operands = [], [operand._node]
        while operand._before:
            operand, symbol = operand._before
            symbols.append(symbol)
            operands.append(operand._node)
        return Node("arithmetic", tuple(symbols[::-1]), tuple(operands[::-1])) if symbols else operands[0]
    value = plain_value(operand)
    if isinstance(value, Fraction | Decimal) and value == value:
        return operation("/", *map(constant, value.as_integer_ratio()))
    if not isinstance(value, int | float | str) or value != value:
        raise InputError(f"a formula takes single numbers, strings and variables, not {brief(value)}")
    return constant(value)


def checked_tree(formula: Formula | bool) -> Node:
    tree = node_of(formula)
    layer = [tree]
    for _ in range(limits.NESTING // 2):  # written out, a level may take two
        layer = [operand for node in layer for operand in node.operands]
    if layer:
        raise LimitError(f"the formula is nested more than {limits.NESTING // 2} deep")
    return tree


def _members(operands: tuple[Any, ...]) -> list[aggregates.Member]:
    only = operands[0] if len(operands) == 1 else None
    listed = only if isinstance(only, Iterable) and not isinstance(only, str) else operands
    return [(node_of(each), None) for each in listed]


def minimum(*operands: Operand) -> Formula:
    """The least of several operands, or of those in one iterable."""
    return Formula(aggregates.extreme("min", _members(operands), None))


def maximum(*operands: Operand) -> Formula:
    """The greatest of several operands, or of those in one iterable."""
    return Formula(aggregates.extreme("max", _members(operands), None))


def all_of(*tests: Operand) -> Formula:
    return Formula(aggregates.every(_members(tests)))


def any_of(*tests: Operand) -> Formula:
    return Formula(aggregates.some(_members(tests)))


def all_different(*operands: Operand) -> Formula:
    members = _members(operands)
    if (pairs := math.comb(len(members), 2)) > limits.EXPANSION:
        raise LimitError(f"this would expand to {pairs:,} terms, past the limit of {limits.EXPANSION:,}")
    return Formula(aggregates.all_different(members))


def where(test: Operand, one: Operand, other: Operand) -> Formula:
    """`one if test else other`."""
    return Formula(Node("if", None, (node_of(test), node_of(one), node_of(other))))


def lookup(data: Any, index: Variable) -> Formula:
    """`data[index]`, for a mapping, list, array or pandas Series with an entry for each of the variable's values."""
    if not isinstance(index, Variable):
        raise InputError("lookup takes a variable as its index")
    entries = {plain_value(key): each for key, each in (data.items() if hasattr(data, "items") else enumerate(data))}
    for value in index._values:
        if value not in entries:
            raise InputError(f"the data have no entry for {index.name} = {value!r}{suggestion(value, entries)}")
    return Formula(select(node_of(index), {value: node_of(entries[value]) for value in index._values}))
