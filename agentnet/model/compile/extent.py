"""How large a utility can be, and how fine."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from agentnet.model.compile.sums import Sum, compile_sum
from agentnet.model.compile.terms import sum_in
from agentnet.model.errors import InputError
from agentnet.model.language.functions import curvature_of, unfolded
from agentnet.model.language.nodes import And, Arithmetic, If, Node, Or, Var, is_truth, value_operands
from agentnet.model.problem import Part
from agentnet.model.terms.base import Cells, Domains, Term
from agentnet.model.terms.computed import Expression
from agentnet.model.terms.tables import Rows, Table
from agentnet.model.values.domain import Domain, grid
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
    bottoms = [Fraction(weight, each.bottom).denominator if each.bottom else 0 for weight, each in pairs]
    return Extent(most, math.lcm(*bottoms))


def _of_cells(cells: Cells) -> Extent:
    values = cells.values
    return Extent(float(abs(values.floats()).max()), values.bottom if values.shared else 0)


def _of_term(term: Term, domains: Domains) -> Extent:
    if isinstance(term, Table | Rows):
        return _of_cells(term.cells)
    if isinstance(term, Expression):
        return _of_sum(sum_in(term), domains)
    return _tabulated(term, domains, MOST_CELLS)


def _tabulated(term: Term, domains: Domains, most_cells: int) -> Extent:
    sizes = [len(domains[name]) for name in term.scope]
    try:
        return _of_cells(term.evaluate(grid(term.scope, sizes))) if math.prod(sizes) <= most_cells else UNKNOWN
    except InputError:  # as in a branch that is guarded
        return UNKNOWN


def _of_tree(tree: Node, domains: Domains) -> Extent:
    return _of_sum(compile_sum(tree, domains), domains)


def _of_sum(total: Sum, domains: Domains) -> Extent:
    leaves = [(weight, _of_leaf(leaf, domains)) for leaf, weight in total.leaves()]
    return _sum([(total.constant, Extent(1, 1)), *leaves])


def _of_leaf(leaf: Node, domains: Domains) -> Extent:
    if is_truth(leaf):
        return Extent(1, 1)
    if isinstance(leaf, Var) and (found := _of_range(domains[leaf.name])):
        return found
    term = Expression(None, leaf, domains, requirement=False)
    found = _tabulated(term, domains, FEW_CELLS)
    if found.most == math.inf:
        found = _by_operands(leaf, domains)
    return found if found.most < math.inf else _tabulated(term, domains, MOST_CELLS)


def _of_range(domain: Domain) -> Extent | None:
    """Of a real variable, or of evenly spaced numbers."""
    spacing = domain.spacing()
    if spacing is None and not domain.is_real:
        return None
    most = float(max(map(magnitude, domain.ends())))
    return Extent(most, math.lcm(spacing[0].denominator, spacing[1].denominator) if spacing else 0)


def _by_operands(leaf: Node, domains: Domains) -> Extent:
    node = unfolded(leaf)
    if node is not leaf:
        return _of_tree(node, domains)
    if isinstance(node, Arithmetic) and node.operators[-1] == "*":
        left, _, right = node.last_operation()
        one = _of_tree(left, domains)
        other = _of_tree(right, domains)
        return Extent(one.most * other.most if one.most and other.most else 0, one.bottom * other.bottom)
    if isinstance(node, If | And | Or) or curvature_of(node):  # its value is that of one of its operands
        options = [_of_tree(each, domains) for each in value_operands(node)]
        return Extent(max([each.most for each in options]), math.lcm(*[each.bottom for each in options]))
    return UNKNOWN
