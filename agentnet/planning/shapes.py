"""What an agent tells the coordinator: names, scopes and domains, and no utility."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

from agentnet.model.domain import Value
from agentnet.model.errors import InputError
from agentnet.model.problem import Objective

PARTIAL_SUM_MARK = "\t"  # between an agent's name and its sum's; no user's name can hold one

Size = Annotated[int, Meta(ge=1, le=2**24)]


class Shape(Struct, frozen=True, array_like=True, gc=False):
    """A factor's outline. `pieces` numbers the agent's smaller factors that can stand in for this one."""

    kind: Literal["utility", "rule", "equation"]
    scope: tuple[str, ...]
    solvable: tuple[str, ...] = ()
    pieces: tuple[int, ...] = ()


class Span(Struct, frozen=True, gc=False):
    """Evenly spaced integers."""

    start: int
    step: int
    size: Size


class Registration(Struct, frozen=True, gc=False):
    """The first `wholes` shapes make up the agent; the rest are pieces, over variables and `partial_sums`."""

    name: str
    objective: Objective
    domains: dict[str, tuple[Value, ...] | Span]
    owners: dict[str, str]
    shapes: tuple[Shape, ...]
    wholes: int
    partial_sums: dict[str, Size]
    restricts: bool
    reveals: bool
    terms: tuple[tuple[str, ...], ...]

    def term_numbers(self) -> range:
        """The terms of the utility are factors too, numbered after the shapes. `terms` has their scopes."""
        return range(len(self.shapes), len(self.shapes) + len(self.terms))


def is_partial_sum(variable: str) -> bool:
    return PARTIAL_SUM_MARK in variable


def values_of(domain: tuple[Value, ...] | Span) -> tuple[Value, ...] | range:
    if isinstance(domain, Span):
        return range(domain.start, domain.start + domain.step * domain.size, domain.step)
    return domain


def check_registration(agent: Registration) -> None:
    """What the types cannot say of a registration from another process."""
    known = agent.domains.keys() | agent.partial_sums.keys()
    sound = (
        agent.name.strip()
        and 0 <= agent.wholes <= len(agent.shapes)
        and all(domain.step if isinstance(domain, Span) else domain for domain in agent.domains.values())
        and not any(map(is_partial_sum, agent.domains))
        and all(name.startswith(agent.name + PARTIAL_SUM_MARK) for name in agent.partial_sums)
        and all(known >= set(shape.scope) >= set(shape.solvable) for shape in agent.shapes)
        and all(agent.domains.keys() >= set(scope) for scope in agent.terms)
        and bool(agent.terms) == (agent.wholes > 0 and agent.shapes[0].kind == "utility")
        and all(agent.wholes <= piece < len(agent.shapes) for shape in agent.shapes for piece in shape.pieces)
    )
    if not sound:
        raise InputError(f"the registration of agent {agent.name!r} is malformed")
