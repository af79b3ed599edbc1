"""The coordinator's picture of a problem, put together from registrations."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property, partial
from itertools import accumulate
from operator import eq, lt, mul

from msgspec import Struct
from msgspec.structs import replace

from agentnet.model.errors import InputError, brief, name_list
from agentnet.model.fairness.draw import in_order
from agentnet.model.interruption import stoppable
from agentnet.model.values.domain import Value
from agentnet.model.values.real import Real
from agentnet.planning.shapes import (
    Costly,
    Outline,
    RegisteredDomain,
    Registration,
    Shape,
    check_registration,
    values_of,
)


class Disagreement(InputError):
    """What these `parties` have registered does not fit together, or does not fit the parties file."""

    def __init__(self, cause: str, *parties: str) -> None:
        super().__init__(cause)
        self.parties = parties


class Item(Struct, frozen=True, gc=False):
    """A factor to be placed in a tree, over those of its variables that still have a choice."""

    agent: str
    number: int
    kind: str
    scope: tuple[str, ...]
    solvable: tuple[str, ...]


class Census:
    """Agents are kept in the order of the draw, or else by name, so that how they joined changes nothing.

    Making one raises `Disagreement` for the first agent that differs from an earlier one. If it `keeps_order`, earlier
    means as they are given.
    """

    def __init__(self, registrations: Iterable[Registration], keeps_order: bool = False) -> None:
        by_name = {each.name: each for each in registrations}
        self.large: dict[str, list[Shape]] | None = None  # the factors that are worth splitting, once they are sought
        draws = {each.draw for each in by_name.values()}
        self.draw = draws.pop() if len(draws) == 1 else None
        self.agents = by_name if keeps_order else {name: by_name[name] for name in in_order(by_name, self.draw)}
        self.domains: dict[str, Sequence[Value]] = {}
        self._registered: dict[str, RegisteredDomain] = {}  # each domain as it was first registered
        self.sizes: dict[str, int] = {}
        self.mentions: dict[str, list[str]] = {}
        self.owners: dict[str, str] = {}
        self.costly: dict[str, Costly] = {}
        self.knows_pieces = False
        self.disclosures = {agent.disclose for agent in self.agents.values()}
        first = next(iter(self.agents.values()))
        self.objective = first.objective
        for agent in stoppable(self.agents.values()):
            if agent.objective != self.objective:
                raise _disagreement(first.name, agent.name, "the objective", first.objective, agent.objective)
            self._add(agent)
        for agent in self.agents.values():
            for name in agent.private:
                if others := [other for other in self.mentions[name] if other != agent.name]:
                    cause = f"{name!r} is private to agent {agent.name!r}, but agent {name_list(others)} mentions it"
                    raise Disagreement(cause, agent.name, others[0])
        for name, agents in self.mentions.items():
            if self.owners.get(name) not in self.agents:
                self.owners[name] = agents[0]

    def _add(self, agent: Registration) -> None:
        for name, domain in agent.domains.items():
            first = self._registered.get(name)
            if first is None:
                values = values_of(domain)
                self._registered[name] = domain
                self.domains[name] = values
                self.sizes[name] = len(values)
                self.mentions[name] = [agent.name]
                continue
            if domain is not first and domain != first:
                self._check_same_values(name, values_of(domain), agent.name)
            self.mentions[name].append(agent.name)
        for name, owner in agent.owners.items():
            self.owners.setdefault(name, owner)

    def _check_same_values(self, name: str, values: Sequence[Value], agent: str) -> None:
        known = self.domains[name]
        if not are_same(known, values):
            topic = f"the domain of {name!r}"
            raise _disagreement(self.mentions[name][0], agent, topic, _sketch(known), _sketch(values))

    def add_pieces(self, name: str, outline: Outline) -> None:
        wholes, pieces = tuple(outline.wholes), tuple(outline.pieces)
        self.agents[name] = replace(self.agents[name], wholes=wholes, pieces=pieces, partial_sums=outline.partial_sums)
        check_registration(self.agents[name])
        self.sizes |= outline.partial_sums
        if outline.costly:
            self.costly[name] = outline.costly

    @cached_property
    def reals(self) -> list[str]:
        return [name for name, values in self.domains.items() if type(values) is Real]

    @cached_property
    def with_aims(self) -> list[str]:
        return [name for name, agent in self.agents.items() if agent.has_aim]

    def with_utility(self) -> list[str]:
        return [name for name, agent in self.agents.items() if agent.terms]

    def items(self, agents: Iterable[str], sizes: Mapping[str, int], largest_whole: Mapping[str, float]) -> list[Item]:
        """The agents' factors. One with more cells than `largest_whole` allows for its kind comes in pieces."""
        items = []
        for name in stoppable(agents):
            for whole, shape in enumerate(self.agents[name].wholes):
                numbers: Sequence[int] = (whole,)
                if shape.pieces and cells(shape.scope, sizes) > largest_whole[shape.kind]:
                    numbers = shape.pieces
                items += [self.item(name, number, sizes) for number in numbers]
        return items

    def items_by_terms(self, agents: Sequence[str]) -> list[Item]:
        """Every utility term by term, and every requirement in pieces."""
        items = []
        for name in stoppable(agents):
            agent = self.agents[name]
            rules = [shape.pieces or (number,) for number, shape in enumerate(agent.wholes) if shape.kind == "rule"]
            items += [
                self.item(name, number, self.sizes) for numbers in (agent.term_numbers(), *rules) for number in numbers
            ]
        return items

    def item(self, agent: str, number: int, sizes: Mapping[str, int], idle: Sequence[str] = ()) -> Item:
        shape = self.agents[agent].shape(number)
        scope = tuple([name for name in shape.scope if sizes[name] > 1 and name not in idle])
        solvable = shape.solvable and tuple([name for name in shape.solvable if name in scope])
        return Item(agent, number, shape.kind, scope, solvable)


def cells(scope: Iterable[str], sizes: Mapping[str, int]) -> int:
    return math.prod(map(sizes.__getitem__, scope))


def exceeds(scope: Collection[str], sizes: Mapping[str, int], most: int) -> bool:
    """Whether a table has more cells than that, without the whole product, which may have thousands of digits."""
    if len(scope) < 64:
        return math.prod(map(sizes.__getitem__, scope)) > most
    return any(map(partial(lt, most), accumulate(map(sizes.__getitem__, scope), mul)))


def _disagreement(one: str, other: str, topic: str, one_says: str, other_says: str) -> Disagreement:
    return Disagreement(
        f"agents {one!r} and {other!r} disagree on {topic}: {one_says} against {other_says}", one, other
    )


def are_same(one: Sequence[Value], other: Sequence[Value]) -> bool:
    """Whether two domains have the same values in the same order, however each is written."""
    if one is other or one == other:
        return True
    return Real not in (type(one), type(other)) and len(one) == len(other) and all(map(eq, one, other))


def _sketch(values: Sequence[Value]) -> str:
    if isinstance(values, Real):
        return f"real from {values.low} to {values.high}"
    shown = ", ".join(map(brief, values[:6]))
    return f"[{shown}]" if len(values) <= 6 else f"[{shown}, ... {brief(values[-1])}] ({len(values)} values)"


def check_fallbacks(agents: Iterable[Registration]) -> None:
    stated: dict[str, Registration] = {}
    for agent in agents:
        for name, value in agent.fallbacks.items():
            if (other := stated.setdefault(name, agent)).fallbacks[name] != value:
                topic = f"the fallback of {name!r}"
                raise _disagreement(other.name, agent.name, topic, brief(other.fallbacks[name]), brief(value))
