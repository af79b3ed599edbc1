"""Variables that are compared with a value that they never take, or with nothing."""

from collections.abc import Iterator
from typing import Any

from agentnet.model.compile.clauses import Row
from agentnet.model.compile.terms import clauses_in
from agentnet.model.errors import brief, suggestion
from agentnet.model.language.nodes import And, Compare, Constant, If, Not, Or, Var, literal_number
from agentnet.model.mistakes.kinds import Kind
from agentnet.model.terms.base import Domains, Term
from agentnet.model.terms.computed import Expression
from agentnet.model.values.domain import Domain

_LOGICAL = (If, Not, And, Or)


class Comparisons:
    """Those of one written line. Where domains differ from index to index, it is enough that one has the value."""

    def __init__(self) -> None:
        self._taken: set[Any] = set()
        self._missed: dict[Any, tuple[str, Domain]] = {}
        self._no_test: str | None = None

    def add(self, term: Term) -> None:
        if not isinstance(term, Expression):
            return
        for name, value in self._pairs_in(term):
            if value in self._taken:
                continue
            if term.domains[name].find(value) is None:
                self._missed.setdefault(value, (name, term.domains[name]))
            else:
                self._taken.add(value)

    def _pairs_in(self, term: Expression) -> Iterator[tuple[str, Any]]:
        """Each variable that is tested for a value, with that value. This also notes what stands in for a test."""
        match clauses_in(term) if term.requirement else ():
            case [Row(total=total)] if total.counted and not total.rest:  # which has listed all its tests already
                yield from zip(total.counted, total.counted_values)
                return
        waiting = [term.written]
        while waiting:
            node = waiting.pop()
            if type(node) is Compare and (pair := _tested(node)):
                yield pair
                continue
            if isinstance(node, _LOGICAL) and not self._no_test:
                self._no_test = _no_test(node, term.domains)
            waiting += [each for each in reversed(node.operands) if each.operands]

    def fault(self) -> tuple[Kind, str] | None:
        for value, (name, domain) in self._missed.items():
            if value not in self._taken:
                hint = "" if domain.is_real else suggestion(value, domain.values)
                hint = hint or f"; its values are {_sketch(domain)}"
                return "unknown-value", f"{name} is compared with {brief(value)}, which it never is{hint}"
        return ("no-comparison", self._no_test) if self._no_test else None


def _tested(comparison: Compare) -> tuple[str, Any] | None:
    if comparison.operators not in (("==",), ("!=",)):
        return None
    variable, other = comparison.operands
    if type(variable) is not Var:
        variable, other = other, variable
    value = other.value if type(other) is Constant else literal_number(other)
    return (variable.name, value) if type(variable) is Var and value is not None else None


def _no_test(node: If | Not | And | Or, domains: Domains) -> str | None:
    """The complaint about an operand that is always true, where a comparison was probably meant."""
    match node:
        case Or((Compare(("==",)), *_, Constant(value))) if value not in (0, 1, ""):
            return f"`or {brief(value)}` is always true; to compare with several values, write x in (a, b)"
    tests = [node.test] if isinstance(node, If) else node.operands
    for name in [test.name for test in tests if isinstance(test, Var)]:
        domain = domains[name]
        if domain.has_text() and all(domain.values):
            return f"{name} counts as true at all its values; compare it with one, as in == {domain.values[0]!r}"
    return None


def _sketch(domain: Domain) -> str:
    values = domain.values
    if domain.is_real:
        return f"from {values[0]} to {values[-1]}"
    if len(values) <= 6:
        return ", ".join(map(brief, values))
    return f"{brief(values[0])}, {brief(values[1])}, ... {brief(values[-1])}"
