"""As much MATLAB as MATPOWER's case files use: matrices, scalars, and arithmetic on their columns.

A value that cannot be worked out is NaN, so that it is an error only where it is needed.
"""

import ast
import math
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from agentnet.model.errors import InputError, brief
from agentnet.model.values.numbers import Floats

_PIECE = re.compile(
    r"""(?P<skip>^[ \t]*%\{[ \t]*\n(?:.*\n)*?[ \t]*%\}[ \t]*$|[%\#].*|\.\.\..*\n?)
       |(?P<text>(?<![\w)\]}'.])'(?:[^'\n]|'')*'|"[^"\n]*")
       |(?P<open>[\[({])|(?P<close>[\])}])|(?P<end>[;,\n])
       |(?:[^%\#'"\[\](){};,\n.\ \t]|\.(?!\.\.))(?:[^%\#'"\[\](){};,\n.]|\.(?!\.\.))*|[\ \t]+|.""",
    re.MULTILINE | re.VERBOSE,
)
_OPERATOR = re.compile(r"[*/^]|[-+] ")
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "sqrt": np.sqrt, "sin": np.sin, "cos": np.cos, "tan": np.tan, "asin": np.arcsin, "acos": np.arccos,
    "atan": np.arctan, "abs": np.abs, "exp": np.exp, "log": np.log,
}  # fmt: skip
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add, ast.Sub: np.subtract, ast.Mult: np.multiply, ast.Div: np.divide, ast.Pow: np.power,
    ast.USub: np.negative, ast.UAdd: np.positive,
}  # fmt: skip
CONSTANTS: dict[str, Any] = {"pi": math.pi, "Inf": math.inf, "inf": math.inf}


class Statement(NamedTuple):
    line: int
    text: str


class NotUnderstood(Exception):
    pass


def statements(source: str) -> Iterator[Statement]:
    """Without comments. Inside brackets, newlines stay, so that a row's line can be counted."""
    line, start, depth = 1, 1, 0
    pieces: list[str] = []
    for match in _PIECE.finditer(source + "\n"):
        piece, kind = match[0], match.lastgroup
        depth += (kind == "open") - (kind == "close")
        if kind == "end" and depth <= 0:
            if text := "".join(pieces).strip():
                yield Statement(start, text)
            pieces, depth = [], 0
        else:
            start = start if pieces else line
            pieces.append(piece if kind != "skip" else " " if piece.startswith("...") else "\n" * piece.count("\n"))
        line += piece.count("\n")
    if depth:
        raise InputError(f"a bracket in {brief(''.join(pieces).strip(), 30)} is never closed", line=start)


def matrix(statement: Statement, names: Mapping[str, Any]) -> tuple[Floats, list[int]]:
    """The rows of `name = [...]`, padded with NaN, and the line of each."""
    head, _, body = statement.text.partition("[")
    rows, lines = [], []
    for line, text in enumerate(body.removesuffix("]").split("\n"), start=statement.line + head.count("\n")):
        for row in text.split(";"):
            # A sign with a space after it, or any other operator, joins its neighbours into one cell.
            tight = " ".join(row.split())
            if _OPERATOR.search(tight):
                tight = re.sub(r"\s*(\.?[*/^]|[-+](?=\s))\s*", r"\1", tight)
            if cells := tight.replace("( ", "(").replace(" )", ")").replace(",", " ").split():
                rows.append([_cell(cell, names) for cell in cells])
                lines.append(line)
    width = max(map(len, rows), default=0)
    if width > 200:
        raise InputError(
            f"a row of {head.strip(' =')} has {width} columns; are its line ends missing?", line=statement.line
        )
    return np.array([row + [math.nan] * (width - len(row)) for row in rows]).reshape(len(rows), width), lines


def _cell(text: str, names: Mapping[str, Any]) -> float:
    try:
        return float(text)
    except ValueError:
        try:
            return float(np.asarray(evaluate(text, names)).item())
        except (NotUnderstood, ValueError):
            return math.nan


def _parsed(text: str) -> ast.expr:
    python = re.sub(r"\.([*/^])", r"\1", text).replace("^", "**")
    python = re.sub(r"\[([\w\s,]*)\]", lambda inner: f"[{', '.join(inner[1].replace(',', ' ').split())}]", python)
    try:
        return ast.parse(re.sub(r"(?<=[(,])\s*:\s*(?=[,)])", "...", python).strip(), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise NotUnderstood from None


def evaluate(text: str, names: Mapping[str, Any]) -> Any:
    try:
        with np.errstate(all="ignore"):
            return _value(_parsed(text), names)
    except (ValueError, TypeError, OverflowError, RecursionError):
        raise NotUnderstood from None


def _value(node: ast.expr, names: Mapping[str, Any]) -> Any:
    match node:
        case ast.Constant(value=int() | float() as number):
            return float(number)
        case ast.Name() | ast.Attribute() if ast.unparse(node) in names:
            return names[ast.unparse(node)]
        case ast.List(elts=items):
            return np.array([_value(item, names) for item in items], dtype=float).ravel()
        case ast.UnaryOp(op=operator) if type(operator) in _OPERATORS:
            return _OPERATORS[type(operator)](_value(node.operand, names))
        case ast.BinOp(op=operator) if type(operator) in _OPERATORS:
            return _OPERATORS[type(operator)](_value(node.left, names), _value(node.right, names))
        case ast.Call(func=ast.Name(id=name), args=[argument]) if name in _FUNCTIONS:
            return _FUNCTIONS[name](_value(argument, names))
        case ast.Call(args=[rows, columns]) if np.ndim(table := names.get(ast.unparse(node.func), 0)) == 2:
            return table[np.ix_(_places(rows, table.shape[0], names), _places(columns, table.shape[1], names))]
    raise NotUnderstood


def _places(node: ast.expr, size: int, names: Mapping[str, Any]) -> np.ndarray:
    if isinstance(node, ast.Constant) and node.value is ...:
        return np.arange(size)
    places = np.ravel(_value(node, {**names, "end": size}))
    if not ((places >= 1) & (places <= size) & (places == np.rint(places))).all():
        raise NotUnderstood
    return np.asarray(places - 1, dtype=np.intp)


def places(text: str, size: int, names: Mapping[str, Any]) -> np.ndarray:
    """One index, such as `:` or `[PD, QD]`, as positions from 0."""
    return _places(_parsed("..." if text.strip() == ":" else text), size, names)
