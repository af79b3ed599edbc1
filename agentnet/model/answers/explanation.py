"""Why a decision gives an agent what it does."""

from dataclasses import dataclass, field
from typing import Any, Literal, TypedDict

from agentnet.model.answers.result import Requirement, Result
from agentnet.model.values.domain import Value

EXPLANATION_FORMAT = "agentnet-explanation/1"

Verdict = Literal["best", "tie", "fairness", "aim", "changes", "unknown"]
Changes = dict[str, list[float]]
"""By agent, its utility now and then."""


@dataclass(kw_only=True)
class Explanation:
    """docs/explaining.md describes the fields."""

    agent: str
    verdict: Verdict
    utility: float
    text: str = ""
    requirements: list[Requirement] = field(default_factory=list)
    alternative: Result | None = None
    changes: dict[str, Value] = field(default_factory=dict)
    losers: Changes = field(default_factory=dict)
    gainers: Changes = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    aims: Changes = field(default_factory=dict)
    moved: list[str] = field(default_factory=list)

    def to_dict(self) -> dict[str, Any]:
        """As `--json` prints it."""
        alternative = self.alternative and self.alternative.to_dict()
        return {"format": EXPLANATION_FORMAT, **vars(self), "alternative": alternative}

    def __str__(self) -> str:
        return self.text


class BindingLimit(TypedDict):
    """A requirement, or the end of a variable's range, and what it would change to move it `by` so much."""

    requirement: Requirement | None
    variable: str | None
    at: float
    by: float
    proven: bool
    changes: dict[str, Value]
    gainers: Changes
    losers: Changes


@dataclass(kw_only=True)
class Overview:
    """Every agent's explanation, worst-off first and without its `alternative`, and the limits that bind."""

    agents: dict[str, Explanation]
    limits: list[BindingLimit]
    text: str = ""

    def to_dict(self) -> dict[str, Any]:
        """As `--json` prints it."""
        agents = {
            name: {key: value for key, value in vars(each).items() if key != "alternative"}
            for name, each in self.agents.items()
        }
        return {"format": EXPLANATION_FORMAT, "agents": agents, "limits": self.limits}

    def __str__(self) -> str:
        return self.text
