"""Variables that are compared with a value that they never take, or with nothing."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from agentnet.model.errors import brief, suggestion
from agentnet.model.language.syntax import Node
from agentnet.model.mistakes.kinds import Kind
from agentnet.model.terms.base import Domains, Term
from agentnet.model.terms.computed import Expression
from agentnet.model.terms.counts import Count
from agentnet.model.values.domain import Domain


class Comparisons:
    """Those of one written line. Where domains differ from index to index, it is enough that one has the value."""

    def __init__(self) -> None:
        self._taken: set[Any] = set()
        self._missed: dict[Any, tuple[str, Domain]] = {}
        self._no_test: str | None = None

    def add(self, term: Term) -> None:
        if isinstance(term, Count):
            pairs: Iterable[tuple[str, Any]] = () if self._has_all(term) else zip(term.scope, term.words)
        elif isinstance(term, Expression):
            pairs = self._pairs_in(term)
        else:
            return
        for name, value in pairs:
            if value in self._taken:
                continue
            if term.domains[name].find(value) is None:
                self._missed.setdefault(value, (name, term.domains[name]))
            else:
                self._taken.add(value)

    def _has_all(self, count: Count) -> bool:
        return len(set(count.words)) == 1 and count.domains[count.scope[0]].find(count.words[0]) is not None

    def _pairs_in(self, term: Expression) -> Iterator[tuple[str, Any]]:
        waiting = [term.tree]
        while waiting:
            kind, detail, operands = waiting.pop()
            if kind == "compare" and detail in (("==",), ("!=",)):
                one, other = operands if operands[0].kind == "variable" else operands[::-1]
                if one.kind == "variable" and (value := _constant(other)) is not None:
                    yield str(one.detail), value
                    continue
            elif kind in ("if", "not", "and", "or"):
                self._no_test = self._no_test or _no_test(kind, operands, term.domains)
            waiting += [each for each in reversed(operands) if each.operands]

    def fault(self) -> tuple[Kind, str] | None:
        for value, (name, domain) in self._missed.items():
            if value not in self._taken:
                hint = (
                    "" if domain.is_real else suggestion(value, domain.values)
                ) or f"; its values are {_sketch(domain)}"
                return "unknown-value", f"{name} is compared with {brief(value)}, which it never is{hint}"
        return ("no-comparison", self._no_test) if self._no_test else None


def _no_test(kind: str, operands: Sequence[Node], domains: Domains) -> str | None:
    last = operands[-1]
    if kind == "or" and operands[0].detail == ("==",) and last.kind == "constant" and last.detail not in (0, 1, ""):
        return f"`or {brief(last.detail)}` is always true; to compare with several values, write x in (a, b)"
    for test in operands[: 1 if kind == "if" else None]:
        if test.kind == "variable" and (domain := domains[str(test.detail)]).has_text() and all(domain.values):
            return f"{test.detail} counts as true at all its values; compare it with one, as in == {domain.values[0]!r}"
    return None


def _constant(node: Node) -> Any:
    if node.kind == "negate" and isinstance(number := _constant(node.operands[0]), int | float):
        return -number
    return node.detail if node.kind == "constant" else None


def _sketch(domain: Domain) -> str:
    values = domain.values
    if domain.is_real:
        return f"from {values[0]} to {values[-1]}"
    return (
        ", ".join(map(brief, values))
        if len(values) <= 6
        else f"{brief(values[0])}, {brief(values[1])}, ... {brief(values[-1])}"
    )
