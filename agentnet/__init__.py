"""Exact leximin-fair joint decisions among agents that keep their utilities to themselves.

These names are the whole public API. Every module below the package is private to it.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from agentnet.api import compare, draw, explain, frame, load, save, show, solve, solve_async, tradeoff, verify
    from agentnet.importers import import_matpower, import_pabulib, import_panel, import_preferences, import_program
    from agentnet.model.answers.explanation import Explanation, Overview
    from agentnet.model.answers.result import Result, Stats
    from agentnet.model.answers.share import Share
    from agentnet.model.errors import AgentnetError, InputError, LimitError, RunError
    from agentnet.model.formulas import (
        Formula,
        Variable,
        all_different,
        all_of,
        any_of,
        clamp,
        lookup,
        maximum,
        minimum,
        where,
    )
    from agentnet.model.problem import Problem
    from agentnet.model.values.real import Real
    from agentnet.model.variables import Variables
    from agentnet.participant import Participant, join
    from agentnet.showing.comparison import Comparison
    from agentnet.showing.tradeoff import Tradeoff

__version__ = "0.3.0"

__all__ = [
    "AgentnetError",
    "Comparison",
    "Explanation",
    "Formula",
    "InputError",
    "LimitError",
    "Overview",
    "Participant",
    "Problem",
    "Real",
    "Result",
    "RunError",
    "Share",
    "Stats",
    "Tradeoff",
    "Variable",
    "Variables",
    "all_different",
    "all_of",
    "any_of",
    "clamp",
    "compare",
    "draw",
    "explain",
    "frame",
    "import_matpower",
    "import_pabulib",
    "import_panel",
    "import_preferences",
    "import_program",
    "join",
    "load",
    "lookup",
    "maximum",
    "minimum",
    "save",
    "show",
    "solve",
    "solve_async",
    "tradeoff",
    "verify",
    "where",
]

_HOMES = {
    "api": (
        "compare",
        "draw",
        "explain",
        "frame",
        "load",
        "save",
        "show",
        "solve",
        "solve_async",
        "tradeoff",
        "verify",
    ),
    "model.errors": ("AgentnetError", "InputError", "LimitError", "RunError"),
    "model.answers.explanation": ("Explanation", "Overview"),
    "model.variables": ("Variables",),
    "importers": ("import_matpower", "import_pabulib", "import_panel", "import_preferences", "import_program"),
    "model.problem": ("Problem",),
    "model.values.real": ("Real",),
    "model.answers.result": ("Result", "Stats"),
    "model.answers.share": ("Share",),
    "participant": ("Participant", "join"),
    "showing.comparison": ("Comparison",),
    "showing.tradeoff": ("Tradeoff",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Each is imported on first use, so that a command loads only what it needs."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        home = next((module for module, names in _HOMES.items() if name in names), "model.formulas")
        return globals().setdefault(name, getattr(import_module(f"{__name__}.{home}"), name))

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
