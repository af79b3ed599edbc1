"""The values that are in force, as a share shows them."""

from typing import NamedTuple

from agentnet.handover.messages import NO_VALUE
from agentnet.handover.party import Handover
from agentnet.model.values.domain import Value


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
    promises_to_confirm: tuple[str, ...] = ()  # their ends, which others count on only once those are confirmed


def in_force(handover: Handover) -> InForce:
    applier = handover.applier
    decision = handover.decision
    setpoint = handover.setpoints.latest
    guarded = {name: value for name, value in setpoint.values.items() if applier.keepers_of(name)}
    view = InForce(setpoint.serial, setpoint.values, guarded, assignment={}, pending=[])
    if handover.equipment.confirms:
        view = view._replace(promises_to_confirm=tuple(setpoint.kept_until.values()))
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
