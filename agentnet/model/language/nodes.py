"""An expression as a small tree of our own. Whatever has no node here cannot run.

`Node` is a closed union, so a `match` that ends in `assert_never` is checked to cover every kind. Code that treats all
kinds alike goes through `operands` and `with_operands`.
"""

from collections.abc import Iterator, Sequence
from typing import ClassVar, assert_never, final

from msgspec import Struct

OPPOSITES = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "==": "!=", "!=": "==", "in": "not in", "not in": "in"}
"""For each comparison, the one that holds exactly where it does not."""

MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "=="}
"""For each comparison that bounds a number, the one that means the same with its sides swapped."""

INEQUALITIES = frozenset(["<", "<=", ">", ">="])
ADDING = frozenset(["+", "-"])
DIVIDING = frozenset(["/", "//", "%"])


class _Node(Struct, frozen=True, gc=False, cache_hash=True):
    """Nodes are immutable and compare by content, so equal expressions are one key of a dict."""


@final
class Constant(_Node, frozen=True):
    value: int | float | str
    operands: ClassVar[tuple[()]] = ()


@final
class Var(_Node, frozen=True):
    """The value of the variable with this name."""

    name: str
    operands: ClassVar[tuple[()]] = ()


@final
class Arithmetic(_Node, frozen=True):
    """A chain whose operators apply from left to right. It is flat, so a sum of 1,000 terms is one level deep."""

    operators: tuple[str, ...]
    operands: tuple["Node", ...]

    def head(self, count: int) -> "Node":
        """The start of the chain, with so many operators."""
        if count == 0:
            return self.operands[0]
        return Arithmetic(self.operators[:count], self.operands[: count + 1])

    def last_operation(self) -> tuple["Node", str, "Node"]:
        """The chain as one operation: its left side, its operator and its right side."""
        return self.head(len(self.operators) - 1), self.operators[-1], self.operands[-1]


@final
class Compare(_Node, frozen=True):
    """A chain such as `0 <= x < 5`, which holds if each of its *links* does."""

    operators: tuple[str, ...]
    operands: tuple["Node", ...]

    def links(self) -> list["Compare"]:
        if len(self.operators) == 1:
            return [self]
        return [Compare((symbol,), self.operands[at : at + 2]) for at, symbol in enumerate(self.operators)]


@final
class And(_Node, frozen=True):
    """As in Python: the first operand that is false, or else the last."""

    operands: tuple["Node", ...]


@final
class Or(_Node, frozen=True):
    """As in Python: the first operand that is true, or else the last."""

    operands: tuple["Node", ...]


@final
class Not(_Node, frozen=True):
    operand: "Node"

    @property
    def operands(self) -> tuple["Node"]:
        return (self.operand,)


@final
class Signed(_Node, frozen=True):
    """`+operand` for a sign of 1, and `-operand` for -1."""

    sign: int
    operand: "Node"

    @property
    def operands(self) -> tuple["Node"]:
        return (self.operand,)


@final
class If(_Node, frozen=True):
    """`then if test else otherwise`. Only the branch that is taken is worked out."""

    test: "Node"
    then: "Node"
    otherwise: "Node"

    @property
    def operands(self) -> tuple["Node", "Node", "Node"]:
        return (self.test, self.then, self.otherwise)


@final
class Call(_Node, frozen=True):
    """A call of the entry with this name in the table of functions."""

    function: str
    operands: tuple["Node", ...]


Node = Constant | Var | Arithmetic | Compare | And | Or | Not | Signed | If | Call

ZERO = Constant(0)


def with_operands(node: Node, operands: Sequence[Node]) -> Node:
    """The same operation on other operands."""
    match node:
        case Constant() | Var():
            return node
        case Arithmetic() | Compare():
            return type(node)(node.operators, tuple(operands))
        case And() | Or():
            return type(node)(tuple(operands))
        case Not():
            return Not(operands[0])
        case Signed():
            return Signed(node.sign, operands[0])
        case If():
            return If(*operands)
        case Call():
            return Call(node.function, tuple(operands))
    assert_never(node)


