"""A part in which some variables have fewer values."""

from collections.abc import Mapping

import numpy as np

from agentnet.model.errors import InputError
from agentnet.model.problem import Part
from agentnet.model.terms.base import Domains, Term, listed
from agentnet.model.terms.computed import Expression, Function
from agentnet.model.terms.tables import Rows, Table
from agentnet.model.values.domain import Domain
from agentnet.model.values.real import Real


def is_narrower(domain: Domain, than: Domain) -> bool:
    """Whether the other domain has all of its values, and more."""
    narrow, wide = domain.values, than.values
    if isinstance(narrow, Real) or isinstance(wide, Real):
        are_both_real = isinstance(narrow, Real) and isinstance(wide, Real)
        return are_both_real and narrow != wide and narrow[0] in wide and narrow[-1] in wide
    if len(narrow) >= len(wide):
        return False
    # Ranges may be too long to go through. Their first step and their ends settle the rest.
    are_both_ranges = isinstance(narrow, range) and isinstance(wide, range)
    tried = [*narrow[:2], narrow[-1]] if are_both_ranges else narrow
    return all(than.find(value) is not None for value in tried)


def with_domains(part: Part, narrowed: Mapping[str, Domain]) -> Part:
    """The part with those domains, wherever they are narrower than its own."""
    changed = {
        name: narrowed[name]
        for name, own in part.domains.items()
        if name in narrowed and is_narrower(narrowed[name], than=own)
    }
    if not changed:
        return part
    domains = part.domains | changed

    def narrow(term: Term, requirement: bool) -> Term:
        if changed.keys().isdisjoint(term.scope):
            return term
        return _term_over(term, part.domains, domains, requirement)

    try:
        utility = tuple(narrow(term, requirement=False) for term in part.utility)
        require = tuple(narrow(term, requirement=True) for term in part.require)
        aim = part.aim and part.aim.converted(lambda term: narrow(term, requirement=False))
    except InputError as error:
        raise error.under("agents", part.name) from None
    return part._replace(utility=utility, require=require, domains=domains, aim=aim)


def _term_over(term: Term, before: Domains, domains: Domains, requirement: bool) -> Term:
    """The same term over the narrower domains."""
    if isinstance(term, Expression):
        return Expression(None, term.tree, domains, requirement)
    if isinstance(term, Function):
        return Function(term.scope, term.function, domains, requirement)
    if isinstance(term, Table):
        positions = [list(map(before[name].position, domains[name].values)) for name in term.scope]
        kept = np.ix_(*positions)
        return Table(term.scope, listed(term.cells.rearranged(lambda array: array[kept])), domains, requirement)
    assert isinstance(term, Rows)
    source = term.source()
    rows = [
        row
        for row in source["rows"]
        if all(domains[name].find(value) is not None for name, value in zip(term.scope, row))
    ]
    return Rows(term.scope, rows, source.get("default"), domains, requirement)
