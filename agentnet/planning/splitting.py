"""Split a wide utility or requirement into small pieces that allow and score exactly the same tuples.

A requirement keeps Python's meaning to the last bit: a sum is regrouped only where floats add it exactly.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np

from agentnet.model.domain import Domain, grid
from agentnet.model.errors import InputError
from agentnet.model.numbers import rounded
from agentnet.model.operations import COMPARISONS
from agentnet.model.problem import Part
from agentnet.model.syntax import Node
from agentnet.model.terms import Expression, Term
from agentnet.planning.partial_sums import Chains, Unsplittable, adds_exactly, common_denominator, merged
from agentnet.welfare.table import Addend, Equation

SMALL_TABLE = 256
LARGEST_PIECE = 2**24
GAIN = 1  # pieces must be this many times less work than the whole


class Piece(NamedTuple):
    kind: Literal["utility", "rule", "equation"]
    factor: Addend | Equation


class Splitter:
    def __init__(self, part: Part, first_number: int) -> None:
        self._part = part
        self._domains = dict(part.domains)
        self._chains = Chains(part.name, first_number)

    def sizes(self) -> dict[str, int]:
        """Of the partial sums that the pieces use."""
        return {name: len(values) for name, values in self._chains.values.items()}

    def split(self, requirement: Term | None, whole_cells: int) -> list[Piece]:
        """The pieces of a requirement, or of the utility. There are none where the whole does as well."""
        try:
            pieces = [self._utility()] if requirement is None else list(self._requirement(requirement))
        except (Unsplittable, InputError):  # an error may lie in a branch that the whole never takes
            return []
        pieces += [Piece("equation", equation) for equation in self._chains.equations]
        return pieces if GAIN * sum(self._work(piece.factor) for piece in pieces) < whole_cells else []

    def _work(self, factor: Addend | Equation) -> int:
        solved = [self._cells([name]) for name in factor.solvable] if isinstance(factor, Equation) else []
        return self._cells(factor.scope) // max(solved, default=1)

    def _cells(self, scope: Sequence[str]) -> int:
        return math.prod(len(self._chains.values.get(name, self._domains.get(name, ()))) for name in scope)

    def _utility(self) -> Piece:
        addends: list[Addend] = []
        for term in self._part.utility:
            addends += self._addends(term.tree) if isinstance(term, Expression) else [self._tabulated(term)]
        if len(addends) > 1:
            scale = common_denominator(addends)
            total = self._chains.total(merged([Addend(a.scope, np.rint(a.values * scale)) for a in addends]), True)
            addends = [Addend(total.scope, total.values / scale)]
        signed = addends[0].values if self._part.objective == "max" else -addends[0].values
        return Piece("utility", Addend(addends[0].scope, np.asarray(rounded(np.fmax(signed, -np.inf)))))

    def _requirement(self, term: Term) -> Iterator[Piece]:
        if not isinstance(term, Expression):
            raise Unsplittable
        for clause in _clauses(term.tree):
            if clause.kind == "compare" and len(clause.operators) == 1 and clause.operators[0] in COMPARISONS:
                addends = self._exact_addends(Node("arithmetic", ("-",), clause.operands))
                if addends and self._cells(clause.variables()) > SMALL_TABLE:
                    yield from self._compared_with_zero(merged(addends), clause.operators[0])
                    continue
            table = self._narrowed(clause, requirement=True)
            yield Piece("rule", Addend(table.scope, np.where(table.values, np.inf, -np.inf)))

    def _compared_with_zero(self, addends: list[Addend], symbol: str) -> Iterator[Piece]:
        if symbol == "==":
            self._chains.require_zero(addends)
        else:
            total = self._chains.total(
                addends, True, 0 if ">" in symbol else -math.inf, 0 if "<" in symbol else math.inf
            )
            yield Piece("rule", Addend(total.scope, np.where(COMPARISONS[symbol](total.values, 0), np.inf, -np.inf)))

    def _exact_addends(self, node: Node) -> list[Addend] | None:
        """The terms of a linear sum, where each is small and they add exactly."""
        leaves = list(_leaves(node, 1))
        if any(len(leaf.variables()) > 1 and self._cells(leaf.variables()) > SMALL_TABLE**2 for leaf, _ in leaves):
            return None
        try:
            plain = [self._leaf(leaf) for leaf, _ in leaves]
        except InputError:  # strings, perhaps, which compare but are no numbers
            return None
        scaled = [Addend(each.scope, np.asarray(each.values * weight)) for each, (_, weight) in zip(plain, leaves)]
        return scaled if adds_exactly(plain + scaled) else None

    def _leaf(self, node: Node) -> Addend:
        values = self._domains[str(node.detail)].values if node.kind == "variable" else None
        if isinstance(values, range):  # by far the commonest term of a long sum
            return Addend(node.variables(), np.arange(values.start, values.stop, values.step).astype(np.float64))
        return self._tabulated(self._expression(node))

    def _addends(self, node: Node) -> list[Addend]:
        """The terms of a sum that is rounded afterwards, so that regrouping does no harm."""
        tables = [(self._narrowed(leaf), weight) for leaf, weight in _leaves(node, 1, rounded_later=True)]
        return [Addend(table.scope, np.asarray(table.values * weight)) for table, weight in tables]

    def _narrowed(self, node: Node, *, requirement: bool = False) -> Addend:
        return self._tabulated(self._expression(self._without_sums(node), requirement))

    def _without_sums(self, node: Node) -> Node:
        """The expression with a variable in the place of each wide sum."""
        if self._cells(node.variables()) <= SMALL_TABLE or not node.operands:
            return node
        if node.kind == "arithmetic" and node.operators[-1] not in "+-" and len(node.operands) > 2:
            node = Node("arithmetic", node.operators[-1:], (_head(node, len(node.operators) - 1), node.operands[-1]))
        if node.kind != "arithmetic" or node.operators[-1] not in "+-":
            return node._replace(operands=tuple(map(self._without_sums, node.operands)))
        if addends := self._exact_addends(node):
            addends = merged(addends)
            total = self._chains.total(addends, True)
        else:
            tables = [(self._narrowed(leaf), sign) for leaf, sign in _summands(node)]
            addends = [Addend(table.scope, np.asarray(table.values * sign)) for table, sign in tables]
            if sum(np.abs(addend.values).max() for addend in addends) >= 2**53:
                raise Unsplittable  # Python's integers would add these exactly, and floats do not
            total = self._chains.total(addends, False)
        if len(addends) == 1:
            return node
        whole = (np.rint(total.values) == total.values).all()
        self._domains[total.scope[0]] = Domain(total.values.astype(np.int64 if whole else np.float64).tolist())
        return Node("variable", total.scope[0])

    def _expression(self, node: Node, requirement: bool = False) -> Expression:
        return Expression("", node, self._domains, requirement)

    def _tabulated(self, term: Term) -> Addend:
        sizes = [len(self._domains[name]) for name in term.scope]
        if math.prod(sizes) > LARGEST_PIECE or len(sizes) > 32:
            raise Unsplittable
        values = term.evaluate(grid(term.scope, sizes))
        return Addend(term.scope, values if list(values.shape) == sizes else np.broadcast_to(values, sizes))


def _clauses(node: Node) -> Iterator[Node]:
    if node.kind == "and":
        for operand in node.operands:
            yield from _clauses(operand)
    elif node.kind == "compare" and sum(bool(operand.variables()) for operand in node.operands) > 1:
        for number, symbol in enumerate(node.operators):
            yield Node("compare", (symbol,), node.operands[number : number + 2])
    else:
        yield node


def _head(chain: Node, operators: int) -> Node:
    """The start of an arithmetic chain."""
    return (
        Node("arithmetic", chain.operators[:operators], chain.operands[: operators + 1])
        if operators
        else chain.operands[0]
    )


def _summands(chain: Node) -> list[tuple[Node, int]]:
    """The operands of the additions and subtractions that end a chain, with their signs."""
    start = len(chain.operators)
    while start and chain.operators[start - 1] in "+-":
        start -= 1
    signs = [1 if symbol == "+" else -1 for symbol in chain.operators[start:]]
    return [(_head(chain, start), 1), *zip(chain.operands[start + 1 :], signs)]


def _leaves(node: Node, weight: float, *, rounded_later: bool = False) -> Iterator[tuple[Node, float]]:
    """Open up sums, signs and constant multiples."""
    inner: list[tuple[Node, float]] = []
    if node.kind == "negate":
        inner = [(node.operands[0], -1)]
    elif node.kind == "arithmetic" and node.operators[-1] in "+-":
        inner = list(_summands(node))
    elif node.kind == "arithmetic" and len(node.variables()) > 1:
        left, symbol, right = _head(node, len(node.operators) - 1), node.operators[-1], node.operands[-1]
        if symbol == "*" and left.kind == "constant":
            left, right = right, left
        number = right.detail if right.kind == "constant" else None
        if isinstance(number, int | float) and 0 < abs(number) < 2**53:
            if symbol == "*" and (rounded_later or isinstance(number, int)):
                inner = [(left, number)]
            elif symbol == "/" and rounded_later:
                inner = [(left, 1 / number)]
    for operand, factor in inner:
        yield from _leaves(operand, weight * factor, rounded_later=rounded_later)
    if not inner:
        yield node, weight
