"""Exact leximin-fair joint decisions among agents that keep their utilities to themselves.

These names are the whole public API. Every module below the package is private to it.
"""

from agentnet.api import load, save, solve, solve_async
from agentnet.model.errors import AgentnetError, InputError, LimitError, RunError
from agentnet.model.formulas import (
    Formula,
    Variable,
    Variables,
    all_different,
    all_of,
    any_of,
    lookup,
    maximum,
    minimum,
    where,
)
from agentnet.model.problem import Problem
from agentnet.model.result import Result, Stats
from agentnet.model.share import Share
from agentnet.participant import Participant, join

__version__ = "0.1.0"

__all__ = [
    "AgentnetError",
    "Formula",
    "InputError",
    "LimitError",
    "Participant",
    "Problem",
    "Result",
    "RunError",
    "Share",
    "Stats",
    "Variable",
    "Variables",
    "all_different",
    "all_of",
    "any_of",
    "join",
    "load",
    "lookup",
    "maximum",
    "minimum",
    "save",
    "solve",
    "solve_async",
    "where",
]
