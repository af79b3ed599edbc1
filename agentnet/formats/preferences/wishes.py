"""What people wish for, and how their file was understood."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import groupby, islice

from agentnet.model.errors import name_list
from agentnet.model.objective import is_cost, sign_of
from agentnet.model.problem import Claim, Objective

MOST_ITEMS = 40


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

    def account(self, places: Callable[[str], str] = str) -> list[str]:
        """For the user to check, line by line. `places` gives an item's name with its places."""
        items = [*map(places, self.items[:MOST_ITEMS]), *["..."] * (len(self.items) > MOST_ITEMS)]
        return [
            f"People ({len(self.people):,}): {name_list(self.people, 5)}",
            f"Items ({len(self.items):,}), with their places: {', '.join(items)}",
            f"Read as {self.form}.",
            *self._example(),
            *self._account_of_claims(),
            f"Left out: {'; '.join(self.left_out) or 'nothing'}.",
            *(f"warning: {doubt}" for doubt in self.doubts),
            *[f"These flags repeat this reading: {self.flags}"] * bool(self.flags),
        ]

    def _example(self) -> Iterator[str]:
        """The early row that shows the most."""
        early = list(islice(self.people, 10))
        sign = sign_of(self.objective)

        def shown(name: str) -> int:
            return min(2, len(set(self.people[name].values()))) + (len(self.people[name]) < len(self.items))

        for name in sorted(early, key=shown, reverse=True)[:1]:
            listed = self.people[name]
            tiers = [
                _either(list(tier))
                for _, tier in groupby(sorted(listed, key=lambda item: -sign * listed[item]), listed.get)
            ]
            refused = [item for item in self.items if item not in listed]
            order = ", then ".join(tiers if len(tiers) <= 5 else [*tiers[:3], "...", tiers[-1]])
            yield f"For example, {name}: {order}" + f"; not {_either(refused)}" * bool(refused) + "."

    def _account_of_claims(self) -> list[str]:
        weights = {name: claim.weight for name, claim in self.claims.items() if claim.weight != 1}
        priorities = {name: claim.priority for name, claim in self.claims.items() if claim.priority}
        heavier = "bears worse ranks" if is_cost(self.objective) else "gets more"
        lines = [f"Weights (a heavier person {heavier}): {_listed(weights, 8)}"] * bool(weights)
        return lines + [f"Priorities (higher is served first): {_listed(priorities, 8)}"] * bool(priorities)


def _listed(numbers: Mapping[str, float], most: int) -> str:
    return ", ".join([f"{name} {number}" for name, number in numbers.items()][:most] + ["..."] * (len(numbers) > most))


def _either(items: list[str]) -> str:
    return " or ".join(items if len(items) <= 4 else [*items[:3], f"{len(items) - 3:,} more"])
