"""What an agent tells the coordinator: names, scopes and domains, and no utility."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Annotated, Literal

from msgspec import Meta, Struct
from msgspec.structs import replace

from agentnet.model.errors import InputError
from agentnet.model.limits import RANGE_SIZE
from agentnet.model.options import Disclosure
from agentnet.model.problem import UNMOVED, Claim, Objective, Places
from agentnet.model.values.domain import Value
from agentnet.model.values.numbers import plain
from agentnet.model.values.real import Real
from agentnet.model.values.steps import Steps

PARTIAL_SUM_MARK = "\t"  # between an agent's name and its sum's; no user's name can hold one

Size = Annotated[int, Meta(ge=1, le=2**24)]


class Shape(Struct, frozen=True, array_like=True, gc=False):
    """A factor's outline. `pieces` numbers the agent's smaller factors that can stand in for this one."""

    kind: Literal["utility", "rule", "equation"]
    scope: tuple[str, ...]
    solvable: tuple[str, ...] = ()
    pieces: tuple[int, ...] = ()


class Span(Struct, frozen=True, gc=False, omit_defaults=True):
    """Evenly spaced integers, each over `bottom`. With `real` ends it has no step, so earlier releases refuse it."""

    start: int
    step: int
    size: Annotated[int, Meta(ge=1, le=RANGE_SIZE)]
    bottom: Annotated[int, Meta(ge=1, le=10**6)] = 1
    real: tuple[float, float] | None = None


RegisteredDomain = tuple[Value, ...] | Span

Doubts = dict[Literal["digits", "places"], int]
"""Terms of a utility that were not kept exact: lost in a total's many digits, or rounded to 9 places by themselves."""


class Costly(Struct, frozen=True, array_like=True, gc=False):
    """A term that is too large to tabulate."""

    cause: str
    key: str
    number: int


class Outline(Struct, gc=False):
    """An agent's wholes once it has split them, and their pieces, over its variables and `partial_sums`."""

    wholes: list[Shape]
    pieces: list[Shape]
    partial_sums: dict[str, Size]
    costly: Costly | None = None


class Registration(Struct, frozen=True, gc=False):
    """An agent's factors are numbered: its `wholes`, utility first, then the utility's `terms`, then any `pieces`.

    It registers with no pieces. The coordinator adds them if it asks for them. `under` and `digest_of_claims` are from
    its own parties file: see `Policy`.
    """

    name: str
    objective: Objective
    domains: dict[str, RegisteredDomain]
    owners: dict[str, str]
    wholes: tuple[Shape, ...]
    terms: tuple[tuple[str, ...], ...]
    restricts: bool
    reveals: bool
    disclose: Disclosure
    private: tuple[str, ...] = ()
    trustees: tuple[str, ...] = ()
    fallbacks: dict[str, Value] = {}
    pieces: tuple[Shape, ...] = ()
    partial_sums: dict[str, Size] = {}
    weight: Annotated[float, Meta(gt=0, le=1e15)] = 1
    priority: int = 0
    draw: str | None = None
    places: Places = UNMOVED
    under: tuple[str, ...] = ()
    digest_of_claims: str = ""
    has_aim: bool = False

    @property
    def claim(self) -> Claim:
        return Claim(plain(self.weight), self.priority)

    @property
    def has_utility(self) -> bool:
        return bool(self.terms)

    def term_numbers(self) -> range:
        return range(len(self.wholes), len(self.wholes) + len(self.terms))

    def shape(self, number: int) -> Shape:
        if number < len(self.wholes):
            return self.wholes[number]
        term = number - len(self.wholes)
        return Shape("utility", self.terms[term]) if term < len(self.terms) else self.pieces[term - len(self.terms)]


def for_secret_runs(agent: Registration) -> Registration:
    """The registration without what the agent forbids, and without how and in what order its terms are written."""
    shapes = [Shape(each.kind, tuple(sorted(each.scope))) for each in agent.wholes]
    utility = [each for each in shapes if each.kind == "utility"]
    rules = sorted([each for each in shapes if each.kind != "utility"], key=lambda each: each.scope)
    return replace(
        agent,
        domains=dict(sorted(agent.domains.items())),
        owners=dict(sorted(agent.owners.items())),
        wholes=(*utility, *rules),
        terms=tuple([each.scope for each in utility]),
        restricts=True,
        private=tuple(sorted(agent.private)),
        weight=float(agent.weight),  # as it is after a link, so that all digests of it agree
        places=UNMOVED,
    )


def is_partial_sum(variable: str) -> bool:
    return PARTIAL_SUM_MARK in variable


def registered(values: Sequence[Value]) -> RegisteredDomain:
    if type(values) is tuple:
        return values
    if type(values) is range:
        return Span(values.start, values.step, len(values))
    if type(values) is Real:
        return Span(0, 0, 1, real=(values.low, values.high))
    if isinstance(values, Steps):
        return Span(values.tops.start, values.tops.step, len(values), values.bottom)
    return tuple(values)


_real = lru_cache(1024)(Real)  # most parts repeat a few


def values_of(domain: RegisteredDomain) -> Sequence[Value]:
    if isinstance(domain, Span) and domain.real:
        return _real(*domain.real)
    if isinstance(domain, Span):
        tops = range(domain.start, domain.start + domain.step * domain.size, domain.step)
        return tops if domain.bottom == 1 else Steps(tops, domain.bottom)
    return domain


def check_registration(agent: Registration) -> None:
    """What the types cannot say of a registration from another process."""
    known, first = agent.domains.keys() | agent.partial_sums.keys(), agent.term_numbers().stop
    sound = (
        agent.name.strip()
        and all(domain.step or domain.real if isinstance(domain, Span) else domain for domain in agent.domains.values())
        and not any(map(is_partial_sum, agent.domains))
        and all(name.startswith(agent.name + PARTIAL_SUM_MARK) for name in agent.partial_sums)
        and all(known >= set(shape.scope) >= set(shape.solvable) for shape in agent.wholes + agent.pieces)
        and all(shape.kind != "equation" for shape in agent.wholes)
        and all(agent.domains.keys() >= set(scope) for scope in agent.terms)
        and agent.domains.keys() >= {*agent.private, *agent.owners, *agent.fallbacks}
        and bool(agent.terms) == (bool(agent.wholes) and agent.wholes[0].kind == "utility")
        and all(first <= piece < first + len(agent.pieces) for shape in agent.wholes for piece in shape.pieces)
    )
    if not sound:
        raise InputError(f"the registration of agent {agent.name!r} is malformed")
