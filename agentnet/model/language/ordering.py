"""An expression with its operands in a set order, wherever their order does not matter."""

from collections.abc import Callable, Mapping
from operator import itemgetter
from typing import NamedTuple, Protocol

from agentnet.model.language.aggregates import optional_members
from agentnet.model.language.linear import head
from agentnet.model.language.syntax import Node, junction

LAST = 2**64  # the lot of what has no variable
MOST_ALTERNATIONS = 50  # of sums and products in one chain, each of which takes a level of recursion
_ADDING = frozenset("+-")
_ANY_ORDER = ("min", "max", "all_different")


class _Values(Protocol):
    def has_text(self) -> bool: ...


class Ordered(NamedTuple):
    """It sorts by the least `lot` of its variables, and then by a `digest` that no name's spelling enters."""

    lot: int
    digest: int
    node: Node
    is_text: bool = False
    may_fail: bool = False


_KEY = itemgetter(0, 1)


class Ordering:
    """`words` adds up the lots of the words that it has met."""

    def __init__(self, lot: Callable[[str], int], domains: Mapping[str, _Values]) -> None:
        self._lot, self._domains = lot, domains
        self.words = 0

    def of(self, node: Node) -> Ordered:
        kind, detail, operands = node
        if kind == "variable":
            lot = self._lot(name := str(detail))
            return Ordered(lot, lot, node, self._domains[name].has_text())
        if kind == "constant":
            if not isinstance(detail, str):
                return Ordered(LAST, hash(detail), node)
            self.words += (lot := self._lot(detail))
            return Ordered(LAST, lot, node, True)
        if kind == "arithmetic":
            return self._chain(node)
        if kind == "if" and optional_members(node):
            call, default = self.of(operands[1]), self.of(operands[2])
            tests = junction("or", [each.operands[0] for each in call.node.operands])
            return self._joined(kind, detail, [Ordered(call.lot, 0, tests), call, default])
        parts = list(map(self.of, operands))
        if kind == "compare":
            commutes = detail in (("==",), ("!=",)) and parts[0].lot != LAST != parts[1].lot
        elif kind in ("and", "or"):  # an earlier test may guard a later one
            commutes = node.is_truth() and not any([each.may_fail for each in parts])
        else:
            commutes = kind == "call" and detail in _ANY_ORDER
        return self._joined(kind, detail, sorted(parts, key=_KEY) if commutes else parts)

    def _chain(self, node: Node) -> Ordered:
        symbols = node.operators
        if not _ADDING.issuperset(symbols):
            turns = [at for at in range(1, len(symbols)) if (symbols[at] in _ADDING) != (symbols[at - 1] in _ADDING)]
            if not turns or len(turns) > MOST_ALTERNATIONS:
                return self._joined("arithmetic", symbols, list(map(self.of, node.operands)))
            symbols, operands = symbols[turns[-1] :], (head(node, turns[-1]), *node.operands[turns[-1] + 1 :])
            return self._chain(Node("arithmetic", symbols, operands))
        signed: tuple[list[Ordered], list[Ordered]] = [], []
        for negated, operand in _summands(node):
            signed[negated].append(self.of(operand))
        added, taken = signed
        if not any([each.is_text for each in added]):  # strings add in their order
            added.sort(key=_KEY)
            taken.sort(key=_KEY)
        return self._joined("arithmetic", ("+",) * (len(added) - 1) + ("-",) * len(taken), added + taken)

    def _joined(self, kind: str, detail: object, parts: list[Ordered]) -> Ordered:
        lots, digests, nodes, texts, failing = zip(*parts)
        has_text, symbols = any(texts), detail if isinstance(detail, tuple) else ()
        if kind == "arithmetic":
            may_fail = has_text or any([sign not in "+-*" and lot != LAST for sign, lot in zip(symbols, lots[1:])])
            may_fail = may_fail or "**" in symbols
        else:
            may_fail = has_text and (kind in ("call", "negate", "plus") or not {"==", "!="}.issuperset(symbols))
        label = self._lot(f"\t{kind} {symbols[:3] or detail}")
        is_text = has_text and kind not in ("compare", "not")
        return Ordered(min(lots), hash((label, digests)), Node(kind, detail, nodes), is_text, may_fail or any(failing))


def _summands(node: Node) -> list[tuple[bool, Node]]:
    """Each with whether it is subtracted. Brackets around sums are opened."""
    found, waiting = [], [(False, node)]
    while waiting:
        negated, each = waiting.pop()
        if each.kind == "arithmetic" and each.operators[-1] in _ADDING:
            symbols = each.operators
            start = next((at for at in range(len(symbols), 0, -1) if symbols[at - 1] not in _ADDING), 0)
            rest = [(negated != (sign == "-"), one) for sign, one in zip(symbols[start:], each.operands[start + 1 :])]
            waiting += [*rest[::-1], (negated, head(each, start))]
        else:
            found.append((negated, each))
    return found
