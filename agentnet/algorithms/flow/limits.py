"""A compiled part's requirements as limits on sums and restrictions of single variables, which a network can hold."""

import math
from collections.abc import Iterator
from typing import NamedTuple, assert_never

import numpy as np
from msgspec import Struct

from agentnet.algorithms.flow.network import NotANetwork
from agentnet.model.compile.all_different import AllDifferent
from agentnet.model.compile.clauses import Bound, Condition, Row
from agentnet.model.compile.origin import Origin
from agentnet.model.compile.part import CompiledPart, Listed
from agentnet.model.compile.separable import Separable, separable
from agentnet.model.compile.sums import MOST_LISTED
from agentnet.model.errors import InputError
from agentnet.model.language.operations import COMPARISONS
from agentnet.model.terms.base import Domains, Term
from agentnet.model.terms.computed import Expression
from agentnet.model.values.domain import grid
from agentnet.planning.factors import Rule

LONGEST_TABLE = 2**20

AT_MOST_ONE = Bound("<=", 1)


class SumLimit(Struct, frozen=True, gc=False):
    """A sum within a bound. One that stands for several requirements together has no origin."""

    total: Separable
    bound: Bound
    origin: Origin | None


class Restriction(NamedTuple):
    """Which of one variable's positions are allowed. With no variable, whether anything is."""

    scope: tuple[str, ...]
    allowed: np.ndarray
    origin: Origin


Constraint = SumLimit | Restriction


def constraints_of(compiled: CompiledPart) -> Iterator[Constraint]:
    """Raises `NotANetwork` for a requirement that is neither kind."""
    domains = compiled.part.domains
    for origin, requirement in compiled.requirements:
        match requirement:
            case Row():
                yield from _of_row(requirement, domains, origin)
            case Condition():
                yield _restriction(Expression(None, requirement.node, domains, requirement=True), domains, origin)
            case Listed():
                yield _restriction(requirement.term, domains, origin)
            case AllDifferent():
                yield from map(_at_most_one, requirement.rivals(domains))
            case _:
                assert_never(requirement)


def _at_most_one(rivals: list[tuple[str, int]]) -> SumLimit:
    takers = Separable()
    for name, position in rivals:
        takers.add_mark(name, position, 1)
    return SumLimit(takers, AT_MOST_ONE, None)


def _of_row(row: Row, domains: Domains, origin: Origin) -> list[Constraint]:
    total = separable(row.total, domains)
    if total is None:
        return [_restriction(Expression(None, row.node, domains, requirement=True), domains, origin)]
    if total.marks and len(names := total.variables()) == 1 and len(domains[names[0]]) <= MOST_LISTED:
        return [_of_one_variable(total, bound, names[0], len(domains[names[0]]), origin) for bound in row.bounds]
    return [SumLimit(total, bound, origin) for bound in row.bounds]


def _of_one_variable(total: Separable, bound: Bound, name: str, size: int, origin: Origin) -> Restriction:
    slope = total.slopes.get(name, 0)
    marks = total.marks_by_variable()[name]
    sums = [total.constant + slope * position + marks.get(position, 0) for position in range(size)]
    return Restriction((name,), np.array([COMPARISONS[bound.symbol](each, bound.edge) for each in sums]), origin)


def _restriction(term: Term, domains: Domains, origin: Origin) -> Restriction:
    scope = tuple([name for name in term.scope if len(domains[name]) > 1])
    sizes = [len(domains[name]) for name in scope]
    path = origin.path[1:]
    if len(scope) > 1 or math.prod(sizes) > LONGEST_TABLE:
        raise NotANetwork("this is not a limit on a sum", *path)
    at = dict.fromkeys(term.scope, np.zeros((), np.intp)) | grid(scope, sizes)
    try:
        allowed = Rule(term, path).evaluate(at) > 0
    except InputError:
        if origin.clause == 0:
            raise
        raise NotANetwork("one of its clauses relies on an earlier one", *path) from None
    return Restriction(scope, np.broadcast_to(allowed, sizes), origin)


def is_interval(allowed: np.ndarray) -> bool:
    """Whether the allowed positions lie side by side."""
    return bool(np.count_nonzero(np.diff(allowed, prepend=False, append=False)) <= 2)
