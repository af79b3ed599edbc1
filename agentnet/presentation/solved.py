"""A result beside its problem: the facts that every kind of problem has."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, datetime
from functools import cached_property
from typing import Any

from agentnet.model.answers.result import Result, earlier_decision
from agentnet.model.criteria import CRITERIA
from agentnet.model.fairness.standing import compared_by
from agentnet.model.objective import sign_of
from agentnet.model.options import IN_REAL_AMOUNTS
from agentnet.model.problem import Claim, Display, Part, Problem, display_of, domains_of, parts_of
from agentnet.model.values.domain import Domain, Value
from agentnet.model.values.numbers import PLACES, plain
from agentnet.presentation.binary import is_binary
from agentnet.presentation.chances import Chances
from agentnet.presentation.families import Families
from agentnet.presentation.prose import natural_key


class Solved:
    """A coordinator has a result but no problem, and so an empty one stands in.

    Unless it `is_checked`, the result was read from a file, and nobody has made sure that it is as good as it says.
    Unless it `is_rounded`, real amounts keep all their digits.
    """

    def __init__(self, problem: Problem | None, result: Result, *, is_checked: bool, is_rounded: bool = True) -> None:
        self.problem = problem or Problem(objective="max")
        self.result = result
        self.is_checked = is_checked
        self.is_rounded = is_rounded
        self.criterion = CRITERIA[result.criterion]
        self.sign = sign_of(result.objective)
        self.domains: Mapping[str, Domain] = domains_of(self.problem)

    @property
    def title(self) -> str:
        return self.problem.name or "A joint decision"

    @property
    def display(self) -> Display:
        return display_of(self.problem) or Display("plain")

    @property
    def time(self) -> datetime | None:
        """When it was decided, if the result says."""
        try:
            return datetime.fromisoformat(self.result.time or "").astimezone(UTC)
        except ValueError:
            return None

    @property
    def is_optimal(self) -> bool:
        return self.result.status == "optimal" and self.is_checked

    def as_far_as_known(self) -> Result:
        """The result, without any claim to optimality that has not been checked."""
        if self.is_checked:
            return self.result
        return replace(self.result, status="feasible", proven=0, bound=None, total_bound=None)

    def with_all_digits(self) -> "Solved":
        return Solved(self.problem, self.result, is_checked=self.is_checked, is_rounded=False)

    @cached_property
    def parts(self) -> dict[str, Part]:
        return {part.name: part for part in parts_of(self.problem)}

    @cached_property
    def scopes(self) -> dict[str, tuple[str, ...]]:
        """For each agent with a utility, the variables that this mentions."""
        return {name: part.utility_scope for name, part in self.parts.items() if name in self.result.utilities}

    @cached_property
    def families(self) -> Families:
        return Families(self.problem, self.result.assignment, self.scopes)

    @cached_property
    def chances(self) -> Chances:
        return Chances(self.result, self.parts)

    @cached_property
    def by_name(self) -> list[str]:
        """The agents with a utility, in the order of a register."""
        return sorted(self.result.utilities, key=natural_key)

    @cached_property
    def worst_first(self) -> list[str]:
        """The agents with a utility, by their standings. Under a lottery those go by what each may expect."""
        utilities = self.result.utilities | self.result.expected
        return sorted(utilities, key=lambda agent: self.standing(agent, utilities[agent]))

    def claim_of(self, agent: str) -> Claim:
        return Claim(self.result.weights.get(agent, 1), self.result.priorities.get(agent, 0))

    def standing(self, agent: str, utility: float) -> Any:
        """A key that sorts first whom the criterion looks at first: by priority, and then the worst-off."""
        result = self.result
        if not (result.weights or result.priorities or result.past):
            return self.sign * utility
        return compared_by(utility, self.claim_of(agent), result.past.get(agent, ()), self.sign)

    @cached_property
    def is_weighted(self) -> bool:
        """Whether weights or the past make some utility count as another number, and all utilities are known."""
        result = self.result
        knows_all = len(result.utilities) == len(result.vector)
        return knows_all and bool(result.weights or result.past) and not self.criterion.is_total

    def counts_as(self, agent: str, utility: float) -> float:
        """The mean of the utility and the past, over the weight. In a total, the utility times the weight."""
        weight = self.claim_of(agent).weight
        if self.criterion.is_total:
            return plain(round(utility * weight, PLACES))
        utilities = [utility, *self.result.past.get(agent, ())]
        return plain(round(sum(utilities) / len(utilities) / weight, PLACES))

    def compared(self, utilities: Mapping[str, float]) -> dict[str, float]:
        """What these utilities count as when agents are compared, from the worst-off on."""
        if self.is_weighted:
            utilities = {agent: self.counts_as(agent, utility) for agent, utility in utilities.items()}
        return dict(sorted(utilities.items(), key=lambda pair: self.sign * pair[1]))

    def levels(self, result: Result) -> list[float]:
        """A decision's vector, from the worst-off on, with each utility counted as this decision counts it."""
        if self.is_weighted and result.utilities.keys() == self.result.utilities.keys():
            return list(self.compared(result.utilities).values())
        return result.vector

    def shown(self, variable: str, value: Value) -> Value:
        """The value, but of a real amount only the digits that anyone reads."""
        if not self.is_rounded or type(value) is not float or self.result.algorithm not in IN_REAL_AMOUNTS:
            return value
        if variable in self.domains and not self.domains[variable].is_real:
            return value
        return plain(round(value, 2) if abs(value) >= 1000 else float(f"{value:.6g}"))

    @cached_property
    def earlier(self) -> dict[str, Value]:
        """The decision that this one revises, in the variables that both have."""
        return earlier_decision(self.result)

    @property
    def removed(self) -> Mapping[str, Value]:
        """That decision's other variables, which the problem no longer has."""
        return self.result.revision["removed"] if self.result.revision else {}

    @property
    def earlier_utilities(self) -> Mapping[str, float]:
        """In that decision, of the agents that have another now."""
        return self.result.revision.get("earlier_utilities", {}) if self.result.revision else {}

    def is_binary(self, variable: str) -> bool:
        return variable in self.domains and is_binary(self.domains[variable])
