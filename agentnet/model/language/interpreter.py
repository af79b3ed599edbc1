"""Evaluate an expression for many assignments at once.

A value is a flat column with one entry per assignment, or a single entry where all agree. A branch is
evaluated only on the assignments that take it, so `1 / x if x else 0` is no error.
"""

from collections.abc import Mapping
from typing import assert_never

import numpy as np

from agentnet.model.interruption import checkpoint
from agentnet.model.language import operations
from agentnet.model.language.functions import function_of
from agentnet.model.language.nodes import And, Arithmetic, Call, Compare, Constant, If, Node, Not, Or, Signed, Var
from agentnet.model.language.operations import Column, Truths, truth
from agentnet.model.values.numbers import Indices

Columns = Mapping[str, Column]


def interpret(node: Node, columns: Columns, rows: Indices | None = None) -> Column:
    """The node's value on the given rows of the columns, or on all of them."""
    checkpoint()
    match node:
        case Var():
            column = columns[node.name]
            return column if rows is None else _at(column, rows)
        case Constant():
            return operations.constant(node.value)
        case Arithmetic():
            value = interpret(node.operands[0], columns, rows)
            for symbol, operand in zip(node.operators, node.operands[1:]):
                value = operations.arithmetic(symbol, value, interpret(operand, columns, rows))
            return value
        case Compare():
            return _compare(node, columns, rows)
        case And() | Or():
            value = interpret(node.operands[0], columns, rows)
            for operand in node.operands[1:]:
                is_undecided = truth(value) == isinstance(node, And)
                value = _replace(value, is_undecided, operand, columns, rows)
            return value
        case Not():
            return ~truth(interpret(node.operand, columns, rows))
        case Signed():
            return operations.signed(node.sign, interpret(node.operand, columns, rows))
        case If():
            taken = truth(interpret(node.test, columns, rows))
            value = _replace(taken, taken, node.then, columns, rows)
            return _replace(value, ~taken, node.otherwise, columns, rows)
        case Call():
            function = function_of(node)
            arguments = [interpret(operand, columns, rows) for operand in node.operands]
            if function.columns:
                return function.columns(*arguments)
            return operations.entry_by_entry(function.value, *arguments)
    assert_never(node)


def _replace(values: Column, where: Truths, node: Node, columns: Columns, rows: Indices | None) -> Column:
    """The values, with those of the node where that is true. The node is evaluated nowhere else."""
    if where.all():
        return interpret(node, columns, rows)
    if not where.any():
        return values
    chosen = np.flatnonzero(where)
    fresh = interpret(node, columns, chosen if rows is None else rows[chosen])
    return operations.choose(where, _at(fresh, where.cumsum() - 1), values)


def _at(column: Column, rows: Indices | Truths) -> Column:
    return column if len(column) == 1 else column[rows]


def _compare(chain: Compare, columns: Columns, rows: Indices | None) -> Truths:
    """Each link is evaluated only where all before it hold."""
    left = interpret(chain.operands[0], columns, rows)
    holds = np.ones(1, dtype=bool)
    for symbol, operand in zip(chain.operators, chain.operands[1:]):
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
