"""An expression with its operands in a set order, wherever their order does not matter.

Each name has a *lot*, a number that the draw gives it. Each kind of node has a label, such as "not None", which enters
its digest. The labels are arbitrary, and stay as they are so that a published draw keeps its order.
"""

from collections.abc import Callable, Mapping
from operator import attrgetter
from typing import NamedTuple, Protocol, assert_never

from agentnet.model.language.aggregates import optional_extreme
from agentnet.model.language.functions import can_fail, curvature_of
from agentnet.model.language.nodes import (
    ADDING,
    DIVIDING,
    And,
    Arithmetic,
    Call,
    Compare,
    Constant,
    If,
    Node,
    Not,
    Or,
    Signed,
    Var,
    disjunction,
    is_truth,
    with_operands,
)
from agentnet.model.language.operations import FAULTS
from agentnet.model.language.scalar import value_of

LAST = 2**64  # the lot of what has no variable
MOST_ALTERNATIONS = 50  # of sums and products in one chain, each of which takes a level of recursion
_EQUALITIES = frozenset(["==", "!="])


class _Values(Protocol):
    def has_text(self) -> bool: ...


class Ordered(NamedTuple):
    """A node in order. It sorts by the least `lot` of its variables, then by a `digest` that no spelling enters."""

    lot: int
    digest: int
    node: Node
    is_text: bool = False
    may_fail: bool = False


_KEY = attrgetter("lot", "digest")


class Ordering:
    """Puts expressions into the order of the lots of their names. `words` adds up the lots of the words it has met."""

    def __init__(self, lot: Callable[[str], int], domains: Mapping[str, _Values]) -> None:
        self._lot = lot
        self._domains = domains
        self.words = 0

    def of(self, node: Node) -> Ordered:
        match node:
            case Var():
                lot = self._lot(node.name)
                return Ordered(lot, lot, node, self._domains[node.name].has_text())
            case Constant():
                return self._constant(node)
            case Compare():
                return self._comparison(node)
            case Arithmetic():
                return self._chain(node)
            case And() | Or():
                return self._junction(node)
            case Not():
                negated = self._joined(node, "not None", [self.of(node.operand)])
                return negated._replace(is_text=False)
            case Signed():
                operand = self.of(node.operand)
                label = "plus None" if node.sign > 0 else "negate None"
                return self._joined(node, label, [operand], may_fail=operand.is_text)
            case If():
                return self._choice(node)
            case Call():
                parts = list(map(self.of, node.operands))
                if curvature_of(node):
                    parts.sort(key=_KEY)
                return self._joined(node, f"call {node.function}", parts, may_fail=_has_text(parts) or can_fail(node))
        assert_never(node)

    def _constant(self, node: Constant) -> Ordered:
        if not isinstance(node.value, str):
            return Ordered(LAST, hash(node.value), node)
        lot = self._lot(node.value)
        self.words += lot
        return Ordered(LAST, lot, node, is_text=True)

    def _comparison(self, chain: Compare) -> Ordered:
        parts = list(map(self.of, chain.operands))
        is_equality = _EQUALITIES.issuperset(chain.operators)
        if is_equality and len(parts) == 2 and LAST not in (parts[0].lot, parts[1].lot):
            parts.sort(key=_KEY)
        may_fail = not is_equality and _has_text(parts)
        lot, digest, node, _, may_fail = self._joined(chain, f"compare {chain.operators[:3]}", parts, may_fail)
        return Ordered(lot, digest, node, False, may_fail)

    def _junction(self, junction: And | Or) -> Ordered:
        parts = list(map(self.of, junction.operands))
        has_guards = any([each.may_fail for each in parts])  # an earlier test may keep a later one from failing
        if is_truth(junction) and not has_guards:
            parts.sort(key=_KEY)
        return self._joined(junction, "and None" if isinstance(junction, And) else "or None", parts)

    def _choice(self, choice: If) -> Ordered:
        if not optional_extreme(choice):
            return self._joined(choice, "if None", list(map(self.of, choice.operands)))
        # Its test lists those of the members, and must keep to their order.
        call = self.of(choice.then)
        test = disjunction([member.operands[0] for member in call.node.operands])
        return self._joined(choice, "if None", [Ordered(call.lot, 0, test), call, self.of(choice.otherwise)])

    def _chain(self, chain: Arithmetic) -> Ordered:
        symbols = chain.operators
        if ADDING.issuperset(symbols):
            return self._sum(chain)
        turns = [at for at in range(1, len(symbols)) if (symbols[at] in ADDING) != (symbols[at - 1] in ADDING)]
        if not turns or len(turns) > MOST_ALTERNATIONS:
            return self._arithmetic(symbols, list(map(self.of, chain.operands)))
        last = turns[-1]
        return self._chain(Arithmetic(symbols[last:], (chain.head(last), *chain.operands[last + 1 :])))

    def _sum(self, chain: Arithmetic) -> Ordered:
        added: list[Ordered] = []
        subtracted: list[Ordered] = []
        for is_subtracted, operand in _summands(chain):
            (subtracted if is_subtracted else added).append(self.of(operand))
        if not _has_text(added):  # strings add in their order
            added.sort(key=_KEY)
            subtracted.sort(key=_KEY)
        symbols = ("+",) * (len(added) - 1) + ("-",) * len(subtracted)
        return self._arithmetic(symbols, added + subtracted)

    def _arithmetic(self, symbols: tuple[str, ...], parts: list[Ordered]) -> Ordered:
        pairs = zip(symbols, parts[1:])
        may_divide_by_zero = any([symbol in DIVIDING and not _is_nonzero(part) for symbol, part in pairs])
        may_fail = may_divide_by_zero or "**" in symbols or _has_text(parts)
        return self._joined(Arithmetic(symbols, ()), f"arithmetic {symbols[:3]}", parts, may_fail)

    def _joined(self, node: Node, label: str, parts: list[Ordered], may_fail: bool = False) -> Ordered:
        """The node over these parts."""
        lots, digests, operands, texts, failures = zip(*parts)
        digest = hash((self._lot(f"\t{label}"), digests))
        return Ordered(min(lots), digest, with_operands(node, operands), any(texts), may_fail or any(failures))


def _is_nonzero(part: Ordered) -> bool:
    """Whether it is a number other than 0, whatever the variables are."""
    if part.lot != LAST:
        return False
    try:
        return bool(value_of(part.node, {}))
    except FAULTS:
        return False


def _has_text(parts: list[Ordered]) -> bool:
    return any([each.is_text for each in parts])


def _summands(chain: Arithmetic) -> list[tuple[bool, Node]]:
    """Each with whether it is subtracted. Brackets around sums are opened."""
    found = []
    waiting: list[tuple[bool, Node]] = [(False, chain)]
    while waiting:
        is_subtracted, node = waiting.pop()
        if type(node) is not Arithmetic or node.operators[-1] not in ADDING:
            found.append((is_subtracted, node))
            continue
        count = len(node.operators)
        while count and node.operators[count - 1] in ADDING:
            is_minus = node.operators[count - 1] == "-"
            waiting.append((is_subtracted != is_minus, node.operands[count]))
            count -= 1
        waiting.append((is_subtracted, node.head(count)))
    return found
