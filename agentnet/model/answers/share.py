"""What one party gets out of a round."""

from dataclasses import asdict, dataclass, field
from typing import Any

from agentnet.model.answers.result import Status
from agentnet.model.values.domain import Value

SHARE_FORMAT = "agentnet-share/1"


@dataclass(frozen=True, kw_only=True)
class Share:
    """A party's own variables and utility. docs/format.md describes the fields."""

    status: Status
    assignment: dict[str, Value] = field(default_factory=dict)
    utilities: dict[str, float] = field(default_factory=dict)
    conflict: list[str] = field(default_factory=list)
    disclosed: str | None = None
    notes: list[str] = field(default_factory=list)
    draw: str = ""
    weights: dict[str, float] = field(default_factory=dict)
    priorities: dict[str, int] = field(default_factory=dict)
    round: int
    parties: list[str]
    trustees: list[str] = field(default_factory=list)
    error: str | None = None
    outdated: bool = False
    absent: list[str] = field(default_factory=list)
    excluded: dict[str, str] = field(default_factory=dict)
    time: str | None = None
    valid_until: str | None = None
    lapsed: bool = False
    rejected: str | None = None
    pending: list[str] = field(default_factory=list)
    serial: int = 0
    aims: dict[str, float] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        """The share as `agent --json` prints it."""
        return {"format": SHARE_FORMAT, **asdict(self)}
