"""What people wish for, and how their file was understood."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from agentnet.model.errors import name_list
from agentnet.model.problem import Claim, Objective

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
    claims: dict[str, Claim] = field(default_factory=dict)

    def account(self) -> list[str]:
        """For the user to check, line by line."""
        more = len(self.left_out) - MOST_LEFT_OUT
        return [
            f"People ({len(self.people):,}): {name_list(self.people, 5)}",
            f"Items ({len(self.items):,}): {name_list(self.items, 12)}",
            f"Read as {self.form}.",
            *([f"Capacities: {_listed(self.capacities, 12)}"] if self.capacities else []),
            *self._account_of_claims(),
            f"Left out: {'; '.join(self.left_out[:MOST_LEFT_OUT]) or 'nothing'}{f'; and {more:,} more' * (more > 0)}.",
            *(f"warning: {doubt}" for doubt in self.doubts),
        ]

    def _account_of_claims(self) -> list[str]:
        weights = {name: claim.weight for name, claim in self.claims.items() if claim.weight != 1}
        priorities = {name: claim.priority for name, claim in self.claims.items() if claim.priority}
        heavier = "gets more" if self.objective == "max" else "bears worse ranks"
        lines = [f"Weights (a heavier person {heavier}): {_listed(weights, 8)}"] * bool(weights)
        return lines + [f"Priorities (higher is served first): {_listed(priorities, 8)}"] * bool(priorities)


def _listed(numbers: Mapping[str, float], most: int) -> str:
    return ", ".join([f"{name} {number}" for name, number in numbers.items()][:most] + ["..."] * (len(numbers) > most))
