"""Parse an expression into a small tree of our own. Whatever has no node here cannot run."""

import ast
import math
import re
import warnings
from contextlib import nullcontext
from keyword import iskeyword
from typing import Any, NamedTuple

from agentnet.model import limits
from agentnet.model.errors import InputError, LimitError, brief, suggestion


class Node(NamedTuple):
    """One operation.

    `detail` is a constant's value, a variable's name, a function's name, or the operators between the
    operands of an `arithmetic` or `compare` chain. Chains are flat, so a sum of 1,000 terms is one level deep.
    """

    kind: str
    detail: object = None
    operands: tuple["Node", ...] = ()

    @property
    def operators(self) -> tuple[str, ...]:
        assert isinstance(self.detail, tuple)
        return self.detail

    def size(self) -> int:
        return 1 + sum([operand.size() for operand in self.operands])

    def variables(self) -> tuple[str, ...]:
        found: dict[Any, None] = {}
        waiting = [self]
        while waiting:
            kind, detail, operands = waiting.pop()
            if operands:
                waiting += operands[::-1]
            elif kind == "variable":
                found[detail] = None
        return tuple(found)


_ARITHMETIC = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.FloorDiv: "//", ast.Mod: "%", ast.Pow: "**"}
_COMPARISONS = {ast.Eq: "==", ast.NotEq: "!=", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="}
_TESTS = _COMPARISONS | {ast.In: "in", ast.NotIn: "not in"}
_UNARY = {ast.USub: "negate", ast.UAdd: "plus", ast.Not: "not"}
_ARGUMENTS = {"abs": (1, 1), "round": (1, 2), "min": (1, math.inf), "max": (1, math.inf)}
_TEST = re.compile(r"(\(*)\((?:([A-Za-z_][A-Za-z0-9_]*)|var\('([^'\\\n]+)'\)) == '([^'\\\n]*)'\)(\)*)(?: \+ (?=.)|\Z)")
_MAY_WARN = re.compile(r"\\|[0-9.](and|or|not|i[fns]|else|for)")  # an odd escape, or a number run into a word
LONG = 500  # characters
_Collection = ast.Tuple | ast.List | ast.Set


def parse(text: str) -> Node:
    if len(text) > limits.EXPRESSION_LENGTH:
        raise LimitError(f"the expression is longer than {limits.EXPRESSION_LENGTH:,} characters")
    if len(text) > LONG and (count := _count_of_tests(text)):
        return count
    source = " ".join(text.strip().splitlines()) if "#" not in text else f"({text}\n)"
    try:
        with warnings.catch_warnings(action="ignore") if _MAY_WARN.search(source) else nullcontext():
            tree = ast.parse(source, mode="eval")
    except (SyntaxError, ValueError) as error:
        reason = error.msg if isinstance(error, SyntaxError) else str(error)
        if text.count("(") != text.count(")") or text.count("[") != text.count("]"):
            reason += "; inside a YAML [list], quote an expression that holds a comma"
        raise InputError(f"cannot read the expression {brief(text)}: {reason}") from None
    except (RecursionError, MemoryError):
        raise LimitError(f"the expression {brief(text)} is too long or too deeply nested") from None
    return _Translator(source).translate(tree.body, 0)


def _count_of_tests(text: str) -> Node | None:
    """`(a == 'x') + (b == 'x') + ... <= 3`, which importers write by the thousand, is read without Python's parser."""
    body, symbol, limit = text.rsplit(" ", 2) if text.count(" ") > 1 else ("", "", "")
    if symbol not in _COMPARISONS.values() or not re.fullmatch("0|[1-9][0-9]{0,17}", limit):
        return None
    tests, depth, end = [], 0, 0
    while match := _TEST.match(body, end):
        opened, name, quoted, word, closed = match.groups()
        depth, end = depth + len(opened) - len(closed), match.end()
        if depth < 0 or depth + len(closed) > limits.NESTING // 2 or iskeyword(name):
            return None
        tests.append(Node("compare", ("==",), (Node("variable", name or quoted), Node("constant", word))))
    if depth or end < len(body) or len(tests) < 2:
        return None
    return Node(
        "compare",
        (symbol,),
        (Node("arithmetic", ("+",) * (len(tests) - 1), tuple(tests)), Node("constant", int(limit))),
    )


class _Translator:
    def __init__(self, source: str) -> None:
        self._source = source
        self._lines = source.encode().splitlines()

    def translate(self, node: ast.expr, depth: int) -> Node:
        if depth > limits.NESTING:
            raise LimitError(f"the expression is nested more than {limits.NESTING} deep")
        depth += 1
        # The commonest kinds come first, and without `match`, which is several times slower.
        if isinstance(node, ast.Name):  # in the source's spelling: the parser folds look-alike letters together
            return Node("variable", self._lines[node.lineno - 1][node.col_offset : node.end_col_offset].decode())
        if isinstance(node, ast.Constant) and isinstance(node.value, (int, float, str)):
            return Node("constant", node.value)
        if isinstance(node, ast.Compare):
            return self._comparison(node, depth)
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and not node.keywords:
            return self._call(node.func.id, node.args, depth)
        match node:
            case ast.BinOp(op=operator) if type(operator) in _ARITHMETIC:
                return self._arithmetic(node, depth)
            case ast.UnaryOp(op=operator) if type(operator) in _UNARY:
                return Node(_UNARY[type(operator)], None, self._each([node.operand], depth))
            case ast.BoolOp():
                return Node("and" if isinstance(node.op, ast.And) else "or", None, self._each(node.values, depth))
            case ast.IfExp():
                return Node("if", None, self._each([node.test, node.body, node.orelse], depth))
        raise self._refusal(node)

    def _each(self, nodes: list[ast.expr], depth: int) -> tuple[Node, ...]:
        return tuple([self.translate(node, depth) for node in nodes])

    def _arithmetic(self, node: ast.expr, depth: int) -> Node:
        operators, operands = [], []
        while isinstance(node, ast.BinOp) and type(node.op) in _ARITHMETIC:
            operators.append(_ARITHMETIC[type(node.op)])
            operands.append(node.right)
            node = node.left
        return Node("arithmetic", tuple(operators[::-1]), self._each([node, *operands[::-1]], depth))

    def _comparison(self, node: ast.Compare, depth: int) -> Node:
        left, right = node.left, node.comparators[0]
        if len(node.ops) == 1 and isinstance(right, ast.Constant) and (symbol := _COMPARISONS.get(type(node.ops[0]))):
            return Node("compare", (symbol,), (self.translate(left, depth), self.translate(right, depth)))
        symbols = [_TESTS.get(type(operator), "is") for operator in node.ops]
        sides = [node.left, *node.comparators]
        if "is" in symbols:
            raise self._refusal(node)
        if not any(isinstance(side, _Collection) for side in sides):
            return Node("compare", tuple(symbols), self._each(sides, depth))
        links = []
        for left, symbol, right in zip(sides, symbols, sides[1:]):
            if symbol in ("in", "not in") and isinstance(right, _Collection):
                options = [self._equality(left, option, depth) for option in right.elts]
                link = Node("or", None, (Node("constant", False), *options))
            elif symbol in ("==", "!="):
                link = self._equality(left, right, depth)
            else:
                link = Node("compare", (symbol,), self._each([left, right], depth))
                symbol = "=="
            links.append(Node("not", None, (link,)) if symbol in ("!=", "not in") else link)
        return Node("and", None, tuple(links))

    def _equality(self, left: ast.expr, right: ast.expr, depth: int) -> Node:
        if isinstance(left, ast.Tuple | ast.List) and isinstance(right, ast.Tuple | ast.List):
            alike = type(left) is type(right) and len(left.elts) == len(right.elts)
            pairs = [self._equality(one, other, depth + 1) for one, other in zip(left.elts, right.elts)]
            return Node("and", None, (Node("constant", alike), *pairs))
        return Node("compare", ("==",), self._each([left, right], depth))

    def _call(self, name: str, arguments: list[ast.expr], depth: int) -> Node:
        if name == "var":
            if len(arguments) == 1 and isinstance(only := arguments[0], ast.Constant) and isinstance(only.value, str):
                return Node("variable", only.value)
            raise InputError("var() takes a variable's name in quotes")
        match name, arguments:
            case "min" | "max", [ast.Tuple(elts=listed) | ast.List(elts=listed) | ast.Set(elts=listed)]:
                arguments = listed
            case "min" | "max", [_]:
                raise InputError(f"{name}() needs two arguments or more, or a list")
        if name not in _ARGUMENTS:
            hint = suggestion(name, _ARGUMENTS) or "; the functions are abs, min, max and round"
            raise InputError(f"{name}() is not a function of expressions{hint}")
        least, most = _ARGUMENTS[name]
        if not least <= len(arguments) <= most:
            raise InputError(f"{name}() cannot take {len(arguments)} arguments")
        return Node("call", name, self._each(arguments, depth))

    def _refusal(self, node: ast.expr) -> InputError:
        hint = "; a power is written **" if isinstance(node, ast.BinOp) and isinstance(node.op, ast.BitXor) else ""
        return InputError(f"{brief(ast.get_source_segment(self._source, node))} is not allowed in an expression{hint}")
