"""Whom a change of a variable moves."""

from collections.abc import Mapping, Sequence

from agentnet.model.problem import Problem, owners_of, terms_of
from agentnet.model.values.domain import Value

ChangedValues = Mapping[str, Sequence[Value]]
"""By variable, its value before and after."""


def moved_by(changes: ChangedValues, problem: Problem) -> dict[str, list[str]]:
    """For each variable, the agents that its change moves."""
    caring: dict[str, list[str]] = {name: [] for name in changes}
    for agent, (utility, _) in terms_of(problem).items():
        mentioned = {name for term in utility for name in term.scope}
        for name in mentioned & caring.keys():
            caring[name].append(agent)
    owners = owners_of(problem)
    return {name: _moved(values, owners.get(name), caring[name]) for name, values in changes.items()}


def _moved(values: Sequence[Value], owner: str | None, caring: list[str]) -> list[str]:
    """Those of the agents whose utilities mention a variable whom its change concerns most."""
    named = [str(value) for value in values if value in caring]
    if named:  # as where a piano goes from Ada to Ben
        return named
    if owner and owner in caring:
        return [owner]
    return caring


def count_moved(changes: ChangedValues, problem: Problem) -> int:
    return len({agent for agents in moved_by(changes, problem).values() for agent in agents})
