"""What an absent party is using, so that a round without it leaves room for that.

Its variables are *held*: at their last decided values until its share lapses, and at their fallbacks from then on. The
others solve as if those were constants.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence

from msgspec import Struct
from msgspec.structs import replace

from agentnet.lifecycle.frames import Held
from agentnet.model.errors import InputError, RunError
from agentnet.model.values.domain import Value
from agentnet.planning.shapes import Registration


class Use(Struct, omit_defaults=True):
    """A party's shared variables, with their values as decided in `round`, or None where those are secret.

    They hold `until` then, or for ever. Before `unsure_until` it may still be using others, not having heard of these.
    """

    values: dict[str, Value | None]
    fallbacks: dict[str, Value] = {}
    round: int = 0
    until: float | None = None
    unsure_until: float = 0.0

    @classmethod
    def of(cls, agent: Registration) -> "Use":
        return cls(dict.fromkeys([name for name in agent.domains if name not in agent.private]), agent.fallbacks)

    def has_lapsed(self, now: float) -> bool:
        return not self.round or (self.until is not None and now >= self.until)

    def followed_by(self, agent: Registration, known: Mapping[str, Value], number: int, until: float | None) -> "Use":
        values = {name: known.get(name) for name in Use.of(agent).values}
        is_same = values == self.values and bool(known)
        return Use(values, agent.fallbacks, number, until, max(self.unsure_until, 0 if is_same else self.until or 0))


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
    stated = {name: value for agent in present for name, value in agent.fallbacks.items()}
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
    claimed = owners.keys() | {name for agent in present for scope in (agent.private, *agent.terms) for name in scope}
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
    held: Mapping[str, Held], agent: Registration, decided: Mapping[str, Value], decided_in: int
) -> dict[str, Value]:
    """The host's side. One that allows only `secret` takes no value from the coordinator, which could probe with it."""
    values = {}
    for name in filter(held.__contains__, agent.domains):
        value, since = held[name].value, held[name].since
        own = (decided.get(name) if decided_in >= since else None) if since else agent.fallbacks.get(name)
        if (value := own if value is None or agent.disclose == "secret" else value) is None or name in agent.private:
            what = "does not know the last value" if since else "states no fallback"
            raise RunError(f"agent {agent.name!r} {what} of {name!r}, whose party is absent")
        values[name] = value
    return values