def variables_in(node: Node) -> tuple[str, ...]:
    """The names of its variables, each once, in the order of their first mention."""
    found: dict[str, None] = {}
    _find_variables((node,), found)
    return tuple(found)


def _find_variables(nodes: Sequence[Node], found: dict[str, None]) -> None:
    for node in nodes:
        if type(node) is Var:
            found[node.name] = None
        elif type(node) is not Constant:
            _find_variables(node.operands, found)


def has_variables(node: Node) -> bool:
    return type(node) is Var or any(map(has_variables, node.operands))


def walk(node: Node) -> Iterator[Node]:
    """The node and all below it, each before its operands."""
    waiting = [node]
    while waiting:
        node = waiting.pop()
        yield node
        waiting += node.operands[::-1]


def size_of(node: Node) -> int:
    """The number of its nodes."""
    return 1 + sum(map(size_of, node.operands))


def is_truth(node: Node) -> bool:
    """Whether it is always true or false, and never another number."""
    match node:
        case Compare() | Not():
            return True
        case And() | Or():
            return all(map(is_truth, node.operands))
        case Constant():
            return isinstance(node.value, bool)
        case Var() | Arithmetic() | Signed() | If() | Call():
            return False
    assert_never(node)


def literal_number(node: Node) -> float | None:
    """The number that it spells out, perhaps with a sign. None for anything else."""
    if isinstance(node, Signed):
        number = literal_number(node.operand)
        return None if number is None else node.sign * number
    return node.value if isinstance(node, Constant) and not isinstance(node.value, str) else None


def value_operands(node: Node) -> Sequence[Node]:
    """The operands from which its value is made. Those that are only tested are left out."""
    match node:
        case Constant() | Var() | Compare() | Not():
            return ()
        case If():
            return (node.then, node.otherwise)
        case Arithmetic() | And() | Or() | Signed() | Call():
            return node.operands
    assert_never(node)


def operation(symbol: str, left: Node, right: Node) -> Arithmetic:
    return Arithmetic((symbol,), (left, right))


def comparison(left: Node, symbol: str, right: Node) -> Compare:
    return Compare((symbol,), (left, right))


def equality(left: Node, right: Node) -> Compare:
    return Compare(("==",), (left, right))


def negative(node: Node) -> Signed:
    return Signed(-1, node)


def fraction(numerator: int, denominator: int) -> Node:
    """An exact number, which a float might not be."""
    if denominator == 1:
        return Constant(numerator)
    return operation("/", Constant(numerator), Constant(denominator))


def sum_of(terms: Sequence[Node]) -> Node:
    if not terms:
        return ZERO
    if len(terms) == 1:
        return Signed(1, terms[0])  # which makes a truth a number, as any longer sum does
    return Arithmetic(("+",) * (len(terms) - 1), tuple(terms))


def conjunction(tests: Sequence[Node]) -> Node:
    """As Python's `all`: the result is true or false."""
    return _junction(And, tests) if tests else Constant(True)


def disjunction(tests: Sequence[Node]) -> Node:
    """As Python's `any`: the result is true or false."""
    return _junction(Or, tests) if tests else Constant(False)


def _junction(kind: type[And | Or], tests: Sequence[Node]) -> Node:
    truths = tuple([as_truth(test) for test in tests])
    return kind(truths) if len(truths) > 1 else truths[0]


def as_truth(node: Node) -> Node:
    """As Python's `bool`."""
    return node if is_truth(node) else Not(Not(node))


def as_choice(junction: And | Or) -> If:
    """An `and` or `or` of numbers, as the choice between them that it makes."""
    first, *others = junction.operands
    rest = others[0] if len(others) == 1 else with_operands(junction, others)
    if isinstance(junction, And):
        return If(first, rest, first)
    return If(first, first, rest)


def member_name(family: str, keys: Sequence[object]) -> str:
    """The name of an indexed variable, such as `amps[ada,0]`."""
    return f"{family}[{','.join(map(str, keys))}]"
