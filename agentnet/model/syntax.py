"""Parse an expression into a small tree of our own. Whatever has no node here cannot run."""

import ast
import math
import warnings
from typing import NamedTuple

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
        if self.kind == "variable":
            return (str(self.detail),)
        return tuple(dict.fromkeys([name for operand in self.operands for name in operand.variables()]))


_ARITHMETIC = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.FloorDiv: "//", ast.Mod: "%", ast.Pow: "**"}
_COMPARISONS = {ast.Eq: "==", ast.NotEq: "!=", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="}
_MEMBERSHIP = {ast.In: "in", ast.NotIn: "not in"}
_UNARY = {ast.USub: "negate", ast.UAdd: "plus", ast.Not: "not"}
_ARGUMENTS = {"abs": (1, 1), "round": (1, 2), "min": (1, math.inf), "max": (1, math.inf)}
_Collection = ast.Tuple | ast.List | ast.Set


def parse(text: str) -> Node:
    if len(text) > limits.EXPRESSION_LENGTH:
        raise LimitError(f"the expression is longer than {limits.EXPRESSION_LENGTH:,} characters")
    source = " ".join(text.strip().splitlines()) if "#" not in text else f"({text}\n)"
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(source, mode="eval")
    except (SyntaxError, ValueError) as error:
        reason = error.msg if isinstance(error, SyntaxError) else str(error)
        if text.count("(") != text.count(")") or text.count("[") != text.count("]"):
            reason += "; inside a YAML [list], quote an expression that holds a comma"
        raise InputError(f"cannot read the expression {brief(text)}: {reason}") from None
    except (RecursionError, MemoryError):
        raise LimitError(f"the expression {brief(text)} is too long or too deeply nested") from None
    return _Translator(source).translate(tree.body, 0)


class _Translator:
    def __init__(self, source: str) -> None:
        self._source = source
        self._lines = source.encode().splitlines()

    def translate(self, node: ast.expr, depth: int) -> Node:
        if depth > limits.NESTING:
            raise LimitError(f"the expression is nested more than {limits.NESTING} deep")
        depth += 1
        match node:
            case ast.Name():
                # The source's spelling: the parser folds look-alike letters together.
                return Node("variable", self._lines[node.lineno - 1][node.col_offset : node.end_col_offset].decode())
            case ast.Constant(value=int() | float() | str() as value):
                return Node("constant", value)
            case ast.BinOp(op=operator) if type(operator) in _ARITHMETIC:
                return self._arithmetic(node, depth)
            case ast.UnaryOp(op=operator) if type(operator) in _UNARY:
                return Node(_UNARY[type(operator)], None, self._each([node.operand], depth))
            case ast.BoolOp():
                return Node("and" if isinstance(node.op, ast.And) else "or", None, self._each(node.values, depth))
            case ast.IfExp():
                return Node("if", None, self._each([node.test, node.body, node.orelse], depth))
            case ast.Compare():
                return self._comparison(node, depth)
            case ast.Call(func=ast.Name(id=name), keywords=[]):
                return self._call(name, node.args, depth)
        raise self._refusal(node)

    def _each(self, nodes: list[ast.expr], depth: int) -> tuple[Node, ...]:
        return tuple(self.translate(node, depth) for node in nodes)

    def _arithmetic(self, node: ast.expr, depth: int) -> Node:
        operators, operands = [], []
        while isinstance(node, ast.BinOp) and type(node.op) in _ARITHMETIC:
            operators.append(_ARITHMETIC[type(node.op)])
            operands.append(node.right)
            node = node.left
        return Node("arithmetic", tuple(operators[::-1]), self._each([node, *operands[::-1]], depth))

    def _comparison(self, node: ast.Compare, depth: int) -> Node:
        symbols = [(_COMPARISONS | _MEMBERSHIP).get(type(operator), "is") for operator in node.ops]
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
        match name, arguments:
            case "var", [ast.Constant(value=str() as variable)]:
                return Node("variable", variable)
            case "var", _:
                raise InputError("var() takes a variable's name in quotes")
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
