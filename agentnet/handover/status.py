"""How a handover stands, for the agent's page and its metrics."""

import math
from typing import Any

from agentnet.handover.holding import Holding
from agentnet.handover.in_force import in_force
from agentnet.handover.loads import Load
from agentnet.handover.party import Handover
from agentnet.model.compile.origin import Origin
from agentnet.model.values.scale import Interval

MOST_LIMITS = 200  # on a page and in the metrics; those that do not hold come first


def handover_status(handover: Handover, now: float) -> dict[str, Any]:
    """For the agent's `/status`."""
    keeper = handover.keeper
    waiting_since = min(keeper.waits.since, handover.applier.pending_since, handover.equipment.behind_since)
    loads = sorted(keeper.loads, key=lambda load: load.holds)
    return {
        "setpoint": handover.setpoints.latest.to_dict(),
        "pending": _pending(handover, now),
        "awaited": keeper.waits.awaited,
        "unfollowed": handover.equipment.behind_since < math.inf,
        "waiting_seconds": round(max(0, now - waiting_since), 3),
        "limits": [_limit(handover, load) for load in loads[:MOST_LIMITS]],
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
        elif name in refused:
            parties = [handover.name]
        elif name in owners:
            parties = [owners[name]]
        else:  # it has become this party's to apply since the decision, so it waits for the next one
            parties = []
        if handover.name in parties:  # its own limits wait for others
            parties = sorted({*parties, *handover.keeper.waits.awaited} - {handover.name})
        pending[name] = {"decided": decided, "waits_for": parties}
    return pending


def _limit(handover: Handover, load: Load) -> dict[str, Any]:
    """A limit at the worst mix of the values that may be in use."""

    def in_use(holding: Holding) -> Interval:
        if holding.party == handover.name and holding.use is not None and not holding.use.is_unsure:
            return Interval(holding.use.low, holding.use.high)  # it knows which of its own permits it has not used
        return holding.interval

    mix = load.worst_mix(in_use) | load.uncounted_at_worst(handover.unknown_variables())
    reading = load.limit.reading(mix)
    return {
        "agent": load.limit.origin.agent,
        "name": _name_of(load.limit.origin),
        "text": load.limit.text,
        "holds": load.limit.holds(mix),
        "shed": load.limit.origin in handover.keeper.shedding.shed,
        **(reading._asdict() if reading else {}),
    }


def _name_of(origin: Origin) -> str:
    """The numbers of the requirement and of its clause, and of any side but the first."""
    name = f"{origin.term + 1}.{origin.clause + 1}"
    return f"{name}.{origin.side + 1}" if origin.side else name
