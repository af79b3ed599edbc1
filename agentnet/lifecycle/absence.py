"""What an absent party is using, so that a round without it leaves room for that.

Its variables are *held*: at their last decided values until its share lapses, and at their fallbacks from then on. The
others solve as if those were constants.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

from msgspec import Struct
from msgspec.structs import replace

from agentnet.lifecycle.frames import Held
from agentnet.model.errors import InputError
from agentnet.model.values.domain import Value
from agentnet.planning.shapes import Registration, values_of
from agentnet.planning.stakes import Stakes, in_requirements_of, owned_by_absent, wanted_by


class Use(Struct, omit_defaults=True):
    """A party's shared variables, with their values as decided in `round`, or None where those are secret.

    They hold `until` then, or for ever. Before `unsure_until` it may still be using others, not having heard of these.
    `owned` are those that its part says it owns, and `limited` those of its requirements, if they are known.
    """

    values: dict[str, Value | None]
    fallbacks: dict[str, Value] = {}
    round: int = 0
    until: float | None = None
    unsure_until: float = 0.0
    owned: list[str] = []
    limited: list[str] | None = None
    has_utility: bool = False

    @classmethod
    def of(cls, agent: Registration) -> "Use":
        shared = [name for name in agent.domains if name not in agent.private]
        owned = [name for name in shared if agent.owners.get(name) == agent.name]
        limited = sorted(in_requirements_of(agent).intersection(shared))
        return cls(dict.fromkeys(shared), agent.fallbacks, owned=owned, limited=limited, has_utility=agent.has_utility)

    @property
    def only_keeps_limits(self) -> bool:
        """Whether the party has no utility, and owns none of its shared variables."""
        return not self.has_utility and not self.owned

    def has_lapsed(self, now: float) -> bool:
        return not self.round or (self.until is not None and now >= self.until)

    def followed_by(self, agent: Registration, known: Mapping[str, Value], number: int, until: float | None) -> "Use":
        """The party's use once it is told the decision of that round, of which the coordinator knows those values."""
        use = Use.of(agent)
        values = {name: known.get(name) for name in use.values}
        is_same = values == self.values and bool(known)
        unsure_until = self.unsure_until if is_same else max(self.unsure_until, self.until or 0)
        return replace(use, values=values, round=number, until=until, unsure_until=unsure_until)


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
    shared = {name for agent in present for name in agent.domains if name not in agent.private}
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
    for name in owned_by_absent(present, absent).intersection(stated):  # also if the party's part does not mention it
        held.setdefault(name, Held(stated[name]))
    return held


def use_when_excluded(agent: Registration, use: Use | None, present: Sequence[Registration]) -> Use:
    """What a party uses whose part is left out of a round.

    That part is at fault, so it may neither hold other parties' variables nor bring a fallback that they cannot take.
    But one that only keeps limits has all its variables held, since nobody else would keep those limits.
    """
    if use is None or not use.round:
        use = Use.of(agent)
        if not use.only_keeps_limits:
            stakes = Stakes(present)
            use = replace(use, values={name: None for name in use.values if not stakes.is_anothers(name, agent)})
    fallbacks = dict(use.fallbacks)
    for other in present:
        for name in other.domains.keys() & fallbacks.keys():
            if fallbacks[name] not in values_of(other.domains[name]):
                del fallbacks[name]
    return replace(use, fallbacks=fallbacks)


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
