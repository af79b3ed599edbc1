"""What other tools' DCOP formats share: costs that belong to a constraint, and must be given to agents."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from agentnet.model.errors import InputError, brief, suggestion
from agentnet.model.gc_pause import collector_paused
from agentnet.model.mistakes.kinds import KINDS
from agentnet.model.objective import signed
from agentnet.model.problem import Objective, Problem, domains_of
from agentnet.model.terms.making import TermSource, make_term
from agentnet.model.values.domain import Domain, Value


class Dcop:
    """A soft constraint with several owners is split equally, so the total is the source tool's cost."""

    def __init__(self, name: str | None, objective: Objective) -> None:
        self._problem = Problem(name, objective=objective, intended=KINDS)
        self.forbidden = signed(-math.inf, objective)
        self.owners: dict[str, str] = {}
        self._agents: dict[str, dict[str, list[TermSource]]] = {}

    @property
    def domains(self) -> Mapping[str, Domain]:
        return domains_of(self._problem)

    def add_variable(self, name: str, values: Iterable[Value], owner: str | None) -> None:
        self._problem.add_variable(name, values, owner=owner)
        if owner is not None:
            self.owners[name] = owner
            self._terms(owner, "utility")

    def _terms(self, agent: str, key: str) -> list[TermSource]:
        return self._agents.setdefault(agent, {"utility": [], "require": []})[key]

    def owners_of(self, scope: Sequence[str]) -> list[str]:
        for name in scope:
            if name not in self.domains:
                raise InputError(f"unknown variable {brief(name)}{suggestion(name, self.domains)}")
        if not self._agents:
            raise InputError("there are no variables to decide")
        return list(dict.fromkeys(self.owners[name] for name in scope if name in self.owners)) or [
            next(iter(self._agents))
        ]

    def require(self, source: TermSource, owners: Sequence[str]) -> None:
        make_term(source, self.domains, requirement=True)  # so that a fault is reported under its constraint's name
        self._terms(owners[0], "require").append(source)

    def add_formula(self, text: str, owners: Sequence[str]) -> None:
        make_term(text, self.domains)
        for owner in owners:
            self._terms(owner, "utility").append(text if len(owners) == 1 else f"({text}) / {len(owners)}")

    def add_costs(
        self, scope: Sequence[str], costs: Mapping[tuple[Value, ...], float], default: float, owners: Sequence[str]
    ) -> None:
        if len(set(scope)) < len(scope):
            raise InputError("its scope names a variable twice")

        def share(cost: float) -> float | None:
            if math.isinf(cost) and cost != self.forbidden:
                raise InputError(f"a value of {cost} would be better than any other, which is not supported")
            return None if math.isinf(cost) else cost / len(owners)

        rows = [[*values, share(cost)] for values, cost in costs.items()]
        term: dict[str, Any] = {"scope": list(scope), "rows": rows, "default": share(default)}
        for owner in owners:
            self._terms(owner, "utility").append(term)

    def problem(self) -> Problem:
        if not self._agents:
            raise InputError("there are no variables to decide")
        with collector_paused():
            for name, terms in self._agents.items():
                self._problem.add_agent(name, utility=terms["utility"], require=terms["require"])
        return self._problem


def cost_of(text: str) -> float:
    try:
        cost = float(text.lower().replace(".inf", "inf"))
    except ValueError:
        cost = math.nan
    if math.isnan(cost):
        raise InputError(f"{brief(text)} is not a cost")
    return cost
