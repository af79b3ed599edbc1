"""The functions that an expression may call."""

import ast
import math

from agentnet.model.errors import InputError, suggestion
from agentnet.model.language import aggregates

AGGREGATES = {
    "sum": aggregates.total,
    "all": aggregates.every,
    "any": aggregates.some,
    "all_different": aggregates.all_different,
}
_ARGUMENTS = {
    **dict.fromkeys(["abs", "len", "sum", "all", "any"], (1, 1)),
    **dict.fromkeys(["min", "max", "all_different"], (1, math.inf)),
    "round": (1, 2),
    "range": (1, 3),
}


def check_call(name: str, call: ast.Call) -> None:
    if name not in _ARGUMENTS:
        hint = suggestion(name, _ARGUMENTS) or f"; the functions are {', '.join(sorted(_ARGUMENTS))}"
        raise InputError(f"{name}() is not a function of expressions{hint}")
    if not _ARGUMENTS[name][0] <= len(call.args) <= _ARGUMENTS[name][1]:
        raise InputError(f"{name}() cannot take {len(call.args)} arguments")
