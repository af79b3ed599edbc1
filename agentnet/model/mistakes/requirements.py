"""Requirements that require nothing, or that are no test."""

import math
from collections.abc import Sequence
from contextlib import suppress

from agentnet.model.compile.clauses import Bound, Clause, Condition, Row, compile_test
from agentnet.model.compile.ends import ends_of
from agentnet.model.compile.sums import compile_difference
from agentnet.model.compile.terms import clauses_in, is_plain
from agentnet.model.errors import InputError
from agentnet.model.language.functions import Ends, curvature_of
from agentnet.model.language.nodes import (
    INEQUALITIES,
    And,
    Compare,
    If,
    Node,
    Or,
    has_variables,
    is_truth,
    value_operands,
    variables_in,
)
from agentnet.model.language.operations import COMPARISONS
from agentnet.model.language.writing import quoted
from agentnet.model.mistakes.kinds import Kind
from agentnet.model.terms.base import Domains, Term
from agentnet.model.terms.computed import Expression
from agentnet.model.terms.tables import Rows, Table
from agentnet.model.values.domain import grid
from agentnet.model.values.ratios import Ratios

MOST_TUPLES = 4096  # that are tried


def needless(term: Term, is_generated: bool) -> tuple[Kind, str] | None:
    """Why it rules nothing out, if that can be shown cheaply.

    A limit that is just enough for all is no mistake. A program that writes out a line for each place leaves many with
    room to spare, so one that `is_generated`, or may be, counts only if it is beyond twice what its sum can reach.
    """
    if not always_holds(term):
        return None
    if not isinstance(term, Expression):
        return "always-true", "this table forbids nothing"
    if not term.scope:
        return "always-true", "this mentions no variable, so it rules nothing out"
    limit = _limit_in(term)
    if limit is None:
        is_fixed = is_generated and all(len(domain) == 1 for domain in term.domains.values())
        return None if is_fixed else ("always-true", f"{quoted(term.text)} is always true, so it rules nothing out")
    if not all(_is_far_off(link, term.domains, is_generated) for link in limit.links()):
        return None
    return "slack-limit", f"{quoted(term.text)} holds for all values of its variables, so it limits nothing"


def _limit_in(term: Expression) -> Compare | None:
    """The term's tree, if it is written as a chain of inequalities."""
    tree = term.written
    return tree if isinstance(tree, Compare) and INEQUALITIES.issuperset(tree.operators) else None


def _is_far_off(link: Compare, domains: Domains, is_generated: bool) -> bool:
    """A least amount that is always met counts as well: its sign may be the wrong way round."""
    lower, higher = link.operands if "<" in link.operators[0] else link.operands[::-1]
    room = ends_of(compile_difference(higher, lower, domains), domains) if has_variables(lower) else None
    if room is None:
        return True
    least, most = room
    margin = most - least if is_generated else 0
    return bool(least > margin)


def always_holds(term: Term) -> bool:
    """Whether it is seen to hold for all values."""
    if isinstance(term, Table | Rows):
        values = term.cells.values.tops
        has_idle_default = isinstance(term, Rows) and term.is_complete
        return bool((values[:-1] if has_idle_default else values).all())
    if not isinstance(term, Expression):
        return False
    clauses = clauses_in(term)
    if is_plain(clauses) and _is_a_balance(clauses[0], term.domains):
        return False
    if term.has_reals() and _limit_in(term) is None:
        return False
    with suppress(InputError):  # solving will word it
        return (is_plain(clauses) or _holds_at_corners(term)) and _are_certain(clauses, term.domains)
    return False


def _is_a_balance(clause: Clause, domains: Domains) -> bool:
    """Whether it is an equation of amounts that can vary. A grid has thousands, and none always holds."""
    if not isinstance(clause, Row) or clause.bounds[0].symbol != "==" or clause.total.counted:
        return False
    return any(len(domains[name]) > 1 for name in clause.total.variables)


def _holds_at_corners(term: Expression) -> bool:
    """Most requirements fail with all variables at their first values or at their last, which is quick to see."""
    first = dict.fromkeys(term.scope, 0)
    last = {name: len(domain) - 1 for name, domain in term.domains.items()}
    return bool(term.value(last) and term.value(first))


def _are_certain(clauses: Sequence[Clause], domains: Domains) -> bool:
    return all(_is_certain(clause, domains) for clause in clauses)


def _is_certain(clause: Clause, domains: Domains) -> bool:
    if isinstance(clause, Row):
        total = clause.total
        ends = ends_of(total, domains)
        if ends and all(_is_within(ends, bound) for bound in clause.bounds):
            return True
        are_ends_reached = not total.rest and set(total.variables).isdisjoint(total.counted)
        if are_ends_reached:
            return False
    elif _never_equal(clause.node, domains):
        return True
    values = _values(clause.node, domains, requirement=True)
    if values is not None:
        return bool(values.tops.all())
    options = clause.node.operands if isinstance(clause.node, Or) else ()
    return any(_are_certain(compile_test(each, domains), domains) for each in options)


def _is_within(ends: Ends, bound: Bound) -> bool:
    return all(COMPARISONS[bound.symbol](end, bound.edge) for end in ends)


def _never_equal(test: Node, domains: Domains) -> bool:
    """Whether it is `a != b` for two numbers whose ranges lie apart."""
    if not isinstance(test, Compare) or test.operators != ("!=",):
        return False
    left, right = test.operands
    ends = ends_of(compile_difference(left, right, domains), domains)
    return ends is not None and not ends[0] <= 0 <= ends[1]


def _values(node: Node, domains: Domains, requirement: bool) -> Ratios | None:
    """All its values, unless they are too many."""
    sizes = {name: len(domains[name]) for name in variables_in(node)}
    if len(sizes) > 32 or math.prod(sizes.values()) > MOST_TUPLES:
        return None
    return Expression("", node, domains, requirement).evaluate(grid(list(sizes), sizes.values())).values


def amount_in(term: Term) -> Node | None:
    """A clause that is no test, and would pass for true wherever it is not 0."""
    if not isinstance(term, Expression):
        return None
    conditions = [clause.node for clause in clauses_in(term) if isinstance(clause, Condition)]
    return next((each for each in conditions if not _is_test(each, term.domains)), None)


def _is_test(node: Node, domains: Domains) -> bool:
    """Whether its values are all 0 or 1."""
    if is_truth(node):
        return True
    picks_an_operand = isinstance(node, And | Or | If) or curvature_of(node)
    if picks_an_operand and all(_is_test(each, domains) for each in value_operands(node)):
        return True
    try:
        values = _values(node, domains, requirement=False)
    except InputError:
        return False
    return values is not None and set(values.objects().ravel().tolist()) <= {0, 1}
