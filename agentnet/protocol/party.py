"""What an agent keeps from pass to pass: its part, its factors and its share of the latest decision."""

from collections.abc import Mapping
from typing import Any

from agentnet.model.problem import Part
from agentnet.planning.factors import factorise
from agentnet.protocol.local import Local


class Party:
    __slots__ = ("factors", "part", "positions", "registration")

    def __init__(self, part: Part, reveals: bool) -> None:
        self.part = part
        self.factors, self.registration = factorise(part, reveals)
        self.positions: dict[str, int] = {}

    def size(self, name: str) -> int:
        """Of a variable or a partial sum."""
        domain = self.part.domains.get(name)
        return self.registration.partial_sums[name] if domain is None else len(domain)

    def score(self, positions: Mapping[str, int]) -> float | None:
        """The utility of an assignment, with costs negated."""
        if not self.part.utility:
            return None
        fixed = Local(self.factors, {name: (at,) for name, at in positions.items()})
        return float(fixed.section(self.factors[0], {}))

    def values(self, positions: Mapping[str, int]) -> dict[str, Any]:
        """Another agent's variable can pass through a node, and only its position is known here."""
        domains = self.part.domains
        return {name: domains[name].values[at] if name in domains else f"#{at}" for name, at in positions.items()}
