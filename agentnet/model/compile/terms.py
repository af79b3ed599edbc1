"""A term's compiled form. It is worked out once, and kept with the term.

Algorithms must not depend on how a term is written, so they get it in the order of the draw. To order a tree takes
longer than to compile it. But a *plain* term, which is one sum or one row of amounts and counts, is the same in any
order, since whoever uses those sorts them. Most large terms are plain, and are compiled once for all draws.
"""

from collections.abc import Sequence

from agentnet.model.compile.clauses import Clause, Row, compile_test
from agentnet.model.compile.sums import Sum, compile_sum
from agentnet.model.terms.computed import Expression


def sum_in(utility: Expression) -> Sum:
    """The normal form of a utility's term."""
    if utility.total is None:
        as_written = sum_in(utility.original) if utility.original else None
        if as_written is not None and not as_written.rest:
            utility.total = as_written
        else:
            utility.total = compile_sum(utility.tree, utility.domains)
    return utility.total


def clauses_in(requirement: Expression) -> Sequence[Clause]:
    """The normal form of a requirement."""
    if requirement.clauses is None:
        as_written = clauses_in(requirement.original) if requirement.original else ()
        if is_plain(as_written):
            requirement.clauses = as_written
        else:
            requirement.clauses = compile_test(requirement.tree, requirement.domains)
    return requirement.clauses


def is_plain(clauses: Sequence[Clause]) -> bool:
    """Whether they are one row of amounts and counts."""
    return len(clauses) == 1 and type(clauses[0]) is Row and not clauses[0].total.rest
