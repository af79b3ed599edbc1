"""What people wish for, and how their file was understood."""

from dataclasses import dataclass, field

from agentnet.model.errors import name_list
from agentnet.model.problem import Objective

MOST_LEFT_OUT = 20


@dataclass
class Wishes:
    """For each person, the acceptable items with their ratings or, as costs, their ranks."""

    name: str
    objective: Objective
    items: list[str]
    people: dict[str, dict[str, float]] = field(default_factory=dict)
    capacities: dict[str, int] = field(default_factory=dict)
    form: str = "ranks: lower is better"
    left_out: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    def account(self) -> list[str]:
        """For the user to check, line by line."""
        more = len(self.left_out) - MOST_LEFT_OUT
        limits = [f"{item} {count}" for item, count in self.capacities.items()]
        return [
            f"People ({len(self.people):,}): {name_list(self.people, 5)}",
            f"Items ({len(self.items):,}): {name_list(self.items, 12)}",
            f"Read as {self.form}.",
            *([f"Capacities: {', '.join(limits[:12])}{', ...' * (len(limits) > 12)}"] if limits else []),
            f"Left out: {'; '.join(self.left_out[:MOST_LEFT_OUT]) or 'nothing'}{f'; and {more:,} more' * (more > 0)}.",
            *(f"warning: {doubt}" for doubt in self.doubts),
        ]
