"""The values that a party's equipment may use now."""

from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from agentnet.model.values.domain import Value

SETPOINT_FORMAT = "agentnet-setpoint/1"


@dataclass(frozen=True, kw_only=True)
class Setpoint:
    """docs/format.md describes the fields."""

    serial: int
    values: dict[str, Value]
    source: Literal["decision", "fallback"]
    round: int
    valid_until: str | None = None
    kept_until: dict[str, str] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        """The setpoint as `GET /setpoint` serves it."""
        return {"format": SETPOINT_FORMAT, **asdict(self)}
