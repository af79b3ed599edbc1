"""Evaluate an expression for many assignments at once.

A value is a flat column with one entry per assignment, or a single entry where all agree. A branch is
evaluated only on the assignments that take it, so `1 / x if x else 0` is no error.
"""

from collections.abc import Mapping

import numpy as np

from agentnet.model.interruption import checkpoint
from agentnet.model.language import operations
from agentnet.model.language.operations import Column, Truths, truth
from agentnet.model.language.syntax import Node
from agentnet.model.values.numbers import Indices

Columns = Mapping[str, Column]


def interpret(node: Node, columns: Columns, rows: Indices | None = None) -> Column:
    """The node's value on the given rows of the columns, or on all of them."""
    kind, operands = node.kind, node.operands
    if kind == "constant":
        return operations.constant(node.detail)
    if kind == "variable":
        column = columns[str(node.detail)]
        return column if rows is None or len(column) == 1 else column[rows]
    checkpoint()
    first = interpret(operands[0], columns, rows)
    if kind == "arithmetic":
        for symbol, operand in zip(node.operators, operands[1:]):
            first = operations.arithmetic(symbol, first, interpret(operand, columns, rows))
        return first
    if kind == "compare":
        return _compare(node, first, columns, rows)
    if kind in ("and", "or"):
        for operand in operands[1:]:
            first = _replace(first, truth(first) == (kind == "and"), operand, columns, rows)
        return first
    if kind == "if":
        taken = truth(first)
        return _replace(_replace(taken, taken, operands[1], columns, rows), ~taken, operands[2], columns, rows)
    if kind == "call":
        return operations.call(str(node.detail), first, *(interpret(other, columns, rows) for other in operands[1:]))
    return ~truth(first) if kind == "not" else operations.unary(kind, first)


def _replace(values: Column, where: Truths, node: Node, columns: Columns, rows: Indices | None) -> Column:
    if where.all():
        return interpret(node, columns, rows)
    if not where.any():
        return values
    chosen = np.flatnonzero(where)
    fresh = interpret(node, columns, chosen if rows is None else rows[chosen])
    return operations.choose(where, _at(fresh, where.cumsum() - 1), values)


def _at(column: Column, rows: Indices | Truths) -> Column:
    return column if len(column) == 1 else column[rows]


def _compare(node: Node, left: Column, columns: Columns, rows: Indices | None) -> Truths:
    holds = np.ones(1, dtype=bool)
    for symbol, operand in zip(node.operators, node.operands[1:]):
        if holds.all():
            right = interpret(operand, columns, rows)
            holds = operations.compare(symbol, left, right)
        elif holds.any():
            right = _replace(left, holds, operand, columns, rows)
            holds[holds] = operations.compare(symbol, _at(left, holds), _at(right, holds))
        else:
            break
        left = right
    return holds
