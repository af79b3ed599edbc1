"""What people wish for, the rules on who may get what, and how their files were understood."""

from dataclasses import dataclass, field
from typing import NamedTuple

from agentnet.model.objective import sign_of
from agentnet.model.problem import Claim, Objective
from agentnet.model.values.numbers import total_of

Pair = tuple[str, str]


class Group(NamedTuple):
    """Items that share `limit` places, as one supervisor's projects do. `kind` is the heading of its column."""

    kind: str
    name: str
    items: list[str]
    limit: float | None


@dataclass
class Rules:
    """What must hold besides each item's own places.

    A person with an item takes their size, times that of the item, of its groups' places. Both are 1 unless stated.
    """

    groups: list[Group] = field(default_factory=list)
    sizes: dict[str, float] = field(default_factory=dict)
    item_sizes: dict[str, float] = field(default_factory=dict)
    fixed: dict[str, list[str]] = field(default_factory=dict)
    together: list[Pair] = field(default_factory=list)
    apart: list[Pair] = field(default_factory=list)

    @property
    def are_stated(self) -> bool:
        return bool(self.groups or self.sizes or self.fixed or self.together or self.apart)

    def share_of_group(self, person: str, item: str) -> float:
        return round(self.sizes.get(person, 1) * self.item_sizes.get(item, 1), 9)

    def share_of_item(self, person: str) -> float:
        """Without groups, a person's size counts against the item's own places."""
        return 1 if self.groups else self.sizes.get(person, 1)


@dataclass
class Wishes:
    """For each person, the acceptable items with their ratings or, as costs, their ranks."""

    name: str
    objective: Objective
    items: list[str]
    people: dict[str, dict[str, float]] = field(default_factory=dict)
    capacities: dict[str, int] = field(default_factory=dict)
    minimums: dict[str, int] = field(default_factory=dict)
    form: str = "ranks: lower is better"
    left_out: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    claims: dict[str, Claim] = field(default_factory=dict)
    flags: str = ""
    rules: Rules = field(default_factory=Rules)
    contacts: dict[str, str] = field(default_factory=dict)

    def worth_of_the_unlisted(self) -> float:
        """One step worse than any rating or rank. Getting nothing counts as that too."""
        sign = sign_of(self.objective)
        worst = sign * min(sign * value for listed in self.people.values() for value in listed.values())
        return total_of([worst, -sign])
