"""What an absent party is using, so that a round without it leaves room for that.

Its variables are *held*: at their last decided values until its share lapses, and at their fallbacks from then on. The
others solve as if those were constants.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

from msgspec import Struct
from msgspec.structs import replace

from agentnet.lifecycle.frames import Held
from agentnet.model.answers.share import Share
from agentnet.model.errors import InputError, RunError
from agentnet.model.values.domain import Value
from agentnet.planning.shapes import Registration


class Use(Struct, omit_defaults=True):
    """A party's shared variables, with their values as decided in `round`, or None where those are secret.

    They hold `until` then, or for ever. Before `unsure_until` it may still be using others, not having heard of these.
    `owned` are those that its part says it owns.
    """

    values: dict[str, Value | None]
    fallbacks: dict[str, Value] = {}
    round: int = 0
    until: float | None = None
    unsure_until: float = 0.0
    owned: list[str] = []

    @classmethod
    def of(cls, agent: Registration) -> "Use":
        shared = [name for name in agent.domains if name not in agent.private]
        owned = [name for name in shared if agent.owners.get(name) == agent.name]
        return cls(dict.fromkeys(shared), agent.fallbacks, owned=owned)

    def has_lapsed(self, now: float) -> bool:
        return not self.round or (self.until is not None and now >= self.until)

    def followed_by(self, agent: Registration, known: Mapping[str, Value], number: int, until: float | None) -> "Use":
        """The party's use once it is told the decision of that round, of which the coordinator knows those values."""
        use = Use.of(agent)
        values = {name: known.get(name) for name in use.values}
        is_same = values == self.values and bool(known)
        unsure_until = self.unsure_until if is_same else max(self.unsure_until, self.until or 0)
        return replace(use, values=values, round=number, until=until, unsure_until=unsure_until)


def wanted_by(agents: Iterable[Registration]) -> set[str]:
    """The variables that are private to one of the agents, or that its utility mentions."""
    wanted: set[str] = set()
    for agent in agents:
        wanted.update(agent.private, *agent.terms)
    return wanted


def fallbacks_stated_by(agents: Iterable[Registration]) -> dict[str, Value]:
    """The fallbacks in all those agents' parts."""
    fallbacks: dict[str, Value] = {}
    for agent in agents:
        fallbacks |= agent.fallbacks
    return fallbacks


def held_for(
    absent: Collection[str], uses: Mapping[str, Use], present: Sequence[Registration], now: float
) -> dict[str, Held]:
    """Raises `InputError` where a fallback is needed and there is none.

    A party that was struck off has only its time.
    """
    names = {agent.name for agent in present}
    former = [name for name, use in uses.items() if name not in names and use.until and not use.has_lapsed(now)]
    if not absent and not former:
        return {}
    shared = {name for agent in present for name in agent.domains}
    stated = fallbacks_stated_by(present)
    held: dict[str, Held] = {}
    for party in sorted({*absent, *former}, key=lambda name: (name in uses and not uses[name].has_lapsed(now), name)):
        is_known = party in uses and bool(uses[party].values or uses[party].round)
        use = uses[party] if is_known else Use(dict.fromkeys(_presumably_of(party, present)))
        for name in filter(shared.__contains__, use.values):
            if not use.has_lapsed(now):
                held[name] = Held(use.values[name], use.round)
            elif (fallback := use.fallbacks.get(name, stated.get(name))) is not None:
                held[name] = Held(fallback)
            else:
                advice = "" if is_known else "; if it is not that party's, give it an owner"
                raise InputError(f"agent {party!r} is absent, and {name!r} has no fallback{advice}")
    return held


def _presumably_of(party: str, present: Sequence[Registration]) -> Iterator[str]:
    """For one that has never come: those that it is said to own, or else all that nobody owns or wants."""
    owners = {name: owner for agent in present for name, owner in agent.owners.items()}
    if party in owners.values():
        return (name for name, owner in owners.items() if owner == party)
    claimed = owners.keys() | wanted_by(present)
    return (name for agent in present for name in agent.domains if name not in claimed)


def without(agent: Registration, held: Collection[str]) -> Registration:
    """As it registers once those variables are constants."""

    def rest(scope: Sequence[str]) -> tuple[str, ...]:
        return tuple([name for name in scope if name not in held])

    if not held or not any(name in held for name in agent.domains):
        return agent
    return replace(
        agent,
        domains={name: agent.domains[name] for name in rest([*agent.domains])},
        owners={name: agent.owners[name] for name in rest([*agent.owners])},
        fallbacks={name: agent.fallbacks[name] for name in rest([*agent.fallbacks])},
        wholes=tuple([replace(shape, scope=rest(shape.scope)) for shape in agent.wholes]),
        terms=tuple(map(rest, agent.terms)),
    )


def own_values(
    held: Mapping[str, Held], agent: Registration, decided: Share | None, accounted_for: Collection[str]
) -> dict[str, Value]:
    """The values of the agent's held variables, as its host works them out. Raises `RunError` if it does not know one.

    `decided` is the host's last decision. A variable that is `accounted_for` matters only to limits, in which the host
    leaves room for whatever may be in use. So its fallback will do for a last value that the host has missed.
    """
    values = {}
    for name in filter(held.__contains__, agent.domains):
        value = held[name].value
        since = held[name].since
        if value is None or agent.disclose == "secret":  # the coordinator could probe a utility with a value
            if since and decided and decided.round >= since and name in decided.assignment:
                value = decided.assignment[name]
            elif not since or name in accounted_for:
                value = agent.fallbacks.get(name)
            else:
                value = None
        if value is None or name in agent.private:
            what = "does not know the last value" if since else "states no fallback"
            raise RunError(f"agent {agent.name!r} {what} of {name!r}, whose party is absent")
        values[name] = value
    return values
