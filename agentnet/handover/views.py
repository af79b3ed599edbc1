"""What a handover looks like from outside: in a share, and on the agent's page."""

import math
from typing import Any, NamedTuple

from agentnet.handover.loads import Load
from agentnet.handover.messages import NO_VALUE
from agentnet.handover.party import Handover
from agentnet.model.values.domain import Value

MOST_LIMITS = 200  # on a page


class InForce(NamedTuple):
    """What a share says of the setpoint. `applied` are its values, and `assignment` adds those that others apply.

    Other parties count on the `guarded` ones, which a keeper watches over. `valid_until` is given only if the setpoint
    ends before its decision does.
    """

    serial: int
    applied: dict[str, Value]
    guarded: dict[str, Value]
    assignment: dict[str, Value]
    pending: list[str]
    has_lapsed: bool = False
    is_waiting: bool = False  # a decision is not wholly in force, and may yet be
    valid_until: str | None = None


def in_force(handover: Handover) -> InForce:
    applier = handover.applier
    decision = handover.decision
    setpoint = handover.setpoints.latest
    guarded = {name: value for name, value in setpoint.values.items() if applier.keepers_of(name)}
    view = InForce(setpoint.serial, setpoint.values, guarded, assignment={}, pending=[])
    if decision is None or applier.has_fallen_back or handover.keeper.shedding.shed:
        return view._replace(
            assignment={**applier.fallbacks, **setpoint.values},
            has_lapsed=handover.has_had_decision,
            is_waiting=bool(decision),
            valid_until=setpoint.valid_until,
        )
    values = {**_elsewhere(handover), **setpoint.values}
    assignment = {name: values[name] for name in [*decision.values, *setpoint.values] if name in values}
    pending = [name for name, value in decision.values.items() if values.get(name) != value]
    valid_until = setpoint.valid_until if applier.end() < decision.end else None
    return view._replace(assignment=assignment, pending=pending, is_waiting=bool(pending), valid_until=valid_until)


def _elsewhere(handover: Handover) -> dict[str, Value]:
    """The values of the variables that others apply: as their owners report them to a keeper, or else as decided."""
    assert handover.decision is not None and handover.applier.decision is not None
    decided = handover.decision.values
    values = {name: value for name, value in decided.items() if name not in handover.applier.decision.values}
    for holding in handover.keeper.holdings:
        name = holding.variable
        if holding.is_present and name in values:
            scale = handover.applier.scale(name)
            rank = holding.fallback if holding.use is None or holding.has_expired else holding.use.value
            if rank == NO_VALUE:
                del values[name]
            elif rank != scale.rank(decided[name]):
                values[name] = scale.value(rank)
    return values


def handover_status(handover: Handover, now: float) -> dict[str, Any]:
    """For the agent's `/status`."""
    keeper = handover.keeper
    waiting_since = min(keeper.delays.since, handover.applier.pending_since, handover.equipment.behind_since)
    loads = sorted(keeper.loads, key=lambda load: load.holds)
    return {
        "setpoint": handover.setpoints.latest.to_dict(),
        "pending": _pending(handover, now),
        "awaited": keeper.delays.awaited,
        "unfollowed": handover.equipment.behind_since < math.inf,
        "waiting_seconds": round(max(0, now - waiting_since), 3),
        "limits": [_limit(load, load.limit.place in keeper.shedding.shed) for load in loads[:MOST_LIMITS]],
        "shedding": bool(keeper.shedding.shed) or handover.applier.is_shed,
        "sheds": keeper.shedding.count,
    }


def _pending(handover: Handover, now: float) -> dict[str, dict[str, Any]]:
    """For each variable that waits, its decided value and the parties that it waits for."""
    if handover.decision is None:
        return {}
    owners = {holding.variable: holding.party for holding in handover.keeper.holdings if holding.is_present}
    applied = handover.applier.pending()
    refused = {holding.variable for holding in handover.keeper.blocked}
    pending = {}
    for name in in_force(handover).pending:
        decided = handover.decision.values[name]
        if name in applied:
            parties = handover.applier.blockers(now, name, decided)
        else:
            parties = [handover.name if name in refused else owners[name]]
        if handover.name in parties:  # its own limits wait for others
            parties = sorted({*parties, *handover.keeper.delays.awaited} - {handover.name})
        pending[name] = {"decided": decided, "waits_for": parties}
    return pending


def _limit(load: Load, is_shed: bool) -> dict[str, Any]:
    """A limit at the worst mix of the values that may be in use."""
    mix = load.worst_mix(lambda holding: holding.interval)
    reading = load.limit.reading(mix)
    return {
        "agent": load.limit.place.agent,
        "name": f"{load.limit.place.requirement + 1}.{load.limit.place.clause + 1}",
        "text": load.limit.text,
        "holds": load.limit.holds(mix),
        "shed": is_shed,
        **(reading._asdict() if reading else {}),
    }
