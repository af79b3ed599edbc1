"""The values at which a host holds the variables that a round does not decide, as it works them out itself."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from agentnet.lifecycle.frames import Held
from agentnet.model.errors import RunError
from agentnet.model.values.domain import Value
from agentnet.planning.shapes import Registration
from agentnet.protocol.declaration import Provenance


class HeldValue(NamedTuple):
    value: Value
    origin: Provenance


class LastDecision(NamedTuple):
    """A host's last decision, with the origin of each of its values."""

    round: int
    values: Mapping[str, HeldValue]


NO_DECISION = LastDecision(0, {})


def own_values(
    held: Mapping[str, Held], agent: Registration, last: LastDecision, accounted_for: Collection[str]
) -> dict[str, HeldValue]:
    """The values of the agent's held variables, as its host works them out. Raises `RunError` if it does not know one.

    A variable that is `accounted_for` matters only to limits, in which the host leaves room for whatever may be in
    use. So its fallback will do for a last value that the host has missed.
    """
    values = {}
    for name in filter(held.__contains__, agent.domains):
        told, since = held[name].value, held[name].since
        known = _known_value(name, since, agent, last, name in accounted_for)
        # In secret a party takes no value from the coordinator, which could probe a utility with it.
        if told is not None and agent.disclose != "secret" and (known is None or known.value != told):
            known = HeldValue(told, Provenance("told") if since else Provenance("fallback", told))
        if known is None or name in agent.private:
            what = "does not know the last value" if since else "states no fallback"
            raise RunError(f"agent {agent.name!r} {what} of {name!r}, whose party is absent")
        values[name] = known
    return values


def _known_value(
    name: str, since: int, agent: Registration, last: LastDecision, is_accounted_for: bool
) -> HeldValue | None:
    if since and last.round >= since and name in last.values:
        return last.values[name]
    fallback = agent.fallbacks.get(name)
    if fallback is None or (since and not is_accounted_for):
        return None
    return HeldValue(fallback, Provenance("missed" if since else "fallback", fallback))
