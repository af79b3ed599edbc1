"""What a run returns."""

from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from agentnet.model.domain import Value

RESULT_FORMAT = "agentnet-result/1"

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


@dataclass(kw_only=True)
class Stats:
    seconds: float = 0.0
    processes: int = 1
    messages: dict[str, int] = field(default_factory=lambda: {"UTIL": 0, "VALUE": 0, "SHORTCUT": 0})
    bytes: int = 0
    largest_table: int = 0
    cycles: int | None = None
    ncops: int | None = None
    vector_length: float | None = None
    vector_runs: float | None = None


@dataclass(kw_only=True)
class Result:
    """A decision and what it gives each agent. docs/format.md describes the fields."""

    status: Status
    criterion: str
    algorithm: str
    objective: str = "max"
    assignment: dict[str, Value] = field(default_factory=dict)
    utilities: dict[str, float] = field(default_factory=dict)
    vector: list[float] = field(default_factory=list)
    total: float | None = None
    proven: int = 0
    bound: list[float] | None = None
    conflict: list[str] = field(default_factory=list)
    stats: Stats = field(default_factory=Stats)

    def to_dict(self) -> dict[str, Any]:
        """The result as `--json` prints it."""
        return {"format": RESULT_FORMAT, **vars(self), "stats": asdict(self.stats)}
