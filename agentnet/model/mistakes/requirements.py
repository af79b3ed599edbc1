"""Requirements that require nothing, or that are no test."""

import math
from collections.abc import Iterator
from contextlib import suppress

from agentnet.model.errors import InputError
from agentnet.model.language.linear import Linear, clauses, difference
from agentnet.model.language.operations import COMPARISONS
from agentnet.model.language.syntax import Node
from agentnet.model.language.writing import quoted
from agentnet.model.mistakes.kinds import Kind
from agentnet.model.terms.base import Domains, Term
from agentnet.model.terms.computed import Expression
from agentnet.model.terms.counts import Count
from agentnet.model.terms.separable import Separable, separable
from agentnet.model.terms.tables import Rows, Table
from agentnet.model.values.domain import grid
from agentnet.model.values.numbers import Rational, rational
from agentnet.model.values.ratios import Ratios

MOST_TUPLES = 4096
_LIMITS = {"<", "<=", ">", ">="}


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
    if term.tree.kind != "compare" or not _LIMITS.issuperset(term.tree.operators):
        is_fixed = is_generated and all(len(domain) == 1 for domain in term.domains.values())
        return None if is_fixed else ("always-true", f"{quoted(term.text)} is always true, so it rules nothing out")
    if not all(_is_far_off(*link, term.domains, is_generated) for link in _links(term.tree)):
        return None
    return "slack-limit", f"{quoted(term.text)} holds for all values of its variables, so it limits nothing"


def _links(comparison: Node) -> Iterator[tuple[str, Node, Node]]:
    return zip(comparison.operators, comparison.operands, comparison.operands[1:])


def _is_far_off(symbol: str, left: Node, right: Node, domains: Domains, is_generated: bool) -> bool:
    """A least amount that is always met counts as well: its sign may be the wrong way round."""
    lower, higher = (left, right) if "<" in symbol else (right, left)
    if not lower.variables() or (room := _span(difference(higher, lower), domains)) is None:
        return True
    least, most = room
    return least > (most - least) * is_generated


def always_holds(term: Term) -> bool:
    if isinstance(term, Table | Rows):
        values = term.cells.values.tops
        return bool((values[:-1] if isinstance(term, Rows) and term.is_complete else values).all())
    if isinstance(term, Count):
        return _count_holds(term)
    if not isinstance(term, Expression):
        return False
    if term.has_reals():
        return _is_out_of_reach(term)
    with suppress(InputError):  # solving will word it
        first, last = dict.fromkeys(term.scope, 0), {name: len(domain) - 1 for name, domain in term.domains.items()}
        return bool(term.value(last) and term.value(first)) and _is_certain(term.tree, term.domains)
    return False


def _is_out_of_reach(limit: Expression) -> bool:
    """Of a limit on a sum of real variables. Most fail at one of two corners, which is quick to see."""
    node, domains = limit.written, limit.domains
    if node.kind != "compare" or not _LIMITS.issuperset(node.operators):
        return False
    with suppress(InputError):
        corners = (limit.value(dict.fromkeys(limit.scope, end)) for end in (-1, 0))
        return all(corners) and all(_link_is_certain(*link, domains) for link in _links(node))
    return False


def _span(form: Linear[Node], domains: Domains) -> tuple[Rational, Rational] | None:
    """It lies between these."""
    reals = {leaf: domains[str(leaf.detail)] for leaf in form.weights if leaf.kind == "variable"}
    reals = {leaf: domain for leaf, domain in reals.items() if domain.is_real}
    ends = [[form.weights[leaf] * rational(each.values[at]) for at in (0, -1)] for leaf, each in reals.items()]
    rest = Linear(form.constant, {leaf: weight for leaf, weight in form.weights.items() if leaf not in reals})
    if (total := separable(rest, domains)) is None:
        return None
    least, most = _ends(total, domains)
    return least + sum(map(min, ends)), most + sum(map(max, ends))


def _count_holds(count: Count) -> bool:
    holds, least, most = COMPARISONS[count.symbol], 0, 0
    for domain, word in zip(count.domains.values(), count.words):
        if domain.find(word) is not None:
            least, most = least + (len(domain) == 1), most + 1
            if count.symbol in ("<", "<=") and not holds(most, count.limit):
                return False
    return all(holds(taken, count.limit) for taken in range(least, most + 1))


def _is_certain(node: Node, domains: Domains) -> bool:
    if node.kind == "and":
        return all(_is_certain(each, domains) for each in node.operands)
    if node.kind == "compare" and all(_link_is_certain(*link, domains) for link in _links(node)):
        return True
    if node.detail == ("==",) and (gap := separable(difference(*node.operands), domains)) and not gap.marks:
        return False  # a balance, of which a grid has thousands
    if (values := _values(node, domains, requirement=True)) is not None:
        return bool(values.tops.all())
    return node.kind == "or" and any(_is_certain(each, domains) for each in node.operands)


def _link_is_certain(symbol: str, left: Node, right: Node, domains: Domains) -> bool:
    if symbol not in COMPARISONS or (gap := _span(difference(left, right), domains)) is None:
        return False
    low, high = gap
    return not low <= 0 <= high if symbol == "!=" else COMPARISONS[symbol](low, 0) and COMPARISONS[symbol](high, 0)


def _ends(total: Separable, domains: Domains) -> tuple[Rational, Rational]:
    """It lies between these."""
    marks: dict[str, list[Rational]] = {}
    for (name, _), mark in total.marks.items():
        marks.setdefault(name, []).append(mark)
    options = [[0, slope * (len(domains[name]) - 1)] for name, slope in total.slopes.items()]
    options += [some + [0] * (len(some) < len(domains[name])) for name, some in marks.items()]
    return total.constant + sum(map(min, options)), total.constant + sum(map(max, options))


def _values(node: Node, domains: Domains, requirement: bool) -> Ratios | None:
    sizes = {name: len(domains[name]) for name in node.variables()}
    if len(sizes) > 32 or math.prod(sizes.values()) > MOST_TUPLES:
        return None
    return Expression("", node, domains, requirement).evaluate(grid(list(sizes), sizes.values())).values


def amount_in(term: Term) -> Node | None:
    """A clause that is no test, and would pass for true wherever it is not 0."""
    if type(term) is not Expression:
        return None
    return next((each for each in map(_bare, clauses(term.tree)) if not _is_test(each, term.domains)), None)


def _bare(clause: Node) -> Node:
    """Without the two `not` that `all` puts around an amount."""
    return clause.operands[0].operands[0] if clause.kind == "not" and clause.operands[0].kind == "not" else clause


def _is_test(node: Node, domains: Domains) -> bool:
    if node.is_truth():
        return True
    chooses = node.kind in ("and", "or", "if") or node.detail in ("min", "max")
    if chooses and all(_is_test(each, domains) for each in node.operands[node.kind == "if" :]):
        return True
    try:
        values = _values(node, domains, requirement=False)
    except InputError:
        return False
    return values is not None and set(values.objects().ravel().tolist()) <= {0, 1}
