"""Rewrite a pyDcop function, an expression or a body with `return`, as our expressions. Nothing is run."""

import ast
import math
import textwrap
import warnings
from functools import reduce
from typing import Any, NamedTuple

from agentnet.model import limits
from agentnet.model.errors import InputError, LimitError, brief

_Names = dict[str, ast.expr]
MOST_STEPS = 100_000


class Rewritten(NamedTuple):
    """The value, and where it is infinite the requirement that rules that out."""

    value: str
    requirement: str | None


def rewrite(source: str, forbidden: float) -> Rewritten:
    try:
        with warnings.catch_warnings(action="ignore"):
            body = ast.parse(textwrap.dedent(source).strip()).body
        if len(body) == 1 and isinstance(body[0], ast.Expr):
            body = [ast.Return(body[0].value)]
        value, allowed = _without_infinity(_Inliner().result(body, {}), forbidden)
        return Rewritten(ast.unparse(value), ast.unparse(allowed) if allowed else None)
    except SyntaxError as error:
        raise InputError(f"cannot read the function {brief(source)}: {error.msg}") from None
    except (RecursionError, MemoryError):
        raise LimitError(f"the function {brief(source)} is too long or too deeply nested") from None


class _Inliner:
    """Assignments are substituted and branches become conditionals, which can blow up, so steps are counted."""

    def __init__(self) -> None:
        self._steps = 0

    def _spend(self, steps: int) -> None:
        self._steps += steps
        if self._steps > MOST_STEPS:
            raise LimitError("the function is too large once its assignments and branches are written out")

    def result(self, body: list[ast.stmt], names: _Names) -> ast.expr:
        for place, statement in enumerate(body):
            self._spend(1)
            match statement:
                case ast.Return(value=ast.expr() as value):
                    return self._inlined(value, names)
                case ast.Assign(targets=[ast.Name(id=name)]):
                    names = names | {name: self._inlined(statement.value, names)}
                case ast.AugAssign(target=ast.Name(id=name) as target):
                    names = names | {name: self._inlined(ast.BinOp(target, statement.op, statement.value), names)}
                case ast.If():
                    branches = (
                        self.result(each + body[place + 1 :], names) for each in (statement.body, statement.orelse)
                    )
                    return ast.IfExp(self._inlined(statement.test, names), *branches)
                case ast.Pass() | ast.Expr(value=ast.Constant()):
                    pass
                case _:
                    raise InputError(f"the statement {brief(ast.unparse(statement).splitlines()[0])} is not supported")
        raise InputError("the function can end without returning a value")

    def _inlined(self, node: ast.expr, names: _Names) -> ast.expr:
        if isinstance(node, ast.Name) and node.id in names:
            self._spend(sum(1 for _ in ast.walk(names[node.id])))
            return names[node.id]
        self._spend(1)
        fields: dict[str, Any] = {
            field: self._inlined(value, names)
            if isinstance(value, ast.expr)
            else [self._inlined(each, names) if isinstance(each, ast.expr) else each for each in value]
            if isinstance(value, list)
            else value
            for field, value in ast.iter_fields(node)
        }
        lowered = _lowered(type(node)(**fields))
        self._spend(sum(1 for _ in ast.walk(lowered)) if isinstance(node, ast.Call) else 0)
        return lowered


def _lowered(node: ast.expr) -> ast.expr:
    """Built-ins that our expressions can spell another way."""
    match node:
        case ast.Call(func=ast.Name(id="float"), args=[ast.Constant(value=str() as text)]):
            if text.lower().lstrip("+-") in ("inf", "infinity"):
                return ast.Constant(-math.inf if text.startswith("-") else math.inf)
        case ast.Attribute(value=ast.Name(id="math"), attr="inf"):
            return ast.Constant(math.inf)
        case ast.UnaryOp(op=ast.USub(), operand=ast.Constant(value=float() as number)) if math.isinf(number):
            return ast.Constant(-number)
        case ast.Call(func=ast.Name(id="float"), args=[number]):
            return ast.BinOp(number, ast.Mult(), ast.Constant(1.0))
        case ast.Call(func=ast.Name(id="int"), args=[number]):
            text = ast.unparse(number)[: limits.EXPRESSION_LENGTH]
            return ast.parse(f"round(abs({text}) // 1) * (1 if ({text}) >= 0 else -1)", mode="eval").body
        case ast.Call(func=ast.Name(id="pow"), args=[base, exponent]):
            return ast.BinOp(base, ast.Pow(), exponent)
        case ast.Call(
            func=ast.Name(id="sum"), args=[ast.List(elts=[_, *_] as terms) | ast.Tuple(elts=[_, *_] as terms)]
        ):
            return reduce(lambda total, term: ast.BinOp(total, ast.Add(), term), terms)
    return node


def _without_infinity(node: ast.expr, forbidden: float) -> tuple[ast.expr, ast.expr | None]:
    """The finite value, and the condition under which it applies, or None for always."""
    if isinstance(node, ast.Constant) and node.value == forbidden:
        return ast.Constant(0), ast.Constant(False)
    if isinstance(node, ast.IfExp) and not _has_infinity(node.test):
        (one, if_one), (other, if_other) = (_without_infinity(each, forbidden) for each in (node.body, node.orelse))
        always = ast.Constant(True)
        allowed = ast.IfExp(node.test, if_one or always, if_other or always) if if_one or if_other else None
        return ast.IfExp(node.test, one, other), allowed
    if not _has_infinity(node):
        return node, None
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add):
        (left, if_left), (right, if_right) = (_without_infinity(each, forbidden) for each in (node.left, node.right))
        both = ast.BoolOp(ast.And(), [if_left, if_right]) if if_left and if_right else None
        return ast.BinOp(left, ast.Add(), right), both or if_left or if_right
    raise InputError(f"infinity is supported only as a result of {forbidden}, not in {brief(ast.unparse(node))}")


def _has_infinity(node: ast.expr) -> bool:
    return any(isinstance(each, ast.Constant) and each.value in (math.inf, -math.inf) for each in ast.walk(node))
