"""How a handover stands, for the agent's page and its metrics."""

import math
from typing import Any

from agentnet.handover.in_force import in_force
from agentnet.handover.loads import Load
from agentnet.handover.party import Handover

MOST_LIMITS = 200  # on a page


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
