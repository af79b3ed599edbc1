"""An expanded requirement as its clauses, and the indices at which each arose."""

import ast
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from agentnet.model.language.data import Item, Names, fixed
from agentnet.model.language.source import source_of
from agentnet.model.language.syntax import Node
from agentnet.model.language.translation import Translator


def conjuncts(node: Node) -> list[Node]:
    """Without those that the data have made true."""
    if node.kind == "and":
        return [each for operand in node.operands for each in conjuncts(operand)]
    known = fixed(node)
    return [] if known.kind == "constant" and known.detail else [node]


def indices_of_conjuncts(text: str, names: Names, bound: Mapping[str, Any]) -> list[dict[str, Any]]:
    """This expands the text again, since few runs need to know."""
    source = source_of(text)
    tracer = _Tracer(source, Names(names.variables, names.data, names.families), bound, 1)
    return [tracer.indices_of(each) or dict(bound) for each in conjuncts(tracer.node(source.tree))]


class _Tracer(Translator):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._arisen: dict[int, tuple[Node, dict[str, Any]]] = {}  # with the node, so that its id stays its own
        self._calls: list[str] = []

    def _aggregate(self, name: str, call: ast.Call) -> Any:
        self._calls.append(name)
        try:
            return super()._aggregate(name, call)
        finally:
            self._calls.pop()

    def _generated(self, element: ast.expr, loops: Sequence[ast.comprehension], when: Node | None) -> Iterator[Item]:
        for item in super()._generated(element, loops, when):
            if not loops and isinstance(item.value, Node) and set(self._calls) == {"all"}:
                for node in (item.value, *conjuncts(item.value)):
                    self._arisen.setdefault(id(node), (node, dict(self._bound)))
            yield item

    def indices_of(self, node: Node) -> dict[str, Any] | None:
        """`all` may have put it behind its condition, or within two `not`."""
        if id(node) in self._arisen:
            return self._arisen[id(node)][1]
        return self.indices_of(node.operands[-1]) if node.kind in ("or", "not") else None
