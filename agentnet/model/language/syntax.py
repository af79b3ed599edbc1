"""An expression as a small tree of our own. Whatever has no node here cannot run."""

from collections.abc import Sequence
from typing import Any, NamedTuple


class Node(NamedTuple):
    """One operation.

    `detail` is a constant's value, a variable's name, a function's name, or the operators between the
    operands of an `arithmetic` or `compare` chain. Chains are flat, so a sum of 1,000 terms is one level deep.
    """

    kind: str
    detail: object = None
    operands: tuple["Node", ...] = ()

    @property
    def operators(self) -> tuple[str, ...]:
        assert isinstance(self.detail, tuple)
        return self.detail

    def size(self) -> int:
        return 1 + sum([operand.size() for operand in self.operands])

    def variables(self) -> tuple[str, ...]:
        found: dict[Any, None] = {}
        waiting = [self]
        while waiting:
            kind, detail, operands = waiting.pop()
            if operands:
                waiting += operands[::-1]
            elif kind == "variable":
                found[detail] = None
        return tuple(found)

    def is_truth(self) -> bool:
        """Whether it is always true or false, and never another number."""
        if self.kind in ("and", "or"):
            return all([operand.is_truth() for operand in self.operands])
        return self.kind in ("compare", "not") or isinstance(self.detail, bool)


def constant(value: object) -> Node:
    return Node("constant", value)


def operation(symbol: str, left: Node, right: Node) -> Node:
    return Node("arithmetic", (symbol,), (left, right))


def equality(left: Node, right: Node, symbol: str = "==") -> Node:
    return Node("compare", (symbol,), (left, right))


def negation(node: Node) -> Node:
    return Node("not", None, (node,))


def sum_of(terms: Sequence[Node]) -> Node:
    if len(terms) < 2:
        return Node("plus", None, (terms[0],)) if terms else constant(0)
    return Node("arithmetic", ("+",) * (len(terms) - 1), tuple(terms))


def junction(kind: str, tests: Sequence[Node]) -> Node:
    """`and` or `or` as Python's `all` and `any` mean them: the result is true or false."""
    truths = tuple([test if test.is_truth() else negation(negation(test)) for test in tests])
    return Node(kind, None, truths) if len(truths) > 1 else truths[0] if truths else constant(kind == "and")


def member_name(family: str, keys: Sequence[object]) -> str:
    """Of an indexed variable."""
    return f"{family}[{','.join(map(str, keys))}]"
