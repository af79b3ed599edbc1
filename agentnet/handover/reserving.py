"""Planning a round around the parties that do not follow, so that the others get what is left.

An absent party, or an overdue one, may be using more than the coordinator thinks. Only its keepers know how much. So
each puts the worst such value into its own limits, as a constant, and nobody else need hear of it.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from agentnet.handover.holding import Holding
from agentnet.handover.messages import NO_VALUE
from agentnet.model.compile.limits import Limit, sides_of
from agentnet.model.compile.origin import Origin
from agentnet.model.language.nodes import Constant, Var, comparison, conjunction
from agentnet.model.problem import Part
from agentnet.model.terms.base import Term
from agentnet.model.terms.computed import Expression
from agentnet.model.terms.fixing import term_with_values, tree_with_values
from agentnet.model.terms.tables import Table
from agentnet.model.values.domain import Value
from agentnet.model.values.scale import EMPTY, Interval


class Reserved(NamedTuple):
    """A variable may be anywhere in the `interval`. Its party's `setpoint` has that rank, or `NO_VALUE`."""

    interval: Interval
    setpoint: float


def is_reserved(holding: Holding) -> bool:
    return holding.is_overdue or not holding.is_present


def reservations(holdings: Iterable[Holding]) -> dict[str, Reserved]:
    reserved: dict[str, Reserved] = {}
    for holding in filter(is_reserved, holdings):
        # A new decision outlasts an absent party's share, so it cannot count on that party's supply.
        will_stay = holding.promise == math.inf or (holding.is_present and holding.is_promised)
        interval = holding.interval if will_stay else holding.with_fallback(holding.interval)
        if holding.variable in reserved:
            interval = interval.hull(reserved[holding.variable].interval)
        if interval != EMPTY:
            reserved[holding.variable] = Reserved(interval, holding.use.value if holding.use else NO_VALUE)
    return reserved


def planned_around(
    part: Part, limits: Sequence[Limit], reserved: Mapping[str, Reserved], held: Mapping[str, Value]
) -> Part:
    """The part, with the worst reserved values in its limits. The round itself fixes those that are `held`."""
    constants: dict[Origin, dict[str, Value]] = {}
    bounds: dict[tuple[str, int], Term] = {}
    for limit in limits:
        if limit.origin.agent != part.name:
            continue
        ranks = _ranks_to_fix(limit, reserved, held)
        if not ranks:
            continue
        values = {name: limit.scales[name].value(rank) for name, rank in ranks.items()}
        constants[limit.origin] = values
        for name in ranks.keys() - held.keys():
            bounds[name, limit.signs[name]] = _no_harder(part, limit, name, reserved[name].setpoint, ranks[name])
    if not constants:
        return part
    require = list(part.require)
    for number in {origin.term for origin in constants}:
        require[number] = _with_constants(part, Origin(part.name, "require", number), constants)
    return part._replace(require=(*require, *[bounds[key] for key in sorted(bounds)]))


def _ranks_to_fix(limit: Limit, reserved: Mapping[str, Reserved], held: Mapping[str, Value]) -> dict[str, float]:
    """The limit's reserved variables that are to become constants, at their worst ranks.

    There are none if that would leave nothing to decide, or nothing that meets the limit. It is then left to be shed.
    """
    ranks = {}
    for name in limit.signs.keys() & reserved.keys():
        scale = limit.scales[name]
        worst = scale.clamp(limit.worst(name, reserved[name].interval))
        if name not in held or limit.is_harder(name, worst, scale.rank(held[name])):
            ranks[name] = worst
    held_ranks = {name: limit.scales[name].rank(held[name]) for name in limit.signs.keys() & held.keys()}
    fixed = held_ranks | ranks
    if not ranks or len(fixed) == len(limit.variables) or not limit.holds(limit.easiest_mix() | fixed):
        return {}
    return ranks


def _with_constants(part: Part, origin: Origin, constants: Mapping[Origin, Mapping[str, Value]]) -> Term:
    """The requirement of that origin, with the constants of each of its limits."""
    requirement = part.require[origin.term]
    if not isinstance(requirement, Expression):
        return term_with_values(requirement, part.domains, constants[origin], requirement=True)
    sides = [tree_with_values(side, constants.get(own, {})) for own, side in sides_of(requirement, origin)]
    return Expression(None, conjunction(sides), part.domains, requirement=True)


def _no_harder(part: Part, limit: Limit, name: str, setpoint: float, worst: float) -> Term:
    """A requirement that the variable goes no further than its setpoint.

    Without it, a party whose equipment is slow to fall would be told to rise again, since the room is kept for it.
    """
    scale = limit.scales[name]
    bound = worst if setpoint == NO_VALUE else scale.clamp(setpoint)
    if not scale.is_numeric:
        allowed = [not limit.is_harder(name, rank, bound) for rank in scale.ranks()]
        return Table((name,), allowed, part.domains, requirement=True)
    symbol = "<=" if limit.signs[name] > 0 else ">="
    test = comparison(Var(name), symbol, Constant(scale.value(bound)))
    return Expression(None, test, part.domains, requirement=True)
