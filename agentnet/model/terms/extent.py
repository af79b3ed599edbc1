"""How large a utility can be, and how fine."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from agentnet.model.errors import InputError
from agentnet.model.language.linear import head, linear
from agentnet.model.language.syntax import Node
from agentnet.model.problem import Part
from agentnet.model.terms.base import Cells, Domains, Term
from agentnet.model.terms.computed import Expression
from agentnet.model.terms.tables import Rows, Table
from agentnet.model.values.domain import grid
from agentnet.model.values.numbers import Rational, magnitude

FEW_CELLS = 2**10
MOST_CELLS = 2**20


class Extent(NamedTuple):
    """No value is larger in size than `most`. Each is a multiple of one over `bottom`, unless that is 0."""

    most: float
    bottom: int


UNKNOWN = Extent(math.inf, 0)


def extent_of(part: Part) -> Extent:
    return _sum([(1, _of_term(term, part.domains)) for term in part.utility])


def _sum(weighted: Iterable[tuple[Rational, Extent]]) -> Extent:
    pairs = [(weight, each) for weight, each in weighted if weight]
    most = sum([magnitude(weight) * each.most for weight, each in pairs])
    return Extent(
        most, math.lcm(*[each.bottom and Fraction(weight, each.bottom).denominator for weight, each in pairs])
    )


def _of_cells(cells: Cells) -> Extent:
    values = cells.values
    return Extent(float(abs(values.floats()).max()), values.bottom if values.shared else 0)


def _of_term(term: Term, domains: Domains) -> Extent:
    if isinstance(term, Table | Rows):
        return _of_cells(term.cells)
    return extent_of_tree(term.tree, domains) if isinstance(term, Expression) else _tabulated(term, domains, MOST_CELLS)


def _tabulated(term: Term, domains: Domains, most_cells: int) -> Extent:
    sizes = [len(domains[name]) for name in term.scope]
    try:
        return _of_cells(term.evaluate(grid(term.scope, sizes))) if math.prod(sizes) <= most_cells else UNKNOWN
    except InputError:  # as in a branch that is guarded
        return UNKNOWN


def extent_of_tree(tree: Node, domains: Domains) -> Extent:
    form = linear(tree)
    leaves = [(weight, _of_leaf(leaf, domains)) for leaf, weight in form.weights.items()]
    return _sum([(form.constant, Extent(1, 1)), *leaves])


def _of_leaf(leaf: Node, domains: Domains) -> Extent:
    if leaf.is_truth():
        return Extent(1, 1)
    if leaf.kind == "variable" and (spacing := (domain := domains[str(leaf.detail)]).spacing()):
        ends = _of_cells(Cells(domain.take(np.array([0, len(domain) - 1]))))  # type: ignore[arg-type]
        return Extent(ends.most, math.lcm(spacing[0].denominator, spacing[1].denominator))
    if leaf.kind == "variable" and domain.is_real:
        return Extent(max([abs(float(domain.values[end])) for end in (0, -1)]), 0)
    term = Expression(None, leaf, domains, False)
    if (found := _tabulated(term, domains, FEW_CELLS)).most == math.inf:
        found = _by_operands(leaf, domains)
    return found if found.most < math.inf else _tabulated(term, domains, MOST_CELLS)


def _by_operands(node: Node, domains: Domains) -> Extent:
    if node.kind == "arithmetic" and node.operators[-1] == "*":
        one, other = (
            extent_of_tree(each, domains) for each in (head(node, len(node.operators) - 1), node.operands[-1])
        )
        return Extent(one.most * other.most if one.most and other.most else 0, one.bottom * other.bottom)
    if node.kind not in ("if", "and", "or") and node.detail not in ("min", "max", "abs"):
        return UNKNOWN
    options = [extent_of_tree(each, domains) for each in node.operands[node.kind == "if" :]]
    return Extent(max([each.most for each in options]), math.lcm(*[each.bottom for each in options]))
