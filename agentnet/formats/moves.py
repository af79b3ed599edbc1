"""Whom a change of a variable moves."""

from collections.abc import Mapping, Sequence

from agentnet.model.problem import Problem, owners_of, terms_of
from agentnet.model.values.domain import Value

ChangedValues = Mapping[str, Sequence[Value]]
"""By variable, its value before and after."""


def moved_by(changes: ChangedValues, problem: Problem) -> dict[str, list[str]]:
    """For each variable, the agents whom its values name, or else its owner, or else all whose utilities mention it."""
    caring: dict[str, dict[str, None]] = {name: {} for name in changes}
    for agent, (utility, _) in terms_of(problem).items():
        for name in [name for term in utility for name in term.scope if name in caring]:
            caring[name][agent] = None
    moved = {}
    for name, values in changes.items():
        named = [str(value) for value in values if value in caring[name]]
        owner = owners_of(problem).get(name)
        moved[name] = named or ([owner] if owner in caring[name] and owner else list(caring[name]))
    return moved


def count_moved(changes: ChangedValues, problem: Problem) -> int:
    return len({agent for agents in moved_by(changes, problem).values() for agent in agents})
