"""An expanded requirement as the tests that must all hold, and the indices at which each arose."""

import ast
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, TypeVar

from agentnet.model.language.data import NODES, Names, fixed
from agentnet.model.language.functions import ALL
from agentnet.model.language.nodes import And, Constant, Node, Not, Or
from agentnet.model.language.template import Template
from agentnet.model.language.translation import Translator

T = TypeVar("T")


def conjuncts(node: Node) -> list[Node]:
    """The operands of its outer `and`, without those that the data have made true."""
    if isinstance(node, And):
        return [each for operand in node.operands for each in conjuncts(operand)]
    known = fixed(node)
    return [] if isinstance(known, Constant) and known.value else [node]


def indices_of_conjuncts(text: str, names: Names, bound: Mapping[str, Any]) -> list[dict[str, Any]]:
    """The indices of each conjunct, or an empty list if none can have any beyond those that are bound.

    This expands the text again, since few runs need to know.
    """
    if ALL.name not in text:
        return []
    template = Template(text, Names(names.variables, names.data, names.families))
    tracer = _Tracer(template, bound)
    return [tracer.indices_of(each) or dict(bound) for each in conjuncts(tracer.node(template.source.tree))]


class _Tracer(Translator):
    """Notes the indices of each element that lies within `all` and no other function."""

    def __init__(self, template: Template, bound: Mapping[str, Any]) -> None:
        super().__init__(template, bound)
        self._arisen: dict[int, tuple[Node, dict[str, Any]]] = {}  # with the node, so that its id stays its own
        self._calls: list[str] = []

    def _gathered(self, name: str, call: ast.Call) -> Any:
        self._calls.append(name)
        try:
            return super()._gathered(name, call)
        finally:
            self._calls.pop()

    def _element(self, tree: ast.expr) -> Any:
        element = super()._element(tree)
        if isinstance(element, NODES) and set(self._calls) == {ALL.name}:
            for node in (element, *conjuncts(element)):
                self._arisen.setdefault(id(node), (node, dict(self._bound)))
        return element

    def _once(self, part: Hashable, trees: Sequence[ast.AST], work: Callable[[], T]) -> T:
        """Always afresh, so that no two elements are one object."""
        return work()

    def indices_of(self, node: Node) -> dict[str, Any] | None:
        if id(node) in self._arisen:
            return self._arisen[id(node)][1]
        # `all` may have put it behind its condition, or within two `not`.
        return self.indices_of(node.operands[-1]) if isinstance(node, Or | Not) else None
