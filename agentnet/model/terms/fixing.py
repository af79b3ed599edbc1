"""A part in which some variables have become constants."""

from collections.abc import Mapping
from typing import Any

from agentnet.model.errors import InputError
from agentnet.model.language.nodes import Constant, Node, Var, with_operands
from agentnet.model.problem import Part
from agentnet.model.terms.base import Domains, Term, listed
from agentnet.model.terms.computed import Expression, Function
from agentnet.model.terms.tables import Rows, Table
from agentnet.model.values.domain import Value


def with_values(part: Part, values: Mapping[str, Value]) -> Part:
    """The part without those variables. Raises `InputError` for a value that is not in its domain."""
    if not values:
        return part
    for name, value in values.items():
        try:
            part.domains[name].position(value)
        except InputError as error:
            raise error.under("agents", part.name, name) from None

    def fixed(terms: tuple[Term, ...], requirement: bool) -> tuple[Term, ...]:
        return tuple([term_with_values(each, part.domains, values, requirement) for each in terms])

    def rest(named: Mapping[str, Any]) -> dict[str, Any]:
        return {name: each for name, each in named.items() if name not in values}

    return part._replace(
        utility=fixed(part.utility, False),
        require=fixed(part.require, True),
        aim=part.aim and part.aim._replace(terms=fixed(part.aim.terms, False)),
        domains=rest(part.domains),
        owners=rest(part.owners),
        fallbacks=rest(part.fallbacks),
    )


def term_with_values(term: Term, domains: Domains, constants: Mapping[str, Value], requirement: bool) -> Term:
    """The term over its other variables."""
    positions = {name: domains[name].position(constants[name]) for name in term.scope if name in constants}
    values = {name: domains[name].values[positions[name]] for name in term.scope if name in positions}
    scope = tuple([name for name in term.scope if name not in values])
    if not values:
        return term
    if isinstance(term, Expression):
        return Expression(None, tree_with_values(term.tree, values), domains, requirement)
    if isinstance(term, Function):

        def call(*others: Value) -> Any:
            return term.function(*map((values | dict(zip(scope, others))).__getitem__, term.scope))

        return Function(scope, call, domains, requirement)
    if isinstance(term, Table):
        index = (*[positions.get(name, slice(None)) for name in term.scope], ...)
        return Table(scope, listed(term.cells.rearranged(lambda array: array[index])), domains, requirement)
    assert isinstance(term, Rows)
    source = term.source()
    rows = [dict(zip([*term.scope, ""], row)) for row in source["rows"]]
    kept = [[row[name] for name in (*scope, "")] for row in rows if values.items() <= row.items()]
    if not scope:
        return Table((), kept[0][0] if kept else source.get("default"), domains, requirement)
    return Rows(scope, kept, source.get("default"), domains, requirement)


def tree_with_values(node: Node, values: Mapping[str, Value]) -> Node:
    """The expression with constants in the place of those variables."""
    if isinstance(node, Var) and node.name in values:
        return Constant(values[node.name])
    return with_operands(node, [tree_with_values(each, values) for each in node.operands])
